"""Exact shortest paths around polygons, on the graph of their common tangents."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from owfgis.aliases import Bools, Floats, Geometries, Ints
from owfgis.routing.closures import Walls

PAIRS_AT_ONCE = 500_000
COLLINEAR_M = 1e-6


class Corners(NamedTuple):
    """The convex corners of obstacles, with unit vectors along the two edges of each."""

    xy: Floats
    back: Floats
    ahead: Floats


def shortest_paths(
    walls: Walls,
    points: Floats,
    pairs: Ints,
    most_corners: float = np.inf,
) -> Geometries:
    """The shortest line of each pair that at most touches the walls.

    Only obstacles that get in the way enter the graph, so a thousand distant wrecks cost nothing.
    A pair gets None if there is no way, or if finding it takes more than ``most_corners``.
    """
    lines = shapely.linestrings(points[pairs])
    if not shapely.intersects(walls.core, lines).any():
        return lines
    obstacles = shapely.get_parts(walls.area)
    tree = shapely.STRtree(obstacles)
    met = np.zeros(len(obstacles), bool)
    while (stuck := np.flatnonzero(shapely.intersects(walls.core, lines))).size:
        before = met.sum()
        met[tree.query(lines[stuck], "intersects")[1]] = True
        corners = _convex_corners(obstacles[met])
        if met.sum() == before or len(corners.xy) > most_corners:
            lines[stuck] = None
            break
        near = Walls.of(shapely.multipolygons(obstacles[met]))
        lines[stuck] = _around(corners, near.core, points, pairs[stuck])
    return lines


def _convex_corners(obstacles: Geometries) -> Corners:
    found = []
    for ring in shapely.get_rings(shapely.orient_polygons(obstacles)):
        xy = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
        back, ahead = _unit(np.roll(xy, 1, 0) - xy), _unit(np.roll(xy, -1, 0) - xy)
        convex = _cross(ahead, back) > 0
        found.append((xy[convex], back[convex], ahead[convex]))
    return Corners(*(np.concatenate(column) for column in zip(*found, strict=True)))


def _around(corners: Corners, core: shapely.Geometry, points: Floats, pairs: Ints) -> Geometries:
    """Paths from corner to corner. Each end is a node that can be left but not entered."""
    used, index = np.unique(pairs, return_inverse=True)
    ends, count = points[used], len(corners.xy)
    lines = np.full(len(pairs), None, object)
    if not count:
        return lines
    tails, heads = _tangents(corners, corners.xy, core, mutual=True)
    viewers, seen = _tangents(corners, ends, core, mutual=False)
    nodes = np.concatenate([corners.xy, ends])
    tails, heads = np.r_[tails, heads, viewers + count], np.r_[heads, tails, seen]
    lengths = np.hypot(*(nodes[tails] - nodes[heads]).T) + COLLINEAR_M
    graph = coo_array((lengths, (tails, heads)), (len(nodes),) * 2).tocsr()
    sources, rows = np.unique(index[:, 0] + count, return_inverse=True)
    reach, parents = dijkstra(graph, indices=sources, return_predecessors=True)
    for pair, (row, target) in enumerate(zip(rows, index[:, 1] + count, strict=True)):
        view = slice(graph.indptr[target], graph.indptr[target + 1])
        totals = reach[row, graph.indices[view]] + graph.data[view]
        if np.isfinite(totals).any():
            path = [target, graph.indices[view][totals.argmin()]]
            while path[-1] != sources[row]:
                path.append(parents[row, path[-1]])
            lines[pair] = shapely.linestrings(nodes[path[::-1]])
    return shapely.remove_repeated_points(lines)


def _tangents(
    corners: Corners, origins: Floats, core: shapely.Geometry, *, mutual: bool
) -> tuple[Ints, Ints]:
    """The free lines from an origin that graze a corner; ``mutual`` if origins are the corners."""
    tails, heads = [], []
    step = max(1, PAIRS_AT_ONCE // len(corners.xy))
    for first in range(0, len(origins), step):
        sights = corners.xy - origins[first : first + step, None]
        tail, head = np.nonzero(_grazes(sights, corners.back, corners.ahead))
        sights, tail = sights[tail, head], tail + first
        if mutual:
            keep = (tail < head) & _grazes(sights, corners.back[tail], corners.ahead[tail])
            tail, head = tail[keep], head[keep]
        lines = shapely.linestrings(np.stack([origins[tail], corners.xy[head]], axis=1))
        free = ~shapely.intersects(core, lines)
        tails.append(tail[free])
        heads.append(head[free])
    return np.concatenate(tails), np.concatenate(heads)


def _grazes(sights: Floats, back: Floats, ahead: Floats) -> Bools:
    """Whether both edges of a corner lie on one side of the line of sight."""
    one, other = _cross(sights, back), _cross(sights, ahead)
    return (one * other >= 0) | (np.minimum(abs(one), abs(other)) < 1e-3)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.hypot(*vectors.T)[:, None]
