"""Cables against the boundary, exclusions, land and other farms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely import Geometry

from owfgis.aliases import Bools
from owfgis.verify.layout import END_TOLERANCE_M, Layout, Violation

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.settings.routing import RoutingSettings
    from owfgis.site.model import Site

EDGE_M = 0.05  # a cable may run along an edge
BUFFER_TOLERANCE = 0.99


def area_violations(layout: Layout, site: Site, rules: RoutingSettings) -> Iterator[Violation]:
    if not layout.ends:
        return
    if site.boundary is not None:
        yield from _boundary(layout, site.boundary)
    if site.exclusions is not None:
        yield from _exclusions(layout, site.exclusions, rules.extra_buffer_m)
    if site.land is not None:
        yield from _land(layout, site.land, site.landfalls, rules.shore_approach_m)
    if site.farms is not None:
        yield from _farms(layout, site.farms)


def _boundary(layout: Layout, boundary: GeoDataFrame) -> Iterator[Violation]:
    inside = boundary.union_all().buffer(EDGE_M)
    shapely.prepare(inside)
    for index in np.flatnonzero(~layout.is_export & ~shapely.covers(inside, layout.lines)).tolist():
        outside = layout.lines[index].difference(inside)
        text = f"leaves the boundary for {outside.length:,.0f} m"
        yield layout.at_cable("boundary", index, text, outside)


def _exclusions(layout: Layout, exclusions: GeoDataFrame, extra_m: float) -> Iterator[Violation]:
    shapes = exclusions.geometry.to_numpy()
    widths = BUFFER_TOLERANCE * (exclusions["buffer_m"].to_numpy(float) + extra_m)
    near = np.unique(shapely.STRtree(layout.lines).query(shapes, "dwithin", widths + EDGE_M)[0])
    shapes, widths = shapes[near], widths[near]
    shapes[widths > 0] = shapely.buffer(shapes[widths > 0], widths[widths > 0], quad_segs=16)
    names = exclusions["name"].str.removeprefix("exclusions ").to_numpy()[near]
    for index, part in _entries(layout, shapely.union_all(shapes)):
        entered = dict.fromkeys(map(str, names[shapely.intersects(shapes, part)]))
        text = f"enters the exclusion {', '.join(entered)}".rstrip()
        yield layout.at_cable("exclusion", index, text, part)
    thin = shapely.get_dimensions(shapes) == 1
    for shape, name in zip(shapes[thin], names[thin], strict=True):
        for index in np.flatnonzero(shapely.crosses(layout.lines, shape)).tolist():
            place = layout.lines[index].intersection(shape)
            yield layout.at_cable("exclusion", index, f"crosses the exclusion {name}", place)


def _land(
    layout: Layout, land: GeoDataFrame, landfalls: GeoDataFrame | None, shore_m: float
) -> Iterator[Violation]:
    reach = shapely.box(*shapely.total_bounds(layout.lines) + np.array([-10, -10, 10, 10]))
    dry = shapely.union_all(shapely.intersection(land.geometry.to_numpy(), reach))
    inland = dry if landfalls is None else dry.difference(landfalls.buffer(shore_m).union_all())
    for area, among in ((dry, ~layout.is_export), (inland, layout.is_export)):
        for index, part in _entries(layout, area, among):
            yield layout.at_cable("land", index, f"runs over land for {part.length:,.0f} m", part)


def _farms(layout: Layout, farms: GeoDataFrame) -> Iterator[Violation]:
    for name, area in zip(farms["id"], farms.geometry, strict=True):
        own = {s for s in layout.substations if area.distance(layout.nodes[s]) < END_TOLERANCE_M}
        foreign = layout.is_export & [own.isdisjoint(ends) for ends in layout.ends]
        for index, part in _entries(layout, area, foreign):
            yield layout.at_cable("farm", index, f"enters the farm {name}", part)


def _entries(
    layout: Layout, area: Geometry, among: Bools | bool = True
) -> Iterator[tuple[int, Geometry]]:
    """Each cable that goes inside an area, with the part of it that does."""
    shapely.prepare(area)
    touching = np.flatnonzero(among & shapely.intersects(area, layout.lines))
    if len(touching):
        core = area.buffer(-EDGE_M)
        shapely.prepare(core)
        for index in touching[shapely.intersects(core, layout.lines[touching])]:
            yield index, layout.lines[index].intersection(core)
