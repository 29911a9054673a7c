"""The web map: ``page`` joins the data of ``layers`` and the ``panel`` to the script and styles."""
