"""The expected cost of failures in any layer of array cables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from owfgis.aliases import Floats
from owfgis.array.figures import bound_figures
from owfgis.economics import HOURS_PER_YEAR
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InputError, Problem
from owfgis.progress import Progress
from owfgis.reliability.curtailment import Curtailment, Network, curtailment
from owfgis.reliability.failures import Failures
from owfgis.settings import Settings

RARE_FAULTS = 0.25  # of the time; beyond it, two cables are often out at once


@dataclass(frozen=True, eq=False)
class Assessment:
    """A layout under failures."""

    cables: GeoDataFrame
    failures: Failures
    exposed_m: Floats  # the length of each cable, or 0 if it is beyond the level
    curtailment: Curtailment

    def at(self, mtbf_km_years: float) -> "Assessment":
        """The same layout, with cables that fail more or less often."""
        return replace(self, failures=replace(self.failures, mtbf_km_years=mtbf_km_years))

    @property
    def outage_hours(self) -> Floats:
        """For each cable, in a year."""
        return HOURS_PER_YEAR * self.failures.unavailability(self.exposed_m)

    @property
    def outage_mwh(self) -> float:
        """In a year, with whatever the cables cannot carry even when all are in service."""
        normal, fault = self.curtailment
        return float(HOURS_PER_YEAR * normal + self.outage_hours @ fault)

    @property
    def cost(self) -> float:
        return self.outage_mwh * self.failures.energy_value

    @property
    def summary(self) -> dict[str, float]:
        return {"outage_mwh_per_year": self.outage_mwh, "failure_cost": self.cost}

    @property
    def layer(self) -> GeoDataFrame:
        """The cables, each with what its own failures lose."""
        lost = self.outage_hours * self.curtailment.fault_mw
        return self.cables.assign(
            outage_hours_per_year=self.outage_hours,
            outage_mwh_per_year=lost,
            failure_cost=lost * self.failures.energy_value,
        )

    def counted_in(self, figures: dict[str, Any]) -> dict[str, Any]:
        """An array's figures, with failures in its objective. Its bound must allow for them."""
        total = certain_cost(figures) + self.cost
        proof = bound_figures(total, figures["bound"]) if "bound" in figures else {}
        return figures | self.summary | {"objective": total} | proof

    def warn(self, progress: Progress) -> None:
        if self.outage_hours.sum() > RARE_FAULTS * HOURS_PER_YEAR:
            progress.warn(
                f"One cable or another is out for over {RARE_FAULTS:.0%} of the time, but the "
                "model has one fault at a time. Check that reliability.mtbf_km_years is for one "
                "kilometre, in years, and reliability.mttr_hours in hours."
            )


def assess(
    cables: GeoDataFrame,
    turbines: GeoDataFrame,
    substations: Iterable[str],
    catalogue: Catalogue,
    failures: Failures,
) -> Assessment:
    """Fail each cable in turn.

    ``cables`` needs ``from_id``, ``to_id``, ``cable`` and ``cable_length_m``, in any topology. One
    with a loose end carries nothing.
    """
    sink = len(turbines)
    node = {name: index for index, name in enumerate(turbines["id"])}
    node |= dict.fromkeys(substations, sink)
    ends = np.array([[node.get(name, -1) for name in cables[end]] for end in ("from_id", "to_id")])
    row = {cable.name: index for index, cable in enumerate(catalogue)}
    rows = np.array([row[name] for name in cables["cable"]], int)
    length_m = cables["cable_length_m"].to_numpy(float)
    network = Network(
        power_mw=turbines["power_mw"].to_numpy(float),
        limit_mw=turbines.get("limit_mw", turbines["power_mw"]).to_numpy(float),
        ends=np.where((ends < 0).any(axis=0), sink, ends).T,
        capacity_mw=np.array([cable.capacity_mw for cable in catalogue])[rows],
        reactance=reactances(catalogue)[rows] * length_m,
    )
    exposed_m = np.where(network.levels() <= failures.level, length_m, 0.0)
    return Assessment(cables, failures, exposed_m, curtailment(network, failures))


def certain_cost(figures: Mapping[str, Any]) -> float:
    """From an array's figures: the investment, with the losses if they count."""
    return figures["capex"] + (figures["loss_cost"] if figures["minimised"] == "lifetime" else 0)


def require_money(settings: Settings) -> None:
    """Refuse to weigh failures against metres."""
    if settings.array.objective == "length":
        message = "Failures cost money, which cannot be weighed against length."
        raise InputError(Problem(message, "Use --objective capex or lifetime."))


def has_reactance(catalogue: Catalogue) -> bool:
    return all(cable.reactance_ohm_per_km for cable in catalogue)


def reactances(catalogue: Catalogue) -> Floats:
    """Of each cable type, by the kilometre. If one is unknown, all are taken to be equal."""
    if not has_reactance(catalogue):
        return np.ones(len(catalogue))
    return np.array([cable.reactance_ohm_per_km for cable in catalogue])
