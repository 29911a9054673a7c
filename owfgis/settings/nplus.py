"""The ``[nplus]`` section."""

from owfgis.settings.section import Section


class NplusSettings(Section):
    """Sizing below the installed capacity."""
