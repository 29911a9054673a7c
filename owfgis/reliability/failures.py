"""How often cables are out, and what the energy lost meanwhile is worth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from owfgis.aliases import Bools, Floats
from owfgis.economics import HOURS_PER_YEAR, Lay, energy_value
from owfgis.settings import Settings
from owfgis.wind.output import Output

EVERY_LEVEL = 1 << 30


@dataclass(frozen=True, kw_only=True, eq=False)
class Failures:
    """The failure model. One cable is out at a time, whatever the wind."""

    mtbf_km_years: float
    mttr_hours: float
    level: int  # cables fail up to this many steps from a substation
    dc: bool  # loops are closed, and power divides by reactance
    output: Output
    energy_value: float  # the present value of 1 MWh a year

    @classmethod
    def of(cls, settings: Settings, output: Output) -> Failures:
        chosen = settings.reliability
        return cls(
            mtbf_km_years=chosen.mtbf_km_years,
            mttr_hours=chosen.mttr_hours,
            level=EVERY_LEVEL if chosen.level == "full" else min(chosen.level, EVERY_LEVEL),
            dc=chosen.power_flow == "dc",
            output=output,
            energy_value=energy_value(settings.economics),
        )

    @property
    def power_value(self) -> float:
        """The present value of 1 MW that is lost all the time."""
        return HOURS_PER_YEAR * self.energy_value

    def unavailability(self, cable_length_m: Floats) -> Floats:
        """The share of the time that each cable is out: a two-state Markov chain at rest."""
        repairing = self.mttr_hours * cable_length_m / 1000
        return repairing / (repairing + HOURS_PER_YEAR * self.mtbf_km_years)

    def tree_cost(self, lay: Lay, load_mw: Floats | float, feeder: Bools) -> Floats:
        """What the failures of links in a tree cost, where a fault stops all that they carry.

        A link does not know its depth, so above level 1 every one is charged.
        """
        stopped_mw = self.output.mean * load_mw * (feeder | (self.level > 1))
        return self.power_value * self.unavailability(lay.cable_length_m) * stopped_mw

    def excess_mw(self, rated_mw: Floats | float, capacity_mw: float) -> Floats:
        """The mean power that turbines of this rating in all cannot send through one cable."""
        return rated_mw * self.output.excess(capacity_mw / np.maximum(rated_mw, 1e-9))
