"""From a path of cells to a route: pull it taut, then relax it against the true cost."""

import math
from typing import Any, NamedTuple

import numpy as np

from owfgis.aliases import Floats
from owfgis.kernel_cache import njit
from owfgis.routing.search.terrain import ANY_CROSSING, CrossingRule, Point, Terrain, leg_cost

DIRECTIONS = 6
SWEEPS_A_STEP = 4
SHRINK = 0.4


class Rules(NamedTuple):
    """What a route pays for besides its legs, and how hard to work on it."""

    bend_cost: float  # what an alter-course must save to be kept
    precision_m: float
    rounds: int
    penalty: float = 0.0  # for breaking any of the rules below; 0 ignores them
    min_sine: float = 0.0
    straight_m: float = 0.0
    min_leg_m: float = 0.0
    radius_m: float = 0.0


def price(terrain: Terrain, rules: Rules, line: Floats) -> float:
    """The cost of a line, with its penalties."""
    return _cost(terrain, rules, line, 0, len(line) - 1)


@njit(cache=True, nogil=True)
def pull_taut(terrain: Terrain, path: Floats) -> tuple[Floats, float]:
    """Replace each stretch of a path by its chord where that is no dearer. Also gives the cost."""
    spent = np.zeros(len(path))
    for index in range(1, len(path)):
        leg = leg_cost(terrain, _at(path, index - 1), _at(path, index), ANY_CROSSING)
        spent[index] = spent[index - 1] + leg
    taut = np.empty_like(path)
    _put(taut, 0, _at(path, 0))
    start, count, total, ends = 0, 1, 0.0, [len(path) - 1]
    while ends:
        end = ends[-1]
        chord = leg_cost(terrain, _at(path, start), _at(path, end), ANY_CROSSING)
        if end == start + 1 or chord <= (spent[end] - spent[start]) * (1 + 1e-9) < math.inf:
            _put(taut, count, _at(path, end))
            start, count, total = ends.pop(), count + 1, total + chord
        else:
            ends.append(_farthest(path, start, end))
    return taut[:count], total


@njit(cache=True, nogil=True)
def relax(terrain: Terrain, rules: Rules, line: Floats) -> tuple[Floats, float]:
    """Move, add and drop alter-course points while that pays. Also gives the cost."""
    start: Any = np.int64(0)  # a literal would make numba compile _cost a second time
    best, least = line, _cost(terrain, rules, line, start, len(line) - 1)
    for attempt in range(rules.rounds + 1):
        trial = _subdivide(best) if attempt else best.copy()
        if attempt == 0 and not rules.penalty:
            trial = _prune(terrain, rules, trial)
        _settle(terrain, rules, trial)
        pruned = _prune(terrain, rules, trial)
        if len(pruned) < len(trial) and (rules.penalty or attempt == rules.rounds):
            _settle(terrain, rules, pruned)
        cost = _cost(terrain, rules, pruned, start, len(pruned) - 1)
        gain = least - cost + rules.bend_cost * (len(best) - len(pruned))
        if gain >= 0:
            best, least = pruned, cost
        if attempt and gain < rules.bend_cost:
            break
    return best, least


@njit(cache=True, nogil=True, error_model="numpy")
def _cost(terrain: Terrain, rules: Rules, line: Floats, start: int, end: int) -> float:
    """The cost of the legs from vertex ``start`` to ``end``, and the penalties that they affect."""
    last, total = len(line) - 1, 0.0
    if rules.radius_m > 0:  # a turn changes the arcs on the next legs too
        start, end = max(start - 1, 0), min(end + 1, last)
    for index in range(start, end):
        rule = CrossingRule(
            rules.min_sine,
            rules.straight_m + _cut(rules, line, index) if index > 0 else 0.0,
            rules.straight_m + _cut(rules, line, index + 1) if index + 1 < last else 0.0,
            rules.penalty,
        )
        total += leg_cost(terrain, _at(line, index), _at(line, index + 1), rule)
    if rules.min_leg_m + rules.radius_m > 0 and last > 1 and total < math.inf:
        for index in range(start, end):
            total += rules.penalty * _shape_breach(terrain, rules, line, index)
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _shape_breach(terrain: Terrain, rules: Rules, line: Floats, index: int) -> float:
    """How badly the leg after ``index`` is too short, or the arc at its start is obstructed."""
    here, ahead = _at(line, index), _at(line, index + 1)
    cut = _cut(rules, line, index)
    needed = max(rules.min_leg_m, cut + _cut(rules, line, index + 1))
    length = _distance(here, ahead)
    if length < needed:
        return 2 - length / needed
    if cut > 0:
        arc_start, arc_end = _towards(here, _at(line, index - 1), cut), _towards(here, ahead, cut)
        chord_middle = (arc_start[0] + arc_end[0]) / 2, (arc_start[1] + arc_end[1]) / 2
        middle = _towards(here, chord_middle, math.hypot(cut, rules.radius_m) - rules.radius_m)
        no_crossing = CrossingRule(2.0, 0.0, 0.0, math.inf)
        for end in (arc_start, arc_end):
            if leg_cost(terrain, middle, end, no_crossing) == math.inf:
                return 0.5
    return 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def _settle(terrain: Terrain, rules: Rules, line: Floats) -> None:
    """A pattern search over the vertices, in ever smaller steps."""
    step = 0.0
    for index in range(len(line) - 1):
        step = max(step, _distance(_at(line, index), _at(line, index + 1)) / 5)
    while step > rules.precision_m:
        for _ in range(SWEEPS_A_STEP):
            gain = 0.0
            for width in range(1, 3 if rules.penalty else 2):  # a constrained leg moves as one
                for index in range(1, len(line) - width):
                    gain += nudge(terrain, rules, line, index, width, step)
            if gain < rules.bend_cost / 4:
                break
        step *= SHRINK


