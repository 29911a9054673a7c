"""The ``[map]`` section."""

from owfgis.settings.section import Section


class MapSettings(Section):
    """The web map."""
