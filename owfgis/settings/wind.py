"""The ``[wind]`` section."""

from owfgis.settings.section import Section


class WindSettings(Section):
    """The wind, and the output that the turbines make of it."""
