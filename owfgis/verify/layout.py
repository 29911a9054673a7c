"""A design as plain nodes and lines, and what can be wrong with one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely import Geometry, Point

from owfgis.aliases import Bools, Geometries

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.site.model import Site

END_TOLERANCE_M = 1.0
POWER_TOLERANCE_MW = 1e-6


@dataclass(frozen=True)
class Violation:
    """One broken rule, and the point on the map at which to look."""

    kind: str
    message: str
    geometry: Point


@dataclass(frozen=True, eq=False)
class Layout:
    """Nodes by id, and the array cables followed by the export cables."""

    nodes: dict[str, Point]
    power_mw: dict[str, float]  # of the turbines
    substations: dict[str, dict[str, Any]]  # their attributes
    ends: list[tuple[str, str]]
    lines: Geometries
    is_export: Bools

    def name(self, index: int) -> str:
        return cable_name(self.ends[index], is_export=self.is_export[index])

    def at_cable(
        self, kind: str, index: int, text: str, where: Geometry | None = None
    ) -> Violation:
        """A violation whose sentence starts with the cable's name."""
        name = self.name(index)
        place = point_on(self.lines[index] if where is None else where)
        return Violation(kind, f"{name[0].upper()}{name[1:]} {text}.", place)

    def at_node(self, kind: str, node: str, text: str) -> Violation:
        """A violation whose sentence starts with the node's name."""
        role = "Substation" if node in self.substations else "Landfall"
        role = "Turbine" if node in self.power_mw else role
        return Violation(kind, f"{role} {node} {text}.", self.nodes[node])


def read_layout(site: Site, layers: Mapping[str, GeoDataFrame]) -> Layout:
    substations = layers.get("substations", site.substations)
    nodes: dict[str, Point] = {}
    # The site comes last, so that a design cannot move what was given.
    for frame in (substations, site.substations, site.turbines, site.landfalls):
        if frame is not None:
            nodes.update(zip(frame["id"], frame.geometry, strict=True))
    attributes: dict[str, dict[str, Any]] = {}
    for frame in (substations, site.substations):
        for row in [] if frame is None else frame.to_dict("records"):
            attributes[row["id"]] = row
    names = [name for name in ("array_cables", "export_cables") if name in layers]
    return Layout(
        nodes=nodes,
        power_mw=turbine_power(site, layers.get("turbines")),
        substations=attributes,
        ends=[pair for name in names for pair in cable_ends(layers[name])],
        lines=np.array([line for name in names for line in layers[name].geometry], dtype=object),
        is_export=np.array([n == "export_cables" for n in names for _ in layers[n].index], bool),
    )


def turbine_power(site: Site, turbines: GeoDataFrame | None = None) -> dict[str, float]:
    """The most that each turbine feeds in: its rating, or its ``limit_mw`` in ``turbines``."""
    if site.turbines is None:
        return {}
    power = dict(zip(site.turbines["id"], site.turbines["power_mw"], strict=True))
    if turbines is not None and "limit_mw" in turbines:
        for name, limit in zip(turbines["id"], turbines["limit_mw"], strict=True):
            if name in power and limit < power[name]:
                power[name] = limit
    return power


def cable_ends(cables: GeoDataFrame) -> list[tuple[str, str]]:
    return list(zip(cables["from_id"], cables["to_id"], strict=True)) if len(cables) else []


def cable_name(ends: tuple[str, str], *, is_export: bool) -> str:
    return f"{'export ' if is_export else ''}cable {ends[0] or '?'} to {ends[1] or '?'}"


def open_flags(cables: GeoDataFrame) -> list[bool]:
    """Which cables are normally open."""
    if "normally_open" not in cables:
        return [False] * len(cables)
    return cables["normally_open"].eq(True).tolist()


def point_on(shape: Geometry) -> Point:
    """The middle of a shape's longest part."""
    part = max(shapely.get_parts(shape), key=lambda part: part.length, default=shape)
    if part.geom_type == "LineString" and part.length:
        return part.interpolate(0.5, normalized=True)
    return part.representative_point()
