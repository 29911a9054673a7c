"""What a design holds, as every writer sees it."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

from owfgis.equipment.catalogue import array_catalogue
from owfgis.errors import InputError, Problem
from owfgis.output.escaping import to_json
from owfgis.site.schema import KINDS

if TYPE_CHECKING:
    from owfgis.design import Design

CABLE_NUMBERS = (
    *("voltage_kv", "ampacity_a", "capacity_mw", "cost_per_m", "cross_section_mm2"),
    *("resistance_ohm_per_km", "reactance_ohm_per_km", "capacitance_nf_per_km"),
)


def site_layers(design: Design) -> dict[str, GeoDataFrame]:
    """The layers that the design's site has."""
    layers = {name: getattr(design.site, name) for name in KINDS}
    return {name: layer for name, layer in layers.items() if layer is not None}


def all_layers(design: Design) -> dict[str, GeoDataFrame]:
    """The design's layers, then those of the site that it does not replace."""
    layers = {**design.layers}
    for name, layer in site_layers(design).items():
        layers.setdefault(name, layer)
    return layers


def buffered_exclusions(exclusions: GeoDataFrame) -> GeoDataFrame:
    """Each exclusion with its buffer, which is what cables keep out of."""
    widths = exclusions["buffer_m"].fillna(0)
    grown = exclusions.geometry.buffer(widths.to_numpy(), 8)
    return exclusions.set_geometry(grown.where(widths > 0, exclusions.geometry))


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
    if column.dtype == object:
        column = column.infer_objects()
    if column.dtype.kind in "biufM":
        return column
    if pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float"):
        return column.astype(float)
    return pd.Series([_as_text(value) for value in column], index=column.index, dtype=object)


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
        names = ", ".join(sorted(map(str, unknown)))
        message = f"The array names cable types or ends that are not known: {names}."
        raise InputError(Problem(message, file=str(path)))
    used = types[types.index.isin(cables["cable"])]
    return Array(layers["turbines"], layers["substations"], cables, used)
