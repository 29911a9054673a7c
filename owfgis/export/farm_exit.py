"""Choose the way out of the farm that costs the export cable and the array least together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay, QhullError
from shapely import Geometry, LineString, MultiPoint
from shapely.ops import substring

from owfgis.aliases import Bools, Floats, Ints
from owfgis.economics import cable_capex
from owfgis.export.side_by_side import NOTHING, widened
from owfgis.routing.closures import ON_EDGE_M, Walls, outside
from owfgis.routing.search.visibility import shortest_paths
from owfgis.site.model import Site, required_layer

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed

EXITS = 48
MOST_CORNERS = 1000  # beyond this, links that meet an obstacle are left out of the mesh
STRANDED_M = 1e9  # the way home of a turbine that has none
OUTSIDE_M = 200.0  # how far beyond the clearance of the outer turbines the exits lie


class Mesh:
    """The links between neighbouring structures, as a stand-in for the array that is to come.

    They go round exclusions and stay in the boundary, so a route can be seen to cut off an arm.
    """

    def __init__(self, site: Site, turbines_per_feeder: float) -> None:
        stations, turbines = required_layer(site, "substations"), required_layer(site, "turbines")
        self.points = shapely.get_coordinates([*stations.geometry, *turbines.geometry])
        self._roots, self._per_feeder = len(stations), turbines_per_feeder
        pairs = _neighbours(self.points)
        links = shortest_paths(_array_walls(site), self.points, pairs, MOST_CORNERS)
        found = ~shapely.is_missing(links)
        self.pairs, self.links = pairs[found], links[found]
        self._lengths = shapely.length(self.links)
        self.corners = np.array([MultiPoint(link.coords[1:-1]) for link in self.links], object)

    def cut_by(self, lines: Sequence[LineString], width_m: float) -> Bools:
        """The links that routes cross after leaving their substations, or pin against a corner."""
        beyond = [substring(line, min(1.0, line.length / 2), line.length) for line in lines]
        routes = shapely.MultiLineString(beyond)
        pinned = shapely.dwithin(self.corners, routes, width_m)
        return shapely.intersects(self.links, routes) | pinned

    def array_m(self, cut: Bools) -> float:
        """An estimate of the array's length without these links.

        A spanning tree joins the turbines, and each pays its share of a feeder's way home.
        """
        size = len(self.points)
        graph = coo_array((self._lengths[~cut], self.pairs[~cut].T), shape=(size, size)).tocsr()
        home = dijkstra(graph, directed=False, indices=range(self._roots), min_only=True)
        home = np.minimum(home, STRANDED_M)
        return float(minimum_spanning_tree(graph).sum() + home.sum() / self._per_feeder)


def _array_walls(site: Site) -> Walls:
    closed = site.exclusion_area
    if site.boundary is not None:
        boundary = site.boundary.union_all()
        closed = closed.union(outside(boundary, boundary).area)
    return Walls.of(closed.buffer(-2 * ON_EDGE_M, join_style="mitre"))


def _neighbours(points: Floats) -> Ints:
    try:
        triangles = Delaunay(points - points.mean(axis=0)).simplices
    except QhullError:  # too few points, or one row: nothing to cut
        return np.empty((0, 2), dtype=np.int32)
    return np.unique(np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)), axis=0)


def guiding_walls(
    seabed: Seabed,
    mesh: Mesh,
    substation: int,
    direct: LineString,
    *,
    circuits: int,
    avoid: Geometry,
    width_m: float,
    array_cost_per_m: float,
    laid: Sequence[LineString],
) -> Geometry:
    """Walls that lead a route out by the best exit; none if the ``direct`` route is the best.

    Each candidate runs to a point on the farm's outline, and from there round the farm until it
    rejoins the direct route. It costs its own cables, plus the array's detours round it.
    ``width_m`` is how far the centre line stays from turbines, as ``avoid`` also holds.
    """
    cut_before = mesh.cut_by(laid, seabed.settings.array.spacing_m)  # circuits, not a centre line
    if not (mesh.cut_by([direct], width_m) & ~cut_before).any():
        return NOTHING
    farm = widened(shapely.multipoints(mesh.points).convex_hull, width_m)
    candidates = [direct, *_ways_round(seabed, direct, farm, avoid)]
    lay = seabed.measure(np.array(candidates, dtype=object), rises=(False, False))
    cuts = [mesh.cut_by([line], width_m) | cut_before for line in candidates]
    array_m = np.array([mesh.array_m(cut) for cut in cuts])
    best = int(np.argmin(circuits * cable_capex(seabed.cable, lay) + array_cost_per_m * array_m))
    if np.array_equal(cuts[best], cuts[0]):
        return NOTHING
    kept = ~cuts[best] & (mesh.pairs != substation).all(axis=1)
    corners = MultiPoint(shapely.get_coordinates(mesh.corners[~cuts[best]]))
    links = widened(shapely.MultiLineString(list(mesh.links[kept])), 1.0)
    return links.union(widened(corners, seabed.settings.array.clearance_m))


def _ways_round(
    seabed: Seabed, direct: LineString, farm: Geometry, avoid: Geometry
) -> list[LineString]:
    outline = farm.buffer(OUTSIDE_M).exterior
    if shapely.Polygon(outline).intersects(shapely.Point(direct.coords[-1])):
        return []
    crossings = shapely.points(shapely.get_coordinates(direct.intersection(outline)))
    leaves_m = shapely.line_locate_point(direct, crossings).max()
    rejoins_m = min(leaves_m + outline.length / math.pi, direct.length)
    rest = shapely.get_coordinates(substring(direct, rejoins_m, direct.length))
    exits = shapely.get_coordinates(
        shapely.line_interpolate_point(outline, np.arange(EXITS) / EXITS, normalized=True)
    )
    exits = exits[~shapely.intersects_xy(seabed.blocked, *exits.T)]
    exits = exits[~shapely.intersects_xy(avoid, *exits.T)]
    if not len(exits):
        return []
    inner = seabed.routes(np.array(direct.coords[0]), exits, avoid=avoid)
    outer = seabed.routes(rest[0], exits, avoid=avoid.union(farm))
    return [
        LineString([*first.coords, *second.coords[-2::-1], *rest[1:]])
        for first, second in zip(inner, outer, strict=True)
        if first is not None and second is not None
    ]
