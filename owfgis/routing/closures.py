"""The areas that no cable may enter, each with a name, so that a closed way can be explained."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from scipy.ndimage import binary_dilation, distance_transform_edt

from owfgis.aliases import Bools, Floats
from owfgis.errors import InfeasibleError
from owfgis.routing.costmap import CostMap
from owfgis.settings.routing import RoutingSettings
from owfgis.site.layers.geometry import buffered_union

if TYPE_CHECKING:
    from owfgis.site.model import Site

TOUCH_M = 1e-4  # a line may run this far inside a closed area and still only touch it
ON_EDGE_M = 0.04  # a structure this little inside a closed area stands on its edge
HAIRLINE_M = 0.1  # half the width given to an exclusion that has none
MOST_NAMED = 6
MAP_EDGE = "the edge of the cost map (raise routing.margin_m)"


class Closure(NamedTuple):
    """A closed area, and the words for it in a message."""

    name: str
    area: shapely.Geometry
    of_cells: bool = False  # from a raster, and not from a layer of the site


class Walls(NamedTuple):
    """A closed area, and its interior: what a line that only touches the area does not meet."""

    area: shapely.Geometry
    core: shapely.Geometry

    @classmethod
    def of(cls, area: shapely.Geometry) -> Walls:
        core = area.buffer(-TOUCH_M, join_style="mitre")
        shapely.prepare(core)
        return cls(area, core)

    def adding(self, more: shapely.Geometry | None) -> Walls:
        return self if more is None or more.is_empty else Walls.of(self.area.union(as_area(more)))


def site_closures(
    site: Site,
    routing: RoutingSettings,
    cost_map: CostMap | None,
    landfalls: Floats,
    terminals: Floats,
) -> list[Closure]:
    """Exclusions, land, and the limits of depth, slope and survey.

    The shore is open round each landfall, and round each of ``terminals`` that lies on it.
    """
    shore = list(shore_closures(site, routing, cost_map))
    if cost_map is not None and len(ends := np.vstack([landfalls, terminals])):
        shore += _hinterland(site, cost_map, ends)
    limits, edge = list(_limits(routing, cost_map)), []
    if cost_map is not None:  # what comes from a raster is cut off at the edge of the map
        box = cost_map.grid.box
        if any(c.of_cells and c.area.intersects(box.exterior) for c in shore + limits):
            edge = [Closure(MAP_EDGE, outside(box, box).area)]
    ashore = [xy for xy in terminals if names_at(shore, shapely.Point(xy))]
    if (reach_m := routing.shore_approach_m) and len(landfalls) + len(ashore):
        approach = shapely.multipoints([*landfalls, *ashore]).buffer(reach_m, quad_segs=8)
        beyond = f"beyond routing.shore_approach_m = {reach_m:g}"
        shore = [c._replace(name=f"{c.name} {beyond}", area=c.area - approach) for c in shore]
    found = [*_exclusions(site, routing), *shore, *limits, *edge]
    return [closure for closure in found if not closure.area.is_empty]


def outside(boundary: shapely.Geometry, reach: shapely.Geometry) -> Closure:
    """A frame around the boundary that reaches well beyond it and beyond ``reach``."""
    frame = shapely.union(boundary.envelope, reach).envelope.buffer(1000, join_style="mitre")
    return Closure("the area outside the boundary", frame.difference(boundary))


def merge(closures: Sequence[Closure], structures: Floats) -> shapely.Geometry:
    """All closed areas as one, drawn back just enough to free structures on an edge."""
    blocked = shapely.union_all([shapely.Polygon(), *(closure.area for closure in closures)])
    if blocked.is_empty:
        return shapely.Polygon()
    inside = structures[shapely.contains_xy(blocked, *structures.T)]
    depths = shapely.distance(blocked.boundary, shapely.points(inside))
    depth = depths[depths <= ON_EDGE_M].max(initial=0.0)
    return blocked.buffer(-depth - TOUCH_M, join_style="mitre") if depth else blocked


def as_area(shape: shapely.Geometry) -> shapely.Geometry:
    """Polygons as they are, with lines and points made just wide enough to stop a route."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    parts = shapely.get_parts(shape)
    thin = shapely.area(parts) == 0
    return shapely.union_all([*parts[~thin], *shapely.buffer(parts[thin], HAIRLINE_M, quad_segs=2)])


