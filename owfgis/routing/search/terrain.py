"""The true cost of a straight leg: every cell crossed, and the vectors that it meets.

Closed areas are kept as their edges, not burnt into cells. A wall thinner than a cell therefore
still stops a leg, and a leg may pass as close to a corner as it likes.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from owfgis.aliases import Floats, Geometries, Ints
from owfgis.kernel_cache import njit
from owfgis.routing.crossings import Legs
from owfgis.routing.grid import Grid

Point = tuple[float, float]


class Terrain(NamedTuple):
    """A cost raster with the edges that lie on it, in the grid's local metres."""

    rate: Floats  # the cost of a metre; infinite where closed
    cell_x: float
    cell_y: float
    first: Ints  # for each cell, where its list starts in ``members``; empty if there are no edges
    members: Ints
    edges: Floats  # x0, y0, x1, y1; the walls come first, then the assets
    walls: int
    crossing_cost: float


class CrossingRule(NamedTuple):
    """How one leg must cross assets, and the penalty if it does not."""

    min_sine: float
    straight_from_m: float
    straight_to_m: float
    penalty: float


ANY_CROSSING = CrossingRule(0.0, 0.0, 0.0, 0.0)


def build_terrain(
    grid: Grid,
    rate: Floats,
    core: shapely.Geometry | None = None,
    assets: shapely.Geometry | None = None,
    crossing_cost: float = 0.0,
) -> Terrain:
    """Index the edges of ``core``, which cannot be crossed, and of ``assets``, which can."""
    walls = _edges(grid, None if core is None else core.boundary)
    edges = np.concatenate([walls, _edges(grid, assets)])
    first: Ints = np.empty(0, np.int32)
    members = first
    if len(edges):
        cells, members = _cells_of(edges, grid)
        first = np.zeros(rate.size + 1, np.int32)
        np.add.at(first, cells + 1, 1)
        np.cumsum(first, out=first)
    rate = np.ascontiguousarray(rate, np.float32)
    return Terrain(
        rate, grid.cell_x, grid.cell_y, first, members, edges, len(walls), float(crossing_cost)
    )


def line_costs(terrain: Terrain, grid: Grid, lines: Geometries) -> Floats:
    """The cost of each line. Beyond the grid, the nearest cell counts."""
    legs = Legs.of(lines)
    costs = _leg_costs(terrain, grid.to_local(legs.ends))
    return np.bincount(legs.owner, costs, len(lines)).astype(float)


def centres(terrain: Terrain, cells: Ints) -> Floats:
    """The centres of cells, in local metres."""
    rows, columns = np.divmod(cells, terrain.rate.shape[1])
    return np.column_stack([(columns + 0.5) * terrain.cell_x, (rows + 0.5) * terrain.cell_y])


def _edges(grid: Grid, lines: shapely.Geometry | None) -> Floats:
    near = np.array([lines], object)
    if lines is not None:
        near = shapely.intersection(near, grid.box.buffer(grid.cell_m, join_style="mitre"))
    return np.ascontiguousarray(grid.to_local(Legs.of(near).ends).reshape(-1, 4))


def _cells_of(edges: Floats, grid: Grid) -> tuple[Ints, Ints]:
    """Pairs of a cell and an edge that may touch it, in order of cell."""
    ends = edges.reshape(-1, 2, 2) / (grid.cell_x, grid.cell_y)
    steps = ends[:, 1] - ends[:, 0]
    counts = np.ceil(2 * abs(steps).max(axis=1)).astype(int) + 1
    edge = np.repeat(np.arange(len(edges)), counts)
    nth = np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    samples = ends[edge, 0] + steps[edge] * ((nth + 0.5) / counts[edge])[:, None]
    rows, columns = grid.shape
    keys = []
    for corner in ((-0.26, -0.26), (-0.26, 0.26), (0.26, -0.26), (0.26, 0.26)):
        x, y = np.clip(np.floor(samples + corner), 0, (columns - 1, rows - 1)).astype(np.int64).T
        keys.append((y * columns + x) * len(edges) + edge)
    cells, members = np.divmod(np.unique(np.concatenate(keys)), len(edges))
    return cells, members.astype(np.int32)