@njit(cache=True, nogil=True, error_model="numpy")
def nudge(
    terrain: Terrain, rules: Rules, line: Floats, index: int, width: int, step: float
) -> float:
    """Move one vertex or two by ``step``, sideways or along a leg, if that gains anything.

    Sliding along one leg leaves that leg clear, which lets the other close in on a corner.
    """
    last = index + width - 1
    back, first = _at(line, index - 1), _at(line, index)
    second, ahead = _at(line, last), _at(line, last + 1)
    if step > max(_distance(back, first), _distance(second, ahead)) and not rules.penalty:
        return 0.0
    before = _cost(terrain, rules, line, index - 1, last + 1)
    rows, columns = terrain.rate.shape
    for direction in range(DIRECTIONS):
        if direction < 2:
            dx, dy = ahead[1] - back[1], back[0] - ahead[0]
        elif direction < 4:
            dx, dy = back[0] - first[0], back[1] - first[1]
        else:
            dx, dy = ahead[0] - second[0], ahead[1] - second[1]
        scale = (-step if direction % 2 else step) / math.sqrt(dx * dx + dy * dy)
        x, y = first[0] + dx * scale, first[1] + dy * scale
        x2, y2 = second[0] + dx * scale, second[1] + dy * scale
        inside = min(x, x2) >= 0 and max(x, x2) <= columns * terrain.cell_x
        if inside and min(y, y2) >= 0 and max(y, y2) <= rows * terrain.cell_y:
            _put(line, index, (x, y))
            _put(line, last, (x2, y2))
            after = _cost(terrain, rules, line, index - 1, last + 1)
            if after < before - rules.bend_cost / 1000:
                return before - after
    _put(line, index, first)
    _put(line, last, second)
    return 0.0


@njit(cache=True, nogil=True)
def _prune(terrain: Terrain, rules: Rules, line: Floats) -> Floats:
    """Drop the vertices that do not earn their keep."""
    index = 1
    while index < len(line) - 1:
        shorter = np.empty((len(line) - 1, 2))
        for kept in range(len(shorter)):
            _put(shorter, kept, _at(line, kept + (kept >= index)))
        with_it = _cost(terrain, rules, line, index - 1, index + 1)
        if _cost(terrain, rules, shorter, index - 1, index) < with_it + rules.bend_cost:
            line, index = shorter, max(1, index - 1)
        else:
            index += 1
    return line


@njit(cache=True, nogil=True)
def _subdivide(line: Floats) -> Floats:
    finer = np.empty((2 * len(line) - 1, 2))
    for index in range(len(finer)):
        a, b = _at(line, index // 2), _at(line, (index + 1) // 2)
        _put(finer, index, ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2))
    return finer


@njit(cache=True, nogil=True)
def _farthest(path: Floats, start: int, end: int) -> int:
    """The vertex between two others that lies farthest from their chord."""
    a, b = _at(path, start), _at(path, end)
    found, most = (start + end) // 2, 1e-6
    for index in range(start + 1, end):
        x, y = _at(path, index)
        off = abs((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]))
        if off > most:
            found, most = index, off
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def _cut(rules: Rules, line: Floats, index: int) -> float:
    """How much of each leg the arc at a vertex takes."""
    if rules.radius_m == 0 or index == 0 or index == len(line) - 1:
        return 0.0
    a, b, c = _at(line, index - 1), _at(line, index), _at(line, index + 1)
    cross = (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0])
    dot = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1])
    return rules.radius_m * math.tan(math.atan2(abs(cross), dot) / 2)


@njit(cache=True, error_model="numpy")
def _towards(a: Point, b: Point, metres: float) -> Point:
    share = min(metres / (_distance(a, b) + 1e-12), 1.0)
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share


@njit(cache=True)
def _distance(a: Point, b: Point) -> float:
    return math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2)


@njit(cache=True)
def _at(line: Floats, index: int) -> Point:
    return line[index, 0], line[index, 1]


@njit(cache=True)
def _put(line: Floats, index: int, point: Point) -> None:
    line[index, 0], line[index, 1] = point
