"""Ant colony routing on the eight-neighbour raster, after He et al. (2024), section 2.5.

The paper leaves the colony's rules open. These are those of the MAX-MIN ant system: only the
best ants lay pheromone, and it stays between two bounds so that the colony keeps exploring.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from owfgis.arrays import Floats, Ints
from owfgis.routing.dijkstra import Doors
from owfgis.routing.straighten import Rules, pull_taut, relax
from owfgis.routing.terrain import ANY_CROSSING, Terrain, leg_cost
from owfgis.settings.routing import RoutingSettings

LEAST_PHEROMONE, MOST_PHEROMONE = 1.0, 400.0
HEADING_WEIGHT = 4.0  # a step towards the goal is exp(2 × this) times likelier than one away
IDLE_ROUNDS = 12  # the colony stops after this many rounds without a better route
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


def colony_route(
    terrain: Terrain, ends: Floats, doors: Doors, rules: Rules, routing: RoutingSettings, seed: int
) -> Floats | None:
    """The best line that the colony finds between two points, or None if there is no way."""
    if np.isinf(doors.costs).all(axis=1).any():
        return None
    size, random = terrain.rate.size, np.random.default_rng(seed)
    colony = Colony(np.zeros(size, np.float32), *np.zeros((3, size), np.int32))
    cells = doors.cells[(0, 1), doors.costs.argmin(axis=1)]
    best, least, idle, most_steps = None, math.inf, 0, 2 * size
    scented = np.empty(0, np.int64)
    for round_number in range(routing.ant_rounds):
        arrivals = []
        for ant in range(round_number * routing.ants, (round_number + 1) * routing.ants):
            way = 1 if ant % 2 else -1  # half of the ants walk the other way
            lure = _lure(terrain, ends[::way], random)
            task = Errand(ant + 1, int(random.integers(2**31)), *cells[::way], *lure, most_steps)
            length, steps = _walk(terrain, colony, task)
            if length:
                most_steps = min(most_steps, PATIENCE * (steps + 10))
                path = centres(terrain, colony.trail[:length][::way])
                arrivals.append(pull_taut(terrain, np.vstack([ends[0], path, ends[1]])))
            elif best is None and not arrivals:
                return None  # it has stood on every cell that can be reached
        idle += 1
        if arrivals:
            line, cost = relax(terrain, rules, min(arrivals, key=lambda found: found[1])[0])
            idle = 0 if cost < least - rules.bend_cost else idle
            best, least = (line, cost) if cost < least else (best, least)
            trails = [(line, least / cost if cost else 1.0), (best, 1.0)]
            scented = _renew(terrain, colony.pheromone, scented, trails, routing.evaporation)
        if idle >= IDLE_ROUNDS:
            break
    return best


def centres(terrain: Terrain, cells: Ints) -> Floats:
    """The centres of cells, in local metres."""
    rows, columns = np.divmod(cells, terrain.rate.shape[1])
    return np.column_stack([(columns + 0.5) * terrain.cell_x, (rows + 0.5) * terrain.cell_y])


def _lure(terrain: Terrain, ends: Floats, random: np.random.Generator) -> Floats:
    """A random point to head for first, so that the ants try both sides of an obstacle."""
    span = math.dist(*ends)
    along = ends[0] + (ends[1] - ends[0]) * random.random()
    extent = np.multiply(terrain.rate.shape[::-1], (terrain.cell_x, terrain.cell_y))
    return np.clip(along + random.normal(0, span * random.random() * 0.6, 2), 0, extent)


def _renew(
    terrain: Terrain, pheromone: Floats, scented: Ints, trails: list, evaporation: float
) -> Ints:
    """Evaporate, then mark each trail by its quality. Returns the cells that have any scent."""
    pheromone[scented] *= 1 - evaporation
    rows, columns = terrain.rate.shape
    for line, quality in trails:
        line = line / (terrain.cell_x, terrain.cell_y)
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
        stops = np.arange(0, along[-1], 0.5)
        x, y = (np.interp(stops, along, axis).astype(int) for axis in line.T)
        cells = np.unique(np.minimum(y, rows - 1) * columns + np.minimum(x, columns - 1))
        pheromone[cells] += evaporation * MOST_PHEROMONE * quality**4 / len(trails)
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
    goal = (
        (task.goal % columns + 0.5) * terrain.cell_x,
        (task.goal // columns + 0.5) * terrain.cell_y,
    )
    aim, trail = (task.lure_x, task.lure_y), colony.trail
    trail[0], colony.visitor[task.start], colony.place[task.start] = task.start, task.ant, 0
    length, lured = 1, -1.0
    for steps in range(task.most_steps):
        cell = trail[length - 1]
        if cell == task.goal:
            return _cut_loops(terrain, colony, length), steps
        row, column = cell // columns, cell % columns
        here = (column + 0.5) * terrain.cell_x, (row + 0.5) * terrain.cell_y
        away = math.hypot(aim[0] - here[0], aim[1] - here[1]) / terrain.cell_x
        lured = 3 * away if lured < 0 else lured
        if away < 2 or steps > lured:
            aim = goal
        chosen, total = -1, 0.0
        for y in range(max(row - 1, 0), min(row + 2, rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                other = y * columns + x
                if colony.visitor[other] == task.ant:
                    continue
                weight = _appeal(terrain, cell, other, aim)
                weight *= min(LEAST_PHEROMONE + colony.pheromone[other], MOST_PHEROMONE)
                weight *= 1e6 if other == task.goal else 1.0
                total += weight
                if weight > 0 and np.random.random() * total <= weight:
                    chosen = other
        if chosen >= 0:
            trail[length], colony.visitor[chosen], colony.place[chosen] = chosen, task.ant, length
        length += 1 if chosen >= 0 else -1
        if length == 0:
            break
    return 0, 0


@njit(cache=True, nogil=True, error_model="numpy")
def _appeal(terrain: Terrain, cell: int, other: int, aim: tuple[float, float]) -> float:
    """What an ant can see of a step: whether it is open and cheap, and leads towards its aim."""
    columns = terrain.rate.shape[1]
    row, column, y, x = cell // columns, cell % columns, other // columns, other % columns
    if terrain.rate[y, column] + terrain.rate[row, x] + terrain.rate[y, x] == math.inf:
        return 0.0
    a = (column + 0.5) * terrain.cell_x, (row + 0.5) * terrain.cell_y
    dx, dy = (x - column) * terrain.cell_x, (y - row) * terrain.cell_y
    length, rate, first = math.sqrt(dx * dx + dy * dy), terrain.rate[y, x] * 1.0, terrain.first
    if first.size and first[cell + 1] - first[cell] + first[other + 1] - first[other]:
        rate = leg_cost(terrain, a, (a[0] + dx, a[1] + dy), ANY_CROSSING) / length
    to_x, to_y = aim[0] - a[0], aim[1] - a[1]
    cosine = (dx * to_x + dy * to_y) / (length * math.sqrt(to_x * to_x + to_y * to_y) + 1e-12)
    return math.exp(HEADING_WEIGHT * cosine) / (rate + 1e-6) ** 2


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
                if on_trail and _appeal(terrain, cell, other, (0.0, 0.0)) > 0:
                    index = later
        trail[kept], kept = trail[index], kept + 1
    return kept
