"""Dijkstra's search over the cells of a terrain, from one point to many."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.kernel_cache import njit
from owfgis.routing.search.terrain import ANY_CROSSING, Terrain, leg_cost

BUCKETS = 4096  # a power of two
ROOT = 255  # in place of a move, at a cell that is joined straight to the start
DOOR_CELLS = 2


class Moves(NamedTuple):
    """The steps out of a cell, each with the metres that it spends in every cell on its way."""

    rows: Ints
    columns: Ints
    first: Ints  # where each move's list starts in the next two
    offsets: Ints  # in the flattened raster
    metres: Floats


class Doors(NamedTuple):
    """The cells from whose centres points can be reached in a straight line, with the cost."""

    cells: Ints  # (points, doors)
    costs: Floats  # infinite where that door is shut


class Field(NamedTuple):
    """The cost of reaching each cell, and the move that entered it."""

    cost: Floats
    move: Ints


@cache
def moves_within(reach: int, cell_x: float, cell_y: float, columns: int) -> Moves:
    """All directions to cells up to ``reach`` away: 8 for 1, 16 for 2, 32 for 3, 48 for 4.

    A cell that a move only touches at its corner is listed with no metres, so that the move is
    shut if that cell is: nothing slips between two closed corners.
    """
    span = range(-reach, reach + 1)
    steps = [(row, column) for row in span for column in span if math.gcd(row, column) == 1]
    first, offsets, metres = [0], [], []
    for row, column in steps:
        for y in range(min(0, row), max(0, row) + 1):
            for x in range(min(0, column), max(0, column) + 1):
                (from_y, to_y), (from_x, to_x) = _stay(y, row), _stay(x, column)
                share = min(to_y, to_x) - max(from_y, from_x)
                if share > -1e-9:
                    offsets.append(y * columns + x)
                    metres.append(max(share, 0) * math.hypot(row * cell_y, column * cell_x))
        first.append(len(offsets))
    rows, across = np.array(steps).T.copy()
    return Moves(rows, across, np.array(first), np.array(offsets), np.array(metres, np.float32))


def _stay(cell: int, step: int) -> tuple[float, float]:
    """Between which shares of a step along one axis it is in this cell."""
    if not step:
        return 0.0, 1.0
    one, other = sorted(((cell - 0.5) / step, (cell + 0.5) / step))
    return max(one, 0.0), min(other, 1.0)


def search(
    terrain: Terrain, moves: Moves, step: float, start: Doors, goals: Doors | None = None
) -> Field:
    """Spread from ``start`` until each of ``goals`` is settled, or else everywhere.

    ``step`` is about the cost of the cheapest move. It affects the speed, never the answer.
    """
    size = terrain.rate.size
    goals = goals or Doors(np.empty((0, 1), np.int64), np.empty((0, 1)))
    room = size // 4 + 4096
    while True:
        field = Field(np.full(size, np.inf, np.float32), np.empty(size, np.uint8))
        if _spread(terrain, moves, step, start, goals, field, np.empty((room, 2), np.int32)):
            return field
        room *= 4


@njit(cache=True, nogil=True)
def find_doors(terrain: Terrain, points: Floats) -> Doors:
    """The doors of each point."""
    rows, columns = terrain.rate.shape
    side = 2 * DOOR_CELLS + 1
    cells = np.empty((len(points), side * side), np.int64)
    costs = np.empty((len(points), side * side))
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        for door in range(side * side):
            row = min(max(int(y / terrain.cell_y) + door // side - DOOR_CELLS, 0), rows - 1)
            column = min(max(int(x / terrain.cell_x) + door % side - DOOR_CELLS, 0), columns - 1)
            centre = (column + 0.5) * terrain.cell_x, (row + 0.5) * terrain.cell_y
            cells[index, door] = row * columns + column
            costs[index, door] = leg_cost(terrain, (x, y), centre, ANY_CROSSING)
    return Doors(cells, costs)


@njit(cache=True, nogil=True)
def trace(moves: Moves, field: Field, cell: int, columns: int) -> Ints:
    """The cells of the best path, from ``cell`` back to the start."""
    path = [cell]
    while field.move[cell] != ROOT:
        move = field.move[cell]
        cell -= moves.rows[move] * columns + moves.columns[move]
        path.append(cell)
    return np.array(path)


@njit(cache=True, nogil=True, error_model="numpy")
def _spread(
    terrain: Terrain,
    moves: Moves,
    step: float,
    start: Doors,
    goals: Doors,
    field: Field,
    queue: Ints,
) -> bool:
    """Dial's form of the search: a ring of buckets, each ``step`` wide, in place of a heap.

    ``queue`` holds linked entries of a cell and the next entry. False if it proves too small.
    """
    rows, columns = terrain.rate.shape
    rate, first, cost = terrain.rate.reshape(-1), terrain.first, field.cost
    heads = np.full(BUCKETS, -1, np.int32)
    waiting = np.zeros(rate.size, np.bool_)
    used, spare, count = 0, -1, 0
    for door in range(start.cells.shape[1]):
        cell = start.cells[0, door]
        if start.costs[0, door] < cost[cell]:
            cost[cell], field.move[cell], waiting[cell] = start.costs[0, door], ROOT, True
            queue[used, 0], queue[used, 1], heads[0] = cell, heads[0], used
            used, count = used + 1, count + 1
    scale, bucket, goal = 1 / step, 0, 0
    leap = math.inf  # the nearest bucket that any entry waits for, if this lap has been idle
    while count:
        entry, heads[bucket % BUCKETS] = heads[bucket % BUCKETS], -1
        again = False
        while entry >= 0:
            cell, following = queue[entry, 0], queue[entry, 1]
            here = cost[cell]
            due = int(here * scale)
            if waiting[cell] and due > bucket:  # for a later lap
                queue[entry, 1], heads[due % BUCKETS] = heads[due % BUCKETS], entry
                entry, leap = following, min(leap, due)
                continue
            queue[entry, 1], spare, count = spare, entry, count - 1
            entry = following
            if not waiting[cell]:
                continue
            waiting[cell], leap = False, 0.0
            row, column = divmod(np.uint32(cell), np.uint32(columns))
            for move in range(len(moves.rows)):
                y, x = row + moves.rows[move], column + moves.columns[move]
                if not (0 <= y < rows and 0 <= x < columns):
                    continue
                other = np.uint64(y * columns + x)
                if cost[other] <= here:
                    continue
                price, edges = np.float32(0), 0
                for part in range(np.uint64(moves.first[move]), np.uint64(moves.first[move + 1])):
                    passed = np.uint64(cell + moves.offsets[part])
                    price += rate[passed] * moves.metres[part]
                    if first.size:
                        edges += first[passed + np.uint64(1)] - first[passed]
                if edges and here + price < cost[other]:
                    a = (column + 0.5) * terrain.cell_x, (row + 0.5) * terrain.cell_y
                    b = (x + 0.5) * terrain.cell_x, (y + 0.5) * terrain.cell_y
                    price = np.float32(leg_cost(terrain, a, b, ANY_CROSSING))
                if not here + price < cost[other]:
                    continue
                cost[other], field.move[other], waiting[other] = here + price, move, True
                if spare >= 0:
                    new, spare = spare, queue[spare, 1]
                elif used < len(queue):
                    new, used = used, used + 1
                else:
                    return False
                due = max(int((here + price) * scale), bucket)
                queue[new, 0], queue[new, 1] = other, heads[due % BUCKETS]
                heads[due % BUCKETS], count, again = new, count + 1, again or due == bucket
        if again:
            continue
        while goal < len(goals.cells) and _settled(goals, goal, cost, bucket * step):
            goal += 1
            if goal == len(goals.cells):
                return True
        bucket += 1
        if bucket % BUCKETS == 0:
            bucket, leap = max(bucket, int(min(leap, 2.0**62)) // BUCKETS * BUCKETS), math.inf
    return True


@njit(inline="always")
def _settled(goals: Doors, goal: int, cost: Floats, frontier: float) -> bool:
    best = math.inf
    for door in range(goals.cells.shape[1]):
        best = min(best, cost[goals.cells[goal, door]] + goals.costs[goal, door])
    return best <= frontier
