"""The ``[cluster]`` section."""

from owfgis.settings.section import Section


class ClusterSettings(Section):
    """The grid connection of several farms."""
