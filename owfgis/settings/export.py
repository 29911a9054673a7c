"""The ``[export]`` section."""

from owfgis.settings.section import Section


class ExportSettings(Section):
    """The link from each substation to shore."""
