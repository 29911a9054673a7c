"""The ``[routing]`` section."""

from owfgis.settings.section import Section


class RoutingSettings(Section):
    """The cost map, and routes over it."""
