"""The tables that people hand on: schedule, bill of materials, route positions, assumptions."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from owfgis.output.contents import all_layers, flat_table, remarks
from owfgis.output.escaping import plain, to_json
from owfgis.output.wording import flatten, format_value, measure_of, split_unit
from owfgis.site.designs.stored import table_name
from owfgis.version import VERSION

if TYPE_CHECKING:
    from owfgis.design import Design

SYSTEMS = {"array": "array_cables", "export": "export_cables"}
HEADLINES = {
    "violations.count": "Violations",
    "best": "Best of those compared",
    "investment": "Total investment",
    "array.capex": "Array capex",
    "array.length_m": "Array length",
    "export.capex": "Export cable capex",
    "export.length_m": "Export cable length",
    "array.gap": "Array optimality gap",
    "gap": "Optimality gap",
    "length_m": "Length",
    "cost": "Cost",
}
BILL_COLUMNS = ["system", "item", "count", "cable_length_m", "capex"]


def report_tables(design: Design) -> dict[str, pd.DataFrame]:
    """Every table of a design, in the order in which a reader wants them."""
    tables = {
        "summary": summary_table(design),
        "cable_schedule": cable_schedule(design),
        "bill_of_materials": bill_of_materials(design),
    }
    layers = all_layers(design)
    for name in (*design.layers, "turbines", "substations", "landfalls"):
        if name in layers and name not in SYSTEMS.values():
            tables[name] = _attributes(layers[name])
    for name, table in design.tables.items():
        if name != "equipment":
            tables[table_name(name, tables)] = flat_table(table)
    tables |= {"assumptions": assumptions(design), "run": run_record(design)}
    return {name: table for name, table in tables.items() if not table.empty}


def headlines(design: Design) -> list[tuple[str, str]]:
    """The few figures that a reader looks for first, as labels and text."""
    currency = design.settings.economics.currency
    figures = dict(flatten(plain(design.summary)))
    if figures.get("export.investment"):
        figures["investment"] = (figures.get("array.capex") or 0) + figures["export.investment"]
    elif "best" in figures:
        figures["investment"] = figures.get(f"schemes.{figures['best']}.investment")
    found = []
    if design.study == "cluster" and design.site.farms is not None:
        found.append(_installed("farm", design.site.farms["capacity_mw"]))
    elif design.turbines is not None:
        found.append(_installed("turbine", design.turbines["power_mw"]))
    for key, label in HEADLINES.items():
        if figures.get(key) is not None:
            text = format_value(measure_of(key, figures), figures[key], currency)
            found.append((label, split_unit(text)[0] if key == "best" else text))
    return found


def _installed(noun: str, power_mw: pd.Series) -> tuple[str, str]:
    label = f"{len(power_mw)} {noun}{'s' * (len(power_mw) != 1)}"
    return label, format_value("power_mw", float(power_mw.sum()))


def summary_table(design: Design) -> pd.DataFrame:
    """Each figure of the summary under its dotted key."""
    currency = design.settings.economics.currency
    figures = dict(flatten(plain(design.summary)))
    rows = []
    for key, value in figures.items():
        names = measure_of(key, figures), measure_of(key.rpartition(".")[0], figures)
        own, of_its_list = (split_unit(name, currency)[1] for name in names)
        rows.append((key, value, "" if isinstance(value, str) else own or of_its_list))
    return pd.DataFrame(rows, columns=["figure", "value", "unit"], dtype=object)


def cable_schedule(design: Design) -> pd.DataFrame:
    """One row for each array and export cable."""
    parts = [
        flat_table(design.layers[name], ("system",)).assign(system=system)
        for system, name in SYSTEMS.items()
        if name in design.layers and len(design.layers[name])
    ]
    if not parts:
        return pd.DataFrame()
    schedule = pd.concat([part.dropna(axis=1, how="all") for part in parts], ignore_index=True)
    return schedule[["system", *schedule.columns.drop("system")]]


def bill_of_materials(design: Design) -> pd.DataFrame:
    """The number, length and installed price of each cable type, then other equipment."""
    rows: list[tuple[Any, ...]] = []
    for system, name in SYSTEMS.items():
        if name not in design.layers:
            continue
        cables = design.layers[name].reindex(
            columns=["cable", "load_mw", "cable_length_m", "capex"]
        )
        for cable, laid in cables.sort_values("load_mw").groupby("cable", sort=False, dropna=False):
            sums = laid[["cable_length_m", "capex"]].astype(float).sum(min_count=1)
            rows.append((system, cable, len(laid), *sums))
    rows += _switchgear(design)
    for item in design.tables.get("equipment", pd.DataFrame()).to_dict("records"):
        counted = item.get("unit") in (None, "piece", "lot")
        name = item["item"] if counted else f"{item['item']}, {item['quantity']:.4g} {item['unit']}"
        rows.append(
            ("equipment", name, round(item["quantity"]) if counted else 1, np.nan, item["capex"])
        )
    return pd.DataFrame(rows, columns=BILL_COLUMNS)


def _switchgear(design: Design) -> list[tuple[Any, ...]]:
    """What the array's capex holds besides its cables."""
    cables, turbines, prices = design.array_cables, design.site.turbines, design.settings.array
    if cables is None or turbines is None:
        return []
    ends = pd.concat([cables["from_id"], cables["to_id"]]).value_counts()
    at_turbine = ends.index.isin(turbines["id"])
    items = (
        ("Feeder bays", int(ends[~at_turbine].sum()), prices.feeder_bay_cost),
        ("Forks at turbines", int((ends[at_turbine] - 2).clip(lower=0).sum()), prices.fork_cost),
    )
    return [("equipment", name, n, np.nan, n * price) for name, n, price in items if n * price]


def _attributes(layer: GeoDataFrame) -> pd.DataFrame:
    """A layer's fields and, for points, their coordinates."""
    table = flat_table(layer)
    if not (layer.geom_type == "Point").all() or layer.crs is None or "latitude" in table:
        return table
    points = layer.geometry.reset_index(drop=True)
    degrees = points.to_crs(4326)
    return table.assign(
        easting_m=points.x, northing_m=points.y, latitude=degrees.y, longitude=degrees.x
    )


def assumptions(design: Design) -> pd.DataFrame:
    """Every setting in force, with its meaning, and whether it is the default."""
    rows = []
    for section_name, section in design.settings:
        usual = type(section)()
        for name, value in section.model_dump(mode="json").items():
            changed = getattr(section, name) != getattr(usual, name)
            meaning = " ".join((type(section).model_fields[name].description or "").split())
            shown = to_json(value) if isinstance(value, list | dict) else value
            source = "given" if changed else "default"
            rows.append((f"{section_name}.{name}", shown, source, meaning.replace("`", "")))
    return pd.DataFrame(rows, columns=["setting", "value", "source", "meaning"], dtype=object)


def run_record(design: Design) -> pd.DataFrame:
    """What the result was made from, and what was said on the way."""
    warnings, notes = remarks(design)
    crs = design.site.crs
    rows = [
        ("site", design.site.name),
        ("study", design.study),
        ("program", f"owfgis {VERSION}"),
        ("crs", f"{crs.name} ({crs.to_string()})" if crs else "unknown"),
        *([("interrupted", "yes")] if design.interrupted else []),
        *(("input", f"{Path(p).name}, SHA-256 {sha}") for p, sha in design.site.sources.items()),
        *(("warning", text) for text in warnings),
        *(("note", text) for text in notes),
    ]
    return pd.DataFrame(rows, columns=["key", "value"])
