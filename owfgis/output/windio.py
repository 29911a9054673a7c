"""The wind farm and its array as a windIO 2 ``wind_farm`` file."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import yaml
from geopandas import GeoDataFrame

from owfgis.output.contents import Array, array_of
from owfgis.output.escaping import plain, to_json
from owfgis.output.files import write_bytes

if TYPE_CHECKING:
    from owfgis.design import Design

HEADER = """\
# A windIO 2 wind farm (schema plant/wind_farm), written by owfgis.
# An edge is [from, to, cable_type]. Turbines count from 0; substations are negative, the last
# being -1. Edges do not hold the bends of a route: the GeoPackage does.
# Cable capacity is in MW, cross-section in mm2, and cost in {currency} per metre.
# The cable types are: {names}
"""


class _Name(str):
    """Always quoted: YAML 1.2, which windIO reads, takes a bare 1e3 for a number."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(
    _Name, lambda dumper, name: dumper.represent_scalar("tag:yaml.org,2002:str", name, style='"')
)


def write_windio(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Write the layout, the substations and the array cables."""
    array = array_of(design, path)
    crs = _proj_string(design)
    farm = {
        "name": _Name(design.site.name),
        "layouts": [
            {
                "coordinates": _coordinates(array.turbines, crs),
                "turbine_identifiers": [_Name(name) for name in array.turbines["id"]],
            }
        ],
        "electrical_substations": [
            {"electrical_substation": _substation(array.substations.iloc[[index]], crs)}
            for index in range(len(array.substations))
        ],
        "electrical_collection_array": _collection(array),
    }
    header = HEADER.format(
        currency=to_json(design.settings.economics.currency), names=to_json(array.types.index)
    )
    text = yaml.dump(farm, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=100)
    return write_bytes(
        path, (header + text).encode(), overwrite=overwrite, inputs=design.site.sources
    )


def _proj_string(design: Design) -> str:
    """An authority's code is a PROJ string too, and loses nothing of the datum."""
    if authority := design.site.crs.to_authority():
        return ":".join(authority)
    with warnings.catch_warnings(action="ignore"):
        return design.site.crs.to_proj4()


def _coordinates(points: GeoDataFrame, crs: str) -> dict[str, Any]:
    x, y = points.geometry.x.round(3), points.geometry.y.round(3)
    return {"x": x.tolist(), "y": y.tolist(), "crs": crs}


def _substation(row: GeoDataFrame, crs: str) -> dict[str, Any]:
    capacity = row.iloc[0].get("capacity_mw")
    limit = {} if pd.isna(capacity) else {"capacity": float(capacity)}
    return {"coordinates": _coordinates(row, crs), **limit}


def _collection(array: Array) -> dict[str, Any]:
    names = [*array.substations["id"], *array.turbines["id"]]
    node = {name: index for index, name in enumerate(names, start=-len(array.substations))}
    kind = {name: index for index, name in enumerate(array.types.index)}
    links = array.cables[["from_id", "to_id", "cable"]].to_numpy()
    return {
        "edges": [[node[start], node[end], kind[cable]] for start, end, cable in links],
        "cables": {
            "cable_type": list(kind.values()),
            "cross_section": plain(array.types["cross_section_mm2"]),
            "capacity": plain(array.types["capacity_mw"].round(6)),
            "cost": plain(array.types["cost_per_m"]),
        },
    }
