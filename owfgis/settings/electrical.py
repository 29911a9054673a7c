"""The ``[electrical]`` section."""

from owfgis.settings.section import Section


class ElectricalSettings(Section):
    """Voltage limits, power flow and short circuit."""
