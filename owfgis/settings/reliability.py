"""The ``[reliability]`` section."""

from owfgis.settings.section import Section


class ReliabilitySettings(Section):
    """Cable failures."""
