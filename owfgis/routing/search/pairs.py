"""Routes for many pairs of points: each pair once, and one search for each start."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Lock

import numpy as np
import shapely

from owfgis.aliases import Bools, Floats, Geometries, Ints
from owfgis.progress import Progress
from owfgis.routing.closures import Walls
from owfgis.routing.search.router import Router
from owfgis.routing.search.visibility import shortest_paths
from owfgis.settings.solver import usable_cores

MOST_HINT_CORNERS = 500  # beyond this, an exact path is too slow to serve as a second opinion
MOST_RESCUE_CORNERS = 8000


def from_first(count: int) -> Ints:
    """The pairs of the first of some points with each other one."""
    return np.column_stack([np.zeros(count - 1, int), np.arange(1, count)])


def either_way(
    points: Floats, pairs: Ints, solve: Callable[[Floats, Ints], Geometries]
) -> Geometries:
    """Have ``solve`` join each pair in a direction that does not depend on the one asked for.

    The end that more pairs share becomes the start, so that few searches are needed.
    """
    if not len(pairs):
        return np.empty(0, object)
    points, index = np.unique(points, axis=0, return_inverse=True)
    asked = index.reshape(-1)[pairs]
    pairs, back = np.unique(np.sort(asked, axis=1), axis=0, return_inverse=True)
    demand, back = np.bincount(pairs.ravel())[pairs], back.reshape(-1)
    pairs = np.where(demand[:, :1] >= demand[:, 1:], pairs, pairs[:, ::-1])
    lines, flipped = solve(points, pairs)[back], pairs[back, 0] != asked[:, 0]
    lines[flipped] = shapely.reverse(lines[flipped])
    return lines


class PairSearch:
    """Raster routes within vector walls."""

    def __init__(
        self, router: Router, walls: Walls, progress: Progress, threads: int | None = None
    ) -> None:
        self.router, self.walls, self.progress = router, walls, progress
        self.threads = threads or usable_cores()
        self._lock = Lock()  # a prepared geometry must not be used by two threads at once

    def __call__(self, points: Floats, pairs: Ints) -> Geometries:
        lines = shapely.linestrings(points[pairs])
        shut = shapely.intersects_xy(self.walls.core, *points.T)[pairs].any(axis=1)
        least = float(self.router.terrain.rate.min()) * shapely.length(lines)
        unbeatable = self.router.costs(lines) <= least * (1 + 1e-6)
        todo = np.flatnonzero(~shut & ~unbeatable)
        groups = [todo[pairs[todo, 0] == start] for start in np.unique(pairs[todo, 0])]
        pool = ThreadPoolExecutor(self.threads)
        try:
            found = pool.map(partial(self._from_one_start, points), (pairs[own] for own in groups))
            for done, (own, routes) in enumerate(zip(groups, found, strict=True), 1):
                lines[own] = routes
                if len(groups) > 1:
                    self.progress.update("Routing over the seabed", done / len(groups))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        lines[shut | shapely.intersects(self.walls.core, lines) | _loops(lines)] = None
        return lines

    def _from_one_start(self, points: Floats, pairs: Ints) -> Geometries:
        hints = partial(self._exact_paths, points, pairs)
        return self.router.routes(points[pairs[0, 0]], points[pairs[:, 1]], hints)

    def _exact_paths(self, points: Floats, pairs: Ints, reached: Bools) -> Geometries:
        """The shortest ways round the walls. They find gaps that are narrower than a cell."""
        paths = np.full(len(pairs), None, object)
        wanted = (
            (~reached, MOST_RESCUE_CORNERS),
            (reached & self.router.thorough, MOST_HINT_CORNERS),
        )
        for which, corners in wanted:
            if which.any():
                with self._lock:
                    paths[which] = shortest_paths(self.walls, points, pairs[which], corners)
        return paths


def _loops(lines: Geometries) -> Bools:
    return (shapely.get_num_coordinates(lines) > 2) & ~shapely.is_simple(lines)
