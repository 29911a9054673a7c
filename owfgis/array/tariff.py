"""What a link adds to the objective, with the best cable for its load."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from owfgis.aliases import Bools, Floats, Ints
from owfgis.economics import Lay, cable_capex, rated_loss_mw
from owfgis.equipment.cables import Catalogue
from owfgis.settings.array import Objective

TOLERANCE_MW = 1e-6

# A further cost of links, from their lay, their load in MW and whether they are feeders. It must
# not fall as the lay or the load grows, or the bound does not hold.
Surcharge = Callable[[Lay, Floats | float, Bools], Floats]


@dataclass(frozen=True, kw_only=True)
class Tariff:
    """The objective of an array."""

    catalogue: Catalogue
    objective: Objective = "capex"
    loss_value: float = 0.0  # the present value of 1 MW lost at rated power
    feeder_bay_cost: float = 0.0
    fork_cost: float = 0.0
    surcharge: Surcharge | None = None
    unused: frozenset[int] = frozenset()  # rows of the catalogue that may not be chosen

    @property
    def capacities_mw(self) -> Floats:
        """What each cable may carry; less than nothing if it is not to be used."""
        rows = enumerate(self.catalogue)
        return np.array([-1 if row in self.unused else cable.capacity_mw for row, cable in rows])

    @property
    def capacity_mw(self) -> float:
        return float(self.capacities_mw.max())

    @property
    def fork_charge(self) -> float:
        """What each fork adds to the objective."""
        return 0.0 if self.objective == "length" else self.fork_cost

    def cable_costs(self, lay: Lay, load_mw: Floats | float) -> Floats:
        """The money that each cable (first axis) would cost, whether or not it fits."""
        value = self.loss_value if self.objective == "lifetime" else 0.0
        return np.array(
            [
                cable_capex(cable, lay) + value * rated_loss_mw(cable, lay.cable_length_m, load_mw)
                for cable in self.catalogue
            ]
        )

    def choose(
        self, lay: Lay, load_mw: Floats | float, rating_mw: Floats | float, locked: Ints | int = -1
    ) -> tuple[Ints, Floats]:
        """The cheapest cable that carries the rating, and its money; infinite if none does."""
        costs = self.cable_costs(lay, load_mw)
        for index, capacity in enumerate(self.capacities_mw):
            fits = np.less_equal(rating_mw, capacity + TOLERANCE_MW)
            allowed = fits & (np.less(locked, 0) | np.equal(locked, index))
            costs[index] = np.where(allowed, costs[index], np.inf)
        return costs.argmin(axis=0), costs.min(axis=0)

    def charge(self, money: Floats, lay: Lay, load_mw: Floats | float, feeder: Bools) -> Floats:
        """The objective of links whose cables cost this much."""
        if self.objective == "length":
            return np.where(np.isfinite(money), lay.length_m, np.inf)
        extra = self.surcharge(lay, load_mw, feeder) if self.surcharge else 0.0
        return money + self.feeder_bay_cost * feeder + extra

    def cost(self, lay: Lay, load_mw: float, feeder: Bools, locked: Ints | int = -1) -> Floats:
        """The objective of links that each carry this load on the best cable for it."""
        return self.charge(self.choose(lay, load_mw, load_mw, locked)[1], lay, load_mw, feeder)
