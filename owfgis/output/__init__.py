"""Everything that writes.

Each kind of file has a module: ``geopackage``, ``web``, ``png``, ``spreadsheets``, ``windio``,
``pandapower``, ``geotiff``, ``sample`` and ``sweep``. ``formats`` lists those that take a design.
They share:

- ``contents`` and ``tables``: a design's layers, and the tables that are made from them
- ``drawing``: symbols, extents, the shaded seabed, plots and QGIS styles
- ``wording`` and ``escaping``: keys and numbers as text; users' text kept inert
- ``files``: writing whole or not at all
"""
