"""The ``[input]`` section."""

from owfgis.settings.section import Section


class InputSettings(Section):
    """How the input files are read."""
