"""What a design holds, as every writer sees it."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from owfgis.equipment.catalogue import array_catalogue
from owfgis.errors import InputError, Problem
from owfgis.output.escaping import to_json
from owfgis.site.model import layers_of

if TYPE_CHECKING:
    from owfgis.design import Design

CABLE_NUMBERS = (
    *("voltage_kv", "ampacity_a", "capacity_mw", "cost_per_m", "cross_section_mm2"),
    *("resistance_ohm_per_km", "reactance_ohm_per_km", "capacitance_nf_per_km"),
)


def all_layers(design: Design) -> dict[str, GeoDataFrame]:
    """The design's layers, then those of the site that it does not replace."""
    layers = {**design.layers}
    for name, layer in layers_of(design.site).items():
        layers.setdefault(name, layer)
    return layers


def buffered_exclusions(exclusions: GeoDataFrame) -> GeoDataFrame:
    """Each exclusion with its buffer, which is what cables keep out of."""
    widths = exclusions["buffer_m"].fillna(0)
    grown = exclusions.geometry.buffer(widths.to_numpy(), 8)
    return exclusions.set_geometry(grown.where(widths > 0, exclusions.geometry))


def are_open(cables: pd.DataFrame) -> np.ndarray:
    """Which cables are the normally open ones of their rings."""
    flags = cables.reindex(columns=["normally_open"])["normally_open"]
    return flags.eq(1).to_numpy(dtype=bool, na_value=False)


def flat_table(frame: pd.DataFrame, reserved: tuple[str, ...] = ()) -> pd.DataFrame:
    """The attributes alone, with one simple type a column and names distinct in any case."""
    if isinstance(frame, GeoDataFrame):
        frame = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    named = [name for name in frame.index.names if name and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    names = _distinct([str(name) for name in frame.columns], reserved)
    columns = {name: _simple(frame.iloc[:, index]) for index, name in enumerate(names)}
    return pd.DataFrame(columns, index=frame.index).reset_index(drop=True)


def _distinct(names: list[str], reserved: tuple[str, ...]) -> list[str]:
    """Lower-case names, as ours are, come first and so keep their spelling."""
    taken, result = set(reserved), list(names)
    for index in sorted(range(len(names)), key=lambda i: not names[i].islower()):
        base = names[index].strip() or "column"
        name, number = base, 1
        while name.lower() in taken:
            number += 1
            name = f"{base}_{number}"
        taken.add(name.lower())
        result[index] = name
    return result


def _simple(column: pd.Series) -> pd.Series:
    """Flags, numbers and times that a GeoPackage can hold stay so. The rest becomes text."""
    column = column.infer_objects()
    kind = pd.api.types.infer_dtype(column)
    if kind in ("floating", "mixed-integer-float"):
        return column.astype(float)
    if kind == "boolean":
        return column.astype("boolean") if column.hasnans else column
    if kind == "integer" and not (column.dropna() > np.iinfo(np.int64).max).any():
        return column.astype("Int64") if column.hasnans else column
    if column.dtype.kind == "M":
        return column
    return pd.Series([*map(_as_text, column.tolist())], index=column.index, dtype=object)


def _as_text(value: Any) -> str | None:
    if not isinstance(value, str):
        if pd.api.types.is_list_like(value):
            return to_json(value)
        if pd.isna(value):
            return None
    return str(value).encode(errors="backslashreplace").decode()


def remarks(design: Design) -> tuple[list[str], list[str]]:
    """The warnings and the notes, from reading the site and from the study."""
    return (
        list(dict.fromkeys([*design.site.warnings, *design.warnings])),
        list(dict.fromkeys([*design.site.notes, *design.notes])),
    )


class Array(NamedTuple):
    """The collector network. ``types`` has the catalogue's rows that are used, by name."""

    turbines: GeoDataFrame
    substations: GeoDataFrame
    cables: GeoDataFrame
    types: pd.DataFrame


def array_of(design: Design, path: Path) -> Array:
    """The design's array, for writing to ``path``. An InputError if it has none."""
    layers = all_layers(design)
    if not {"turbines", "substations", "array_cables"} <= layers.keys():
        raise InputError(Problem("This result has no array cables to write.", file=str(path)))
    cables = layers["array_cables"]
    catalogue = design.tables.get("catalogue")
    if catalogue is None:
        catalogue = pd.DataFrame(map(asdict, array_catalogue(design.settings.array)))
    types = catalogue.set_index("name").reindex(columns=CABLE_NUMBERS).astype(float)
    ids = {*layers["turbines"]["id"], *layers["substations"]["id"]}
    unknown = {*cables["cable"]} - {*types.index} | {*cables["from_id"], *cables["to_id"]} - ids
    if unknown:
        names = ", ".join(sorted({"(empty)" if pd.isna(name) else str(name) for name in unknown}))
        message = f"The array names cable types or ends that are not known: {names}."
        fix = "If it was edited, write this from owfgis evaluate."
        raise InputError(Problem(message, fix, str(path)))
    used = types[types.index.isin(cables["cable"])]
    return Array(layers["turbines"], layers["substations"], cables, used)