def names_at(closures: Sequence[Closure], place: shapely.Geometry) -> str:
    """The closures that meet ``place``, as a phrase."""
    names = list(dict.fromkeys(c.name for c in closures if c.area.intersects(place)))
    if len(names) > MOST_NAMED:
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def no_route(start: Floats, end: Floats, reason: str) -> InfeasibleError:
    places = " to ".join(f"({x:.0f}, {y:.0f})" for x, y in (start, end))
    return InfeasibleError(f"There is no route from {places}: {reason}.")


def what_closes(closures: Sequence[Closure], start: Floats, end: Floats) -> str | None:
    """Why no line joins two points, or None if one does."""
    blocked = shapely.union_all([shapely.Polygon(), *(closure.area for closure in closures)])
    ends = {"start": shapely.Point(start), "end": shapely.Point(end)}
    for label, point in ends.items():
        if blocked.contains(point) and blocked.boundary.distance(point) > ON_EDGE_M:
            return f"its {label} lies in {names_at(closures, point)}"
    world = shapely.union_all([blocked.envelope, *ends.values()]).envelope.buffer(1000)
    waters = shapely.get_parts(world.difference(blocked))
    own = {label: waters[np.argmin(shapely.distance(waters, p))] for label, p in ends.items()}
    if own["start"] is own["end"]:
        return None
    label = min(own, key=lambda label: shapely.Polygon(own[label].exterior).area)
    return f"its {label} is shut in by {names_at(closures, own[label].exterior.buffer(TOUCH_M))}"


def _exclusions(site: Site, routing: RoutingSettings) -> Iterator[Closure]:
    if site.exclusions is None:
        return
    shapes = site.exclusions.geometry.to_numpy()
    widths = site.exclusions["buffer_m"].to_numpy(float) + routing.extra_buffer_m
    for row, name in enumerate(site.exclusions["name"]):
        area = buffered_union(shapes[[row]], widths[[row]])
        yield Closure(f"exclusion {name.removeprefix('exclusions ')}", area)


def shore_closures(
    site: Site, routing: RoutingSettings, cost_map: CostMap | None
) -> Iterator[Closure]:
    if site.land is not None:
        yield Closure("land", shapely.union_all(site.land.geometry))
    if cost_map is None or cost_map.depth_m is None:
        return
    if site.land is None:
        yield _cells("land (from the bathymetry)", cost_map, cost_map.depth_m <= 0)
    if least := routing.min_depth_m:
        name = f"water shallower than routing.min_depth_m = {least:g}"
        yield _cells(name, cost_map, cost_map.depth_m < least)


def _hinterland(site: Site, cost_map: CostMap, ends: Floats) -> Iterator[Closure]:
    """Where the survey stops on land, what lies beyond is land too, and no way round the coast.

    That does not hold where a land layer knows better, or where a cable has to go.
    """
    if (depth := cost_map.depth_m) is None or (blind := np.isnan(depth)).all() or not blind.any():
        return
    grid, dry = cost_map.grid, depth <= 0
    nearest = distance_transform_edt(blind, return_distances=False, return_indices=True)
    if site.land is not None:
        dry = grid.burn(shapely.union_all(site.land.geometry))
        blind &= dry | ~grid.burn(shapely.box(*site.land.total_bounds))
    layers = (site.turbines, site.substations, site.farms)
    needed = [*shapely.points(ends), *(s for f in layers if f is not None for s in f.geometry)]
    cells = blind & dry[tuple(nearest)]
    if site.land is not None:  # or a slit would be left between the polygons and the cells
        cells = binary_dilation(cells)
    parts = shapely.get_parts(grid.outline(cells))
    parts = parts[~shapely.intersects(parts, shapely.GeometryCollection(needed))]
    if len(parts):
        yield Closure("unsurveyed land", shapely.multipolygons(parts), of_cells=True)


def _limits(routing: RoutingSettings, cost_map: CostMap | None) -> Iterator[Closure]:
    if cost_map is None:
        return
    if cost_map.depth_m is not None and (deepest := routing.max_depth_m):
        name = f"water deeper than routing.max_depth_m = {deepest:g}"
        yield _cells(name, cost_map, cost_map.depth_m > deepest)
    if cost_map.slope_deg is not None and (steepest := routing.max_slope_deg):
        name = f"seabed steeper than routing.max_slope_deg = {steepest:g}"
        yield _cells(name, cost_map, cost_map.slope_deg > steepest)
    if routing.no_data == "closed":
        yield _cells("the area with no data (routing.no_data = closed)", cost_map, cost_map.no_data)


def _cells(name: str, cost_map: CostMap, closed: Bools) -> Closure:
    return Closure(name, cost_map.grid.outline(closed), of_cells=True)
