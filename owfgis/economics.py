"""Money: the price of a laid cable, and the present value of energy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from owfgis.aliases import Floats

if TYPE_CHECKING:
    from owfgis.equipment.cables import Cable
    from owfgis.settings.economics import EconomicsSettings
    from owfgis.wind.output import Output

HOURS_PER_YEAR = 8760.0


class Lay(NamedTuple):
    """What routes ask of whichever cable is laid in them. One entry a route."""

    length_m: Floats  # in plan
    cable_length_m: Floats  # along the seabed, with slack and the rise at each structure
    laying_m: Floats  # the length of easy seabed that costs as much to lay
    fixed_cost: Floats  # crossings

    @classmethod
    def plain(cls, length_m: Floats) -> Lay:
        """Routes over flat, easy seabed, with no slack."""
        return cls(length_m, length_m, length_m, np.zeros_like(length_m))

    def take(self, index: Any) -> Lay:
        """The routes that a NumPy index picks."""
        return Lay(*(column[index] for column in self))


def cable_capex(cable: Cable, lay: Lay) -> Floats:
    """The installed price of one cable in each route. All optimisers and reports use this."""
    share = cable.laying_share
    metres = (1 - share) * lay.cable_length_m + share * lay.laying_m
    return cable.cost_per_m * metres + lay.fixed_cost


def rated_loss_mw(cable: Cable, cable_length_m: Floats, load_mw: Floats | float) -> Floats:
    """The conductor loss 3 I² R at nominal voltage; zero where the catalogue gives no R."""
    if cable.resistance_ohm_per_km is None or cable.voltage_kv is None:
        return 0.0 * cable_length_m * load_mw
    return (load_mw / cable.voltage_kv) ** 2 * cable.resistance_ohm_per_km * cable_length_m / 1000


def annuity(economics: EconomicsSettings) -> float:
    """The present value of 1 paid at the end of each year of the farm's life."""
    rate, years = economics.discount_rate, economics.lifetime_years
    return (1 - (1 + rate) ** -years) / rate if rate else float(years)


def energy_value(economics: EconomicsSettings) -> float:
    """The present value of 1 MWh in each year of the farm's life."""
    return economics.energy_price_per_mwh * annuity(economics)


def loss_value(economics: EconomicsSettings, output: Output) -> float:
    """The present value of a resistive loss that is 1 MW at rated power."""
    return HOURS_PER_YEAR * output.mean_square * energy_value(economics)


def curtailed_mwh(output: Output, power_mw: Floats | float, limit_mw: Floats) -> Floats:
    """Each turbine's yearly energy above its limit, which only bites while it runs."""
    return HOURS_PER_YEAR * power_mw * output.excess(output.availability * limit_mw / power_mw)
