"""The objective of an array, and the columns and figures of one, whoever laid it out."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.tariff import Tariff
from owfgis.economics import (
    HOURS_PER_YEAR,
    Lay,
    cable_capex,
    curtailed_mwh,
    energy_value,
    rated_loss_mw,
)
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InputError, Problem
from owfgis.settings.array import ArraySettings, Objective, Topology
from owfgis.site.model import Site, required_layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.settings import Settings
    from owfgis.wind.output import Output


def has_resistance(catalogue: Catalogue) -> bool:
    return all(c.resistance_ohm_per_km is not None and c.voltage_kv for c in catalogue)


def objective_in_force(array: ArraySettings, catalogue: Catalogue) -> Objective:
    if array.objective == "lifetime" and not has_resistance(catalogue):
        message = "The lifetime objective needs the voltage and resistance of every cable."
        fix = "Add voltage_kv and resistance_ohm_per_km columns, or use --objective capex."
        raise InputError(Problem(message, fix, str(array.cables or "")))
    return array.objective or ("lifetime" if has_resistance(catalogue) else "capex")


def array_tariff(array: ArraySettings, catalogue: Catalogue, loss_value: float) -> Tariff:
    return Tariff(
        catalogue=catalogue,
        objective=objective_in_force(array, catalogue),
        loss_value=loss_value,
        feeder_bay_cost=array.feeder_bay_cost,
        fork_cost=array.fork_cost,
    )


def cable_columns(catalogue: Catalogue, rows: Ints, lay: Lay, load_mw: Floats) -> dict[str, Any]:
    """The columns of cables that are of these rows of the catalogue."""
    capex = np.array([cable_capex(cable, lay) for cable in catalogue])
    return {
        "cable": [catalogue[row].name for row in rows],
        "load_mw": load_mw,
        "loading_percent": 100 * load_mw / [catalogue[row].capacity_mw for row in rows],
        "length_m": lay.length_m,
        "cable_length_m": lay.cable_length_m,
        "capex": capex[rows, np.arange(len(rows))],
    }


def array_figures(
    site: Site, cables: GeoDataFrame, tariff: Tariff, topology: Topology
) -> dict[str, Any]:
    """The summary of a layer of array cables."""
    degrees = Counter([*cables["from_id"], *cables["to_id"]])
    turbines = required_layer(site, "turbines")["id"]
    feeders = sum(degrees[name] for name in required_layer(site, "substations")["id"])
    forks = sum(max(0, degrees[name] - 2) for name in turbines)
    capex = cables["capex"].sum() + tariff.feeder_bay_cost * feeders + tariff.fork_cost * forks
    loss_cost = 0.0
    for cable in tariff.catalogue:
        own = cables.loc[cables["cable"] == cable.name, ["cable_length_m", "load_mw"]]
        loss_cost += tariff.loss_value * rated_loss_mw(cable, *own.to_numpy(float).T).sum()
    length_m = cables["length_m"].sum()
    totals = {"length": length_m, "capex": capex, "lifetime": capex + loss_cost}
    return {
        "topology": topology,
        "turbines": len(turbines),
        "feeders": feeders,
        "length_m": float(length_m),
        "cable_length_m": float(cables["cable_length_m"].sum()),
        "capex": float(capex),
        "loss_cost": float(loss_cost) if has_resistance(tariff.catalogue) else None,
        "minimised": tariff.objective,
        "objective": float(totals[tariff.objective]),
    }


def bound_figures(objective: float, bound: float | None) -> dict[str, Any]:
    """An objective with its bound, if it has one, and the gap between them."""
    if bound is None:
        return {"objective": objective, "bound": None, "gap": None}
    # The search and the bound add up in different orders, so a proven optimum may differ by noise.
    bound = objective if objective < bound < objective * (1 + 1e-7) else bound
    gap = 1 - bound / objective if objective else 0.0
    return {"objective": objective, "bound": bound, "gap": gap}


def curtailment_figures(
    turbines: GeoDataFrame, output: Output, settings: Settings
) -> dict[str, Any]:
    """What turbines lose by their ``limit_mw``."""
    power, limit = turbines["power_mw"].to_numpy(float), turbines["limit_mw"].to_numpy(float)
    energy = float(curtailed_mwh(output, power, limit).sum())
    return {
        "turbines": int((limit < power).sum()),
        "curtailed_mw": float((power - limit).sum()),
        "curtailed_mwh_per_year": energy,
        "curtailed_percent": 100 * energy / (HOURS_PER_YEAR * power.sum() * output.mean),
        "curtailment_cost": energy * energy_value(settings.economics),
    }
