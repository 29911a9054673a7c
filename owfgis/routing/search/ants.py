"""Ant colony routing on the eight-neighbour raster, after He et al. (2024), section 2.5.

The paper leaves the colony's rules open. These are those of the MAX-MIN ant system: only the
best ants lay pheromone, and it stays between two bounds so that the colony keeps exploring.
"""

import math
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.kernel_cache import njit
from owfgis.routing.search.dijkstra import Doors
from owfgis.routing.search.straighten import Rules, pull_taut, relax
from owfgis.routing.search.terrain import ANY_CROSSING, Terrain, centres, leg_cost

ANTS = 24  # in each round
MOST_ROUNDS = 40
EVAPORATION = 0.3  # the share of the pheromone that each round takes away
LEAST_PHEROMONE, MOST_PHEROMONE = 1.0, 400.0
HEADING_BASE = 1.5  # the appeal of a step grows as (this + the cosine to the goal)⁴
IDLE_ROUNDS = 8  # the colony stops after this many rounds without a better route
PATIENCE = 30  # an ant gives up after this many times the steps of the quickest so far


class Colony(NamedTuple):
    """What the ants share. Arrays have one entry a cell."""

    pheromone: Floats
    visitor: Ints  # the last ant that stood here
    place: Ints  # how far along that ant's trail
    trail: Ints


class Errand(NamedTuple):
    """One ant's task: from a cell to a cell, heading first for a point of its own."""

    ant: int
    seed: int
    start: int
    goal: int
    lure_x: float
    lure_y: float
    most_steps: int


class Find(NamedTuple):
    """An ant's trail of cells, judged by the line that it straightens to."""

    line: Floats
    cost: float
    trail: Ints


def colony_route(
    terrain: Terrain, ends: Floats, doors: Doors, rules: Rules, seed: int
) -> Floats | None:
    """The best line that the colony finds between two points, or None if there is no way."""
    if np.isinf(doors.costs).all(axis=1).any():
        return None
    size, random = terrain.rate.size, np.random.default_rng(seed)
    colony = Colony(np.zeros(size, np.float32), *np.zeros((3, size), np.int32))
    cells = doors.cells[(0, 1), doors.costs.argmin(axis=1)]
    best: Find | None = None
    idle, most_steps = 0, 2 * size
    scented: Ints = np.empty(0, np.int64)
    for round_number in range(MOST_ROUNDS):
        arrivals = []
        for ant in range(round_number * ANTS, (round_number + 1) * ANTS):
            way = 1 if ant % 2 else -1  # half of the ants walk the other way
            is_scout = best is None or ant % 4 < 2
            lure = _lure(terrain, ends[::way], random) if is_scout else ends[::way][0]
            (start, goal), own_seed = cells[::way], int(random.integers(2**31))
            task = Errand(ant + 1, own_seed, start, goal, lure[0], lure[1], most_steps)
            length, steps = _walk(terrain, colony, task)
            if length:
                most_steps = min(most_steps, PATIENCE * (steps + 10))
                trail = colony.trail[:length][::way].copy()
                path = np.vstack([ends[0], centres(terrain, trail), ends[1]])
                arrivals.append(Find(*pull_taut(terrain, path), trail))
            elif best is None and not arrivals:
                return None  # it has stood on every cell that can be reached
        idle += 1
        if arrivals:
            found = min(arrivals, key=lambda find: find.cost)
            found = Find(*relax(terrain, rules, found.line), found.trail)
            if best is None or found.cost < best.cost - rules.bend_cost:
                best, idle = found, 0
            quality = best.cost / found.cost if found.cost else 1.0
            trails = [(found.trail, quality), (best.trail, 1.0)]
            scented = _renew(colony.pheromone, scented, trails)
        if idle >= IDLE_ROUNDS:
            break
    return best.line if best else None


def _lure(terrain: Terrain, ends: Floats, random: np.random.Generator) -> Floats:
    """A random point that a scout heads for first, blind to scent, to try other ways round."""
    span = math.dist(*ends)
    along = ends[0] + (ends[1] - ends[0]) * random.random()
    extent = np.multiply(terrain.rate.shape[::-1], (terrain.cell_x, terrain.cell_y))
    return np.clip(along + random.normal(0, span * random.random() * 0.6, 2), 0, extent)


