"""The array as tables of buses and lines, with the column names that pandapower uses."""

from __future__ import annotations

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from owfgis.output.contents import Array, are_open, array_of
from owfgis.output.spreadsheets import write_csv_files

if TYPE_CHECKING:
    from owfgis.design import Design

PARAMETERS = {
    "resistance_ohm_per_km": "r_ohm_per_km",
    "reactance_ohm_per_km": "x_ohm_per_km",
    "capacitance_nf_per_km": "c_nf_per_km",
}


def write_pandapower(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Write ``buses.csv`` and ``lines.csv`` in the folder ``path``."""
    array = array_of(design, path)
    needed = array.types[["voltage_kv", *PARAMETERS]]
    if missing := ", ".join(needed.columns[needed.isna().any()]):
        warnings.warn(
            f"The cable catalogue has no {missing}. Fill the gaps in {path} before a power flow.",
            stacklevel=2,
        )
    buses = _buses(array)
    tables = {"buses": buses, "lines": _lines(array, buses.set_index("name")["bus"])}
    return write_csv_files(tables, path, design.site.sources, overwrite=overwrite)


def _buses(array: Array) -> pd.DataFrame:
    turbines, substations = array.turbines, array.substations
    points = pd.concat([substations.geometry, turbines.geometry])
    power = turbines[turbines.columns.intersection(["power_mw", "limit_mw"])].min(axis=1)
    return pd.DataFrame(
        {
            "bus": range(len(points)),
            "name": [*substations["id"], *turbines["id"]],
            "vn_kv": array.types["voltage_kv"].max(),
            "kind": ["substation"] * len(substations) + ["turbine"] * len(turbines),
            "p_mw": [0.0] * len(substations) + power.tolist(),
            "x": points.x.to_numpy(),
            "y": points.y.to_numpy(),
        }
    )


def _lines(array: Array, bus_of: pd.Series) -> pd.DataFrame:
    cables = array.cables.reset_index(drop=True)
    types = array.types.loc[cables["cable"]].reset_index(drop=True)
    rated_ka = types["capacity_mw"] / (math.sqrt(3) * types["voltage_kv"])
    return pd.DataFrame(
        {
            "name": cables["from_id"] + "-" + cables["to_id"],
            "from_bus": cables["from_id"].map(bus_of),
            "to_bus": cables["to_id"].map(bus_of),
            "length_km": cables["cable_length_m"] / 1000,
            **{theirs: types[ours] for ours, theirs in PARAMETERS.items()},
            "max_i_ka": (types["ampacity_a"] / 1000).fillna(rated_ka),
            "in_service": ~are_open(cables),
            "cable": cables["cable"],
        }
    )