@njit(cache=True, nogil=True, error_model="numpy")
def leg_cost(terrain: Terrain, a: Point, b: Point, rule: CrossingRule) -> float:
    """The integral of the rate from ``a`` to ``b`` plus its crossings; infinite if closed."""
    rate, first = terrain.rate, terrain.first
    rows, columns = rate.shape
    length = math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2)
    column, east, next_x, each_x = _axis(a[0] / terrain.cell_x, b[0] / terrain.cell_x)
    row, south, next_y, each_y = _axis(a[1] / terrain.cell_y, b[1] / terrain.cell_y)
    mean = extra = entered = 0.0
    while entered < 1.0:
        left = min(next_x, next_y, 1.0)
        y, x = min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)
        mean += rate[y, x] * (left - entered)  # a closed cell met at its corner gives NaN
        if first.size:
            for slot in range(first[y * columns + x], first[y * columns + x + 1]):
                edge = terrain.members[slot]
                at, sine = _meeting(terrain.edges, edge, a, b)
                if entered <= at < left:
                    if edge < terrain.walls:
                        return math.inf
                    extra += terrain.crossing_cost + _breach(rule, at, sine / length, length)
        entered = left
        across = next_x <= next_y
        column += east if across else 0
        row += 0 if across else south
        next_x += each_x if across else 0.0
        next_y += 0.0 if across else each_y
    return mean * length + extra if mean < math.inf else math.inf


@njit(inline="always")
def _axis(start: float, end: float) -> tuple[int, int, float, float]:
    """Along one axis: the first cell, the step, and the leg's share to each next cell border."""
    if end > start:
        cell = math.floor(start)
        return cell, 1, (cell + 1 - start) / (end - start), 1 / (end - start)
    if end < start:
        cell = math.ceil(start) - 1
        return cell, -1, (start - cell) / (start - end), 1 / (start - end)
    return math.floor(start), 0, math.inf, math.inf


@njit(inline="always")
def _meeting(edges: Floats, edge: int, a: Point, b: Point) -> tuple[float, float]:
    """The leg's share at which it meets an edge (else -1), and its length times their sine."""
    x0, y0 = edges[edge, 0] - a[0], edges[edge, 1] - a[1]
    x1, y1 = edges[edge, 2] - a[0], edges[edge, 3] - a[1]
    dx, dy = b[0] - a[0], b[1] - a[1]
    side0, side1 = dx * y0 - dy * x0, dx * y1 - dy * x1
    if (side0 > 0) == (side1 > 0):
        return -1.0, 0.0
    span = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    return (x0 * y1 - y0 * x1) / (side1 - side0), abs(side1 - side0) / span


@njit(inline="always")
def _breach(rule: CrossingRule, at: float, sine: float, length: float) -> float:
    """A penalty that grows with the breach, so that a search can feel its way out."""
    breach = max(0.0, rule.min_sine - sine)
    breach += max(0.0, rule.straight_from_m - at * length) / (1 + rule.straight_from_m)
    breach += max(0.0, rule.straight_to_m - (1 - at) * length) / (1 + rule.straight_to_m)
    return rule.penalty * (1 + breach) if breach > 0 else 0.0


@njit(cache=True, nogil=True)
def _leg_costs(terrain: Terrain, ends: Floats) -> Floats:
    costs = np.empty(len(ends))
    for leg in range(len(ends)):
        a, b = (ends[leg, 0, 0], ends[leg, 0, 1]), (ends[leg, 1, 0], ends[leg, 1, 1])
        costs[leg] = leg_cost(terrain, a, b, ANY_CROSSING)
    return costs