def _renew(pheromone: Floats, scented: Ints, trails: list[tuple[Ints, float]]) -> Ints:
    """Evaporate, then mark each trail by its quality. Returns the cells that have any scent."""
    pheromone[scented] *= 1 - EVAPORATION
    for cells, quality in trails:
        pheromone[cells] += EVAPORATION * MOST_PHEROMONE * quality**4 / len(trails)
        scented = np.union1d(scented, cells)
    return scented


@njit(cache=True, nogil=True, error_model="numpy")
def _walk(terrain: Terrain, colony: Colony, task: Errand) -> tuple[int, int]:
    """Walk one ant. Returns the length of its trail (0 if it failed) and the steps it took.

    It never enters a cell twice. In a dead end it backs up, and the cells behind it stay taboo,
    so it arrives whenever there is a way.
    """
    np.random.seed(task.seed)
    rows, columns = terrain.rate.shape
    aim_x, aim_y = task.lure_x / terrain.cell_x - 0.5, task.lure_y / terrain.cell_y - 0.5
    pheromone, visitor, place, trail = colony
    rate, has_edges = terrain.rate, terrain.first.size > 0
    trail[0], visitor[task.start], place[task.start] = task.start, task.ant, 0
    options, sums = np.empty(8, np.int64), np.empty(8)
    length, lured, scouting = 1, -1.0, True
    for steps in range(task.most_steps):
        cell = trail[length - 1]
        if cell == task.goal:
            return _cut_loops(terrain, colony, length), steps
        row, column = divmod(np.int64(cell), columns)
        to_x, to_y = aim_x - column, aim_y - row
        away = math.sqrt(to_x * to_x + to_y * to_y) + 1e-9
        lured = 3 * away if lured < 0 else lured
        if scouting and (away < 2 or steps > lured):
            scouting = False
            aim_y, aim_x = float(task.goal // columns), float(task.goal % columns)
        count, total = 0, 0.0
        for y in range(max(row - 1, 0), min(row + 2, rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                other = y * columns + x
                if visitor[other] == task.ant or rate[y, column] + rate[row, x] == math.inf:
                    continue
                price = _step_rate(terrain, row, column, y, x) if has_edges else rate[y, x]
                cosine = ((x - column) * to_x + (y - row) * to_y) / away
                cosine *= 1.0 if x == column or y == row else math.sqrt(0.5)
                weight = (HEADING_BASE + cosine) ** 4 / (price + 1e-12) ** 2
                if not scouting:
                    weight *= min(LEAST_PHEROMONE + pheromone[other], MOST_PHEROMONE) ** 2
                weight *= 1e6 if other == task.goal else 1.0
                total += weight
                if weight > 0:
                    options[count], sums[count], count = other, total, count + 1
        if count:
            draw = np.random.random() * total
            while count > 1 and sums[count - 2] > draw:
                count -= 1
            chosen = options[count - 1]
            trail[length], visitor[chosen], place[chosen] = chosen, task.ant, length
        length += 1 if count else -1
        if length == 0:
            break
    return 0, 0


@njit(cache=True, nogil=True, error_model="numpy")
def _step_rate(terrain: Terrain, row: int, column: int, y: int, x: int) -> float:
    """The cost of a metre on the step to a neighbouring cell; infinite if it is shut."""
    rate, first = terrain.rate, terrain.first
    if rate[y, column] + rate[row, x] == math.inf:
        return math.inf
    cell, other = row * rate.shape[1] + column, y * rate.shape[1] + x
    if first.size and first[cell + 1] - first[cell] + first[other + 1] - first[other]:
        a = (column + 0.5) * terrain.cell_x, (row + 0.5) * terrain.cell_y
        b = (x + 0.5) * terrain.cell_x, (y + 0.5) * terrain.cell_y
        return leg_cost(terrain, a, b, ANY_CROSSING) / math.hypot(b[0] - a[0], b[1] - a[1])
    return rate[y, x]


@njit(cache=True, nogil=True)
def _cut_loops(terrain: Terrain, colony: Colony, length: int) -> int:
    """Shorten a trail wherever it comes back beside itself."""
    rows, columns = terrain.rate.shape
    trail, kept, index = colony.trail, 1, 0
    while index < length - 1:
        cell = trail[index]
        row, column, index = cell // columns, cell % columns, index + 1
        for y in range(max(row - 1, 0), min(row + 2, rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                other = y * columns + x
                later = colony.place[other]
                on_trail = index < later < length and trail[later] == other
                if on_trail and _step_rate(terrain, row, column, y, x) < math.inf:
                    index = later
        trail[kept], kept = trail[index], kept + 1
    return kept
