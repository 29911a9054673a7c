"""Routes over a user's own raster of cost per metre, with no site."""

import numpy as np
import shapely
from scipy import ndimage

from owfgis.aliases import Floats, Geometries, Ints
from owfgis.routing.closures import no_route
from owfgis.routing.grid import Grid
from owfgis.routing.search.corridor import find_corridor
from owfgis.routing.search.pairs import either_way, from_first
from owfgis.routing.search.router import Router, too_strict
from owfgis.routing.search.terrain import build_terrain
from owfgis.settings import Settings
from owfgis.site.rasters.costs import CostFile

AGREEMENT = 0.01


class OwnMap:
    """A cost raster in which infinite cells are closed."""

    def __init__(self, file: CostFile, settings: Settings) -> None:
        at, self.routing = file.transform, settings.routing
        self.grid = Grid(at.c, at.f, at.a, -at.e, file.cost_per_m.shape)
        terrain = build_terrain(self.grid, file.cost_per_m)
        self.router = Router(self.grid, terrain, self.routing, seed=settings.solver.seed)

    def routes(self, points: Floats) -> Geometries:
        """From the first point to each other. If one has no route, the error says why."""
        for index, point in enumerate(points):
            if np.isinf(self.router.terrain.rate[self._cell(point)]):
                reason = f"its {'end' if index else 'start'} lies on a closed cell"
                raise no_route(points[0], points[max(index, 1)], reason)
        lines = either_way(points, from_first(len(points)), self._search)
        for end, line in zip(points[1:], lines, strict=True):
            if line is None:
                raise no_route(points[0], end, self._what_closes(points[0], end))
        return lines

    def corridor(self, line: shapely.LineString) -> shapely.Geometry:
        """The corridor of a route; on a large map from the coarse copy, if that agrees with it."""
        router, lines = self.router, np.array([line])
        if (coarse := router.coarse) is not None:
            ends = shapely.get_coordinates(line)[[0, -1]]
            sketch = coarse.routes(ends[0], ends[1:]) if router.thorough else lines
            if abs(coarse.costs(sketch)[0] - (cost := router.costs(lines)[0])) <= AGREEMENT * cost:
                router = coarse
        return find_corridor(router, line, self.routing.corridor_percent or 0, None)

    def _search(self, points: Floats, pairs: Ints) -> Geometries:
        start, ends = points[pairs[0, 0]], points[pairs[:, 1]]
        straight = shapely.linestrings(points[pairs])
        hints = (lambda _: straight) if self.router.thorough else None
        return self.router.routes(start, ends, hints)

    def _cell(self, point: Floats) -> tuple[int, int]:
        grid = self.grid
        column, row = (grid.to_local(point) // (grid.cell_x, grid.cell_y)).astype(int)
        return min(row, grid.shape[0] - 1), min(column, grid.shape[1] - 1)

    def _what_closes(self, start: Floats, end: Floats) -> str:
        regions = ndimage.label(np.isfinite(self.router.terrain.rate))[0]
        own = {"start": regions[self._cell(start)], "end": regions[self._cell(end)]}
        if own["start"] == own["end"]:
            return too_strict(self.routing, crossings=False)
        cells = {label: np.count_nonzero(regions == region) for label, region in own.items()}
        label = min(cells, key=lambda label: cells[label])
        area = cells[label] * self.grid.cell_x * self.grid.cell_y / 1e6
        return f"its {label} is shut in by closed cells (no data), in an area of {area:.3g} km²"
