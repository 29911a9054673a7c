"""The ``[siting]`` section."""

from owfgis.settings.section import Section


class SitingSettings(Section):
    """Where substations are placed when the site has none."""
