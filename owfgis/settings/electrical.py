"""The ``[electrical]`` section."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from owfgis.settings.section import Section


class ElectricalSettings(Section):
    """Voltage limits, power flow and short circuit."""

    substation_voltage_pu: float = Field(default=1.0, ge=0.8, le=1.2)
    """The voltage that each substation holds on its array busbar."""
    max_voltage_pu: float = Field(default=1.05, gt=0, le=2)
    """The highest voltage at a turbine."""
    min_voltage_pu: float = Field(default=0.95, gt=0)
    """The lowest voltage at a turbine."""
    power_factor: float = Field(default=1.0, ge=0.5, le=1)
    """Of the turbines. Cables carry this share of their rating as active power."""
    reactive_power: Literal["supply", "absorb"] = "supply"
    """What the turbines do at a power factor below 1."""
    allow_curtailment: bool = False
    """If no design can carry all the power, find the one that curtails least."""
    fault_current_ka: float = Field(default=25.0, gt=0)
    """The three-phase fault current at each substation's array busbar."""
    fault_duration_s: float = Field(default=0.2, gt=0, le=5)
    """How long a fault lasts until it is cleared."""
    conductor: Literal["copper", "aluminium"] = "copper"
    """The metal of the array cables, which sets their short-circuit withstand."""
    frequency_hz: float = Field(default=50.0, gt=0)
    """The frequency of the array."""

    @model_validator(mode="after")
    def _limits_enclose_the_busbar(self) -> Self:
        if not self.min_voltage_pu < self.substation_voltage_pu < self.max_voltage_pu:
            raise ValueError(
                "substation_voltage_pu must lie between min_voltage_pu and max_voltage_pu"
            )
        return self

    @property
    def reactive_ratio(self) -> float:
        """The Mvar that a turbine supplies with each MW."""
        ratio = math.tan(math.acos(self.power_factor))
        return ratio if self.reactive_power == "supply" else -ratio
