"""The cables of a windIO farm as a catalogue, with what they lack taken from the built-in one."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from owfgis.aliases import Floats
from owfgis.equipment.cables import Catalogue
from owfgis.equipment.tables import Table
from owfgis.equipment.windio.document import Part, load_windio, rating_mw, turbine_models, wind_farm

_BORROWED = (
    "resistance_ohm_per_km",
    "reactance_ohm_per_km",
    "capacitance_nf_per_km",
    "laying_share",
)
_MOST_TURBINES = 24  # on one cable; the largest cable of any array carries more MW than this
_LEAST_AMPS = 200


def cables_of(farm: Part) -> Part:
    """The list of cable types; empty if the farm has none."""
    return farm.get("electrical_collection_array").get("cables")


def windio_cable_table(path: Path, voltage_kv: float | None, built_in: Catalogue) -> Table:
    """The cables with the columns of a catalogue file."""
    table = Table(pd.DataFrame(), str(path), row_word="cable")
    farm = wind_farm(load_windio(path, table.notes)[0])
    cables = cables_of(farm)
    if not cables:
        raise cables.error("is missing.", "Add it, or give a catalogue as CSV.")
    sections = cables.get("cross_section").array().ravel()
    columns = {"cross_section_mm2": sections, **_ratings(cables, len(sections), farm, table)}
    if cost := cables.get("cost"):
        columns["cost_per_m"] = cost.numbers(len(sections))
        table.note("the cables' cost is not converted, though windIO defines it as USD a metre.")
    if np.isfinite(sections).all():
        voltage_kv = voltage_kv or _voltage(columns, built_in, table)
        columns = {**_borrowed(sections, voltage_kv, columns, built_in, table), **columns}
    if voltage_kv is not None:
        columns["voltage_kv"] = np.full(len(sections), voltage_kv)
    names = [f"{section:g} mm2" for section in sections]
    if len(set(names)) < len(names) or np.isnan(sections).any():
        names = [f"type {number}" for number in range(len(sections))]
    table.frame = pd.DataFrame({"name": names, **columns}, index=range(len(sections)))
    return table


def _ratings(cables: Part, count: int, farm: Part, table: Table) -> dict[str, Floats]:
    """Version 2 gives ``capacity`` no unit, so its size has to tell."""
    found = {}
    if amps := cables.get("current_capacity"):
        found["ampacity_a"] = amps.numbers(count)
    turbines = cables.get("turbines_supplied")
    if not turbines and (not found or cables.get("capacity")):
        values = cables.get("capacity").numbers(count)
        if values.max() > _MOST_TURBINES or (values % 1).any():
            unit, factor = _capacity_unit(values)
            table.note(f"the cables' capacity is read as {unit}.")
            return {**found, "ampacity_a" if unit == "A" else "capacity_mw": values * factor}
        table.note("the cables' capacity is read as a number of turbines.")
        turbines = cables.get("capacity")
    if turbines:
        rating = max((rating_mw(model) or 0 for model in turbine_models(farm).values()), default=0)
        if rating:
            found["capacity_mw"] = turbines.numbers(count) * rating
        elif not found:
            raise turbines.error("counts turbines, which have no rated_power.", "Add it.")
    return found


def _capacity_unit(values: Floats) -> tuple[str, float]:
    if values.min() >= 1e6:
        return "W", 1e-6
    if values.min() >= 5000:
        return "kW", 1e-3
    return ("A", 1.0) if values.min() >= _LEAST_AMPS else ("MW", 1.0)


def _voltage(columns: dict[str, Floats], built_in: Catalogue, table: Table) -> float:
    """The lowest usual voltage at which the cables can carry what the file says they do."""
    voltage = 66.0
    if "capacity_mw" in columns:
        usual = _interpolated(columns["cross_section_mm2"], voltage, "ampacity_a", built_in)
        needed = 1000 * columns["capacity_mw"] / (math.sqrt(3) * columns.get("ampacity_a", usual))
        voltage = next((kv for kv in (33.0, 66.0) if needed.max() <= 1.15 * kv), 132.0)
    table.note(f"the cables are taken to be for {voltage:g} kV; if not, set array.voltage_kv.")
    return voltage


def _borrowed(
    sections: Floats, voltage: float, given: dict[str, Floats], built_in: Catalogue, table: Table
) -> dict[str, Floats]:
    names = [name for name in (*_BORROWED, "cost_per_m") if name not in given]
    what = "electrical data" if "cost_per_m" in given else "indicative prices and electrical data"
    table.note(f"the cables' {what} come from the built-in catalogue, by cross-section.")
    return {name: _interpolated(sections, voltage, name, built_in) for name in names}


def _interpolated(sections: Floats, voltage: float, name: str, built_in: Catalogue) -> Floats:
    nearest = min((cable.voltage_kv or 0 for cable in built_in), key=lambda kv: abs(kv - voltage))
    rows = [(c.cross_section_mm2, getattr(c, name)) for c in built_in if c.voltage_kv == nearest]
    known, values = np.array(sorted(rows)).T
    if name == "resistance_ohm_per_km":  # nearly inverse to the section, also beyond the table
        return np.interp(sections, known, values * known) / np.maximum(sections, 1)
    return np.interp(sections, known, values)
