"""The corridor: everywhere that a route may pass and still cost little more than the best."""

import numpy as np
import shapely
from scipy.ndimage import minimum_filter
from skimage.measure import find_contours

from owfgis.aliases import Floats
from owfgis.routing.grid import Grid
from owfgis.routing.search.router import Router

# Up to so many cells, moves reach so far. Few directions would make the corridor a lozenge.
REACHES = ((250_000, 5), (1_000_000, 4), (4_000_000, 3))


def find_corridor(
    router: Router, line: shapely.LineString, percent: float, blocked: shapely.Geometry | None
) -> shapely.Geometry:
    """The area through which some route between the ends of ``line`` is within ``percent``."""
    grid, (start, end) = router.grid, shapely.get_coordinates(line)[[0, -1]]
    reach = next((reach for cells, reach in REACHES if router.terrain.rate.size <= cells), 2)
    through = router.spread(start, reach)
    through += router.spread(end, reach)
    if blocked is not None:  # so that the vectors trim the corridor, and not the cells
        inside = grid.burn(blocked)
        through[inside] = minimum_filter(through, 3)[inside]
    area = line.buffer(grid.cell_m / 2, quad_segs=2)
    if 0 < (least := float(through.min())) < np.inf:
        area = area.union(_below(through, least * (1 + percent / 100), grid))
    if blocked is not None:
        area = area.difference(blocked)
    return shapely.multipolygons([part for part in shapely.get_parts(area) if part.area > 0])


def _below(values: Floats, level: float, grid: Grid) -> shapely.Geometry:
    rows, columns = np.nonzero(values <= level)
    top, left = max(rows.min() - 1, 0), max(columns.min() - 1, 0)
    window = np.minimum(values[top : rows.max() + 2, left : columns.max() + 2], 2 * level)
    rings = find_contours(np.pad(window, 1, constant_values=2 * level), level)
    to_cells, size = (left - 0.5, top - 0.5), (grid.cell_x, grid.cell_y)
    outlines = [grid.to_world((ring[:, ::-1] + to_cells) * size) for ring in rings if len(ring) > 3]
    area = shapely.make_valid(shapely.build_area(shapely.node(shapely.MultiLineString(outlines))))
    return area.simplify(grid.cell_m / 10)
