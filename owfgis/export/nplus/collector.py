"""One array topology as arrays, and what its cables cost at given turbine limits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.economics import HOURS_PER_YEAR, curtailed_mwh
from owfgis.wind.output import Output

TOLERANCE_MW = 1e-7


class Fleet(NamedTuple):
    """The turbines, their wind, and what their energy is worth."""

    power_mw: Floats
    output: Output
    energy_value: float  # of 1 MWh in every year
    min_share: float

    def curtailed_mwh(self, limits_mw: Floats) -> Floats:
        return curtailed_mwh(self.output, self.power_mw, limits_mw)

    def mean_square(self, load_mw: Floats, installed_mw: Floats | float) -> Floats:
        """The mean square of the power of turbines whose limits add up to ``load_mw``."""
        cap = self.output.availability * load_mw / installed_mw
        return np.square(installed_mw) * self.output.capped_mean_square(cap)


@dataclass(frozen=True, eq=False)
class Collector:
    """A forest in which cable ``i`` leaves turbine ``i``. Tables are by cable, then by type."""

    fleet: Fleet
    parent: Ints  # a turbine, or the number of turbines plus a substation
    substation_mw: Floats  # the most that each may take
    capacity_mw: Floats  # by type
    capex: Floats  # infinite where a type may not be used
    loss_mw: Floats  # at a load of 1 MW
    field_m3: Floats  # at a load of 1 MW
    fixed_cost: float = 0.0  # feeder bays and forks
    number: int = 0  # tells its maker which layout it stands for

    @property
    def substations(self) -> int:
        return len(self.substation_mw)

    @cached_property
    def carries(self) -> Floats:
        """1 where the cable of a row, or after them a substation, carries a column's turbine."""
        count = len(self.parent)
        carries = np.zeros((count + self.substations, count))
        for turbine in range(count):
            node = turbine
            while node < count:
                carries[node, turbine] = 1
                node = int(self.parent[node])
            carries[node, turbine] = 1
        return carries

    @cached_property
    def installed_mw(self) -> Floats:
        """The rated power behind each cable, and then each substation."""
        return self.carries @ self.fleet.power_mw

    def loads(self, limits_mw: Floats) -> tuple[Floats, Floats]:
        """The load of each cable and of each substation. Leading axes are kept."""
        loads = limits_mw @ self.carries.T
        return loads[..., : len(self.parent)], loads[..., len(self.parent) :]

    def costs(self, load_mw: Floats, cables: slice | int = slice(None)) -> Floats:
        """Capex plus losses of cables at loads, by type on the last axis; infinite if over."""
        installed = self.installed_mw[: len(self.parent)][cables]
        square = self.fleet.mean_square(load_mw, installed)[..., None]
        losses = HOURS_PER_YEAR * self.fleet.energy_value * self.loss_mw[cables] * square
        fits = load_mw[..., None] <= self.capacity_mw + TOLERANCE_MW
        return np.where(fits, self.capex[cables] + losses, np.inf)

    def fill(self, ceilings_mw: Floats) -> Floats:
        """The limits that curtail least under a ceiling for each cable and then each substation.

        This is the linear program of the limits, solved exactly without a solver: curtailment is
        the same convex function of each turbine's share, and the ceilings are nested. So all
        shares rise together, and each stops when a cable or substation on its way is full.
        """
        power = self.fleet.power_mw
        shares, rising = np.ones(len(power)), np.ones(len(power), dtype=bool)
        while rising.any():
            behind = self.carries @ (power * rising)
            room = ceilings_mw - self.carries @ (power * shares * ~rising)
            level = np.divide(room, behind, out=np.full(len(room), np.inf), where=behind > 0)
            if level.min() >= 1:
                break
            stopped = rising & self.carries[level <= level.min() + 1e-12].any(axis=0)
            shares[stopped] = level.min()
            rising &= ~stopped
        return shares * power
