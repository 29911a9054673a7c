"""The ways in which one link can be laid: as routed, in a lane beside that, or round a turbine.

Cables that share a way take different lanes. A lane widens with the distance from the structure
at which they meet, so that straight legs are still a full spacing apart where the approach begins.
"""

import math
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.clash import Paths, Points, cross, point_gap2
from owfgis.array.kernel import as_int, loop, step
from owfgis.array.reference import refer

MAX_DODGES = 16
LANES = (0, 1, 2, 4)
MARGIN = 1.02  # on a clearance or lane, so that rounding cannot break it


class Yard(NamedTuple):
    """What bends are made from."""

    routes: Paths  # the best route of each pair of nodes, heedless of structures
    lengths: Floats
    feeder_route: Ints  # by turbine and substation; -1 where there is none
    nodes: Points  # turbines, then substations
    clearance_m: float
    max_detour_m: float


@step
def _lane_width(yard: Yard, pair: int, at: complex) -> float:
    start, end = yard.routes.ends[pair, 0], yard.routes.ends[pair, 1]
    reach = abs(at - yard.nodes[end])
    if end < len(yard.feeder_route):
        reach = min(reach, abs(at - yard.nodes[start]))
    return 1.1 * yard.routes.spacing_m * max(1.0, reach / yard.routes.approach_m)


@step
def _corner(a: complex, pivot: complex, b: complex, side: float, radius: float) -> complex:
    """Where the tangents from a and b meet, passing a circle on the left (1) or right (-1).

    NaN if the straight line passes that side already, or an end is inside the circle.
    """
    clear = side * cross(b - a, pivot - a) / abs(b - a) + radius <= 0
    if clear or radius >= min(abs(pivot - a), abs(pivot - b)):
        return complex(math.nan, 0.0)
    sine_a, sine_b = radius / abs(pivot - a), radius / abs(pivot - b)
    from_a = (pivot - a) * complex(math.sqrt(1 - sine_a**2), side * sine_a)
    from_b = (pivot - b) * complex(math.sqrt(1 - sine_b**2), -side * sine_b)
    along = cross(b - a, from_b) / cross(from_a, from_b)
    return a + along * from_a if 0 < along < 3 else complex(math.nan, 0.0)


@step
def _follow(yard: Yard, route: int, lane: int, line: Points, count: int) -> int:
    """Append a route without its first point, each bend moved outwards by some lanes."""
    points, last = yard.routes.points, yard.routes.offsets[route + 1] - 1
    for i in range(yard.routes.offsets[route] + 1, last):
        into, onward = points[i] - points[i - 1], points[i + 1] - points[i]
        outward = into * (1 / abs(into)) - onward * (1 / abs(onward))
        if abs(outward) > 1e-9:
            shift = lane * _lane_width(yard, route, points[i]) / abs(outward)
            line[count] = points[i] + shift * outward
            count += 1
    line[count] = points[last]
    return count + 1


@step
def _nearest_structure(yard: Yard, pair: int, line: Points, count: int) -> tuple[int, int]:
    """The leg and the structure of the worst breach of the clearance, or -1."""
    worst, leg, structure = yard.clearance_m**2, -1, -1
    ends, room = yard.routes.ends, yard.clearance_m
    for i in range(count - 1):
        a, b = line[i], line[i + 1]
        west, east = min(a.real, b.real) - room, max(a.real, b.real) + room
        for node in range(len(yard.nodes)):
            if west < yard.nodes[node].real < east:
                gap = point_gap2(yard.nodes[node], a, b)
                if gap < worst and node != ends[pair, 0] and node != ends[pair, 1]:
                    worst, leg, structure = gap, i, node
    return leg, structure


@step
def _dodge(yard: Yard, pair: int, lane: int, line: Points, count: int) -> int:
    """Bend a line until it clears every structure. Returns its new count, or 0 if it cannot."""
    for _ in range(MAX_DODGES):
        leg, structure = _nearest_structure(yard, pair, line, count)
        if leg < 0:
            return count
        a, pivot, b = line[leg], yard.nodes[structure], line[leg + 1]
        radius = MARGIN * yard.clearance_m + lane * _lane_width(yard, pair, pivot)
        nearer = leg if abs(pivot - a) < abs(pivot - b) else leg + 1
        if 0 < nearer < count - 1 and abs(pivot - line[nearer]) < 1.2 * radius:
            count -= 1
            for i in range(nearer, count):
                line[i] = line[i + 1]
            continue
        corner = _corner(a, pivot, b, -1.0 if cross(b - a, pivot - a) > 0 else 1.0, radius)
        if math.isnan(corner.real):
            return 0
        for i in range(count, leg + 1, -1):
            line[i] = line[i - 1]
        line[leg + 1] = corner
        count += 1
    return 0


@step
def _onward_route(yard: Yard, pair: int, pivot: int) -> int:
    """The route from a pivot to the substation of a feeder, or -1."""
    turbines, end = len(yard.feeder_route), yard.routes.ends[pair, 1]
    return yard.feeder_route[pivot, end - turbines] if pivot < turbines <= end else -1


@step
def _round_pivot(yard: Yard, pair: int, pivot: int, side: float, lane: int, line: Points) -> int:
    """Lay a link past one side of a structure, and from there along that one's own feeder."""
    onward, at = _onward_route(yard, pair, pivot), yard.nodes[pivot]
    line[0] = yard.nodes[yard.routes.ends[pair, 0]]
    line[2] = yard.nodes[yard.routes.ends[pair, 1]]
    count = 3 if onward < 0 else _follow(yard, onward, lane, line, as_int(2))
    radius = MARGIN * yard.clearance_m + lane * _lane_width(yard, pair, at)
    line[1] = _corner(line[0], at, line[2], side, radius)
    return 0 if math.isnan(line[1].real) else count


@step
def _next_pivot(yard: Yard, pair: int, detours: Floats, first: bool) -> int:
    """Take the structure that is least out of a link's way, of those not taken yet; or -1."""
    start, end = yard.routes.ends[pair, 0], yard.routes.ends[pair, 1]
    best, least = -1, yard.max_detour_m
    for node in range(len(yard.nodes)):
        if first:
            onward, at = _onward_route(yard, pair, node), yard.nodes[node]
            rest = abs(at - yard.nodes[end]) if onward < 0 else yard.lengths[onward]
            detours[node] = abs(abs(at - yard.nodes[start]) + rest - yard.lengths[pair])
        if detours[node] < least and node != start and node != end:
            best, least = node, detours[node]
    if best >= 0:
        detours[best] = math.inf
    return best


@step
def _keep(line: Points, count: int, pair: int, points: Points, owner: Ints, filled: int) -> int:
    if filled + count <= len(points):
        for i in range(count):
            points[filled + i] = line[i]
            owner[filled + i] = pair if i == 0 else -1
    return filled + count


@loop
def _bend_all(
    given: Yard, pivots: Ints, detours: Floats, line: Points, points: Points, owner: Ints
) -> int:
    filled, yard = as_int(0), refer(given)
    for pair in range(len(pivots)):
        start, end = yard.nodes[yard.routes.ends[pair, 0]], yard.nodes[yard.routes.ends[pair, 1]]
        straight = False
        for lane in LANES:
            line[0] = start
            count = _dodge(yard, pair, lane, line, _follow(yard, pair, lane, line, as_int(1)))
            filled = _keep(line, count, pair, points, owner, filled)
            straight = count == 2 and lane == 0
            if straight or (lane > 0 and pivots[pair] == 0):
                break
        if not straight:
            line[0], line[1] = start, end
            count = _dodge(yard, pair, as_int(0), line, as_int(2))
            filled = _keep(line, count, pair, points, owner, filled)
        for rank in range(max(pivots[pair], 0 if straight else 1)):
            pivot = _next_pivot(yard, pair, detours, rank == 0)
            lanes = 1 if pivots[pair] == 0 else 3 if rank < 3 else 2
            for choice in range(2 * lanes if pivot >= 0 else 0):
                count = _round_pivot(yard, pair, pivot, 1.0 - 2 * (choice % 2), choice // 2, line)
                count = _dodge(yard, pair, choice // 2, line, count)
                filled = _keep(line, count, pair, points, owner, filled)
    return filled


def bend(yard: Yard, pivots: Ints) -> tuple[Floats, Ints, Ints]:
    """Lines for every pair that clear all structures; some may repeat or enter an exclusion.

    ``pivots`` is how many structures each pair may be led round. Returns the coordinates, the
    line that each belongs to, and the pair of each line.
    """
    line = np.empty(np.diff(yard.routes.offsets).max(initial=2) + MAX_DODGES + 2, complex)
    room = int(20 * (pivots + 2).sum())
    while True:
        points, owner = np.empty(room, complex), np.empty(room, np.int64)
        filled = _bend_all(yard, pivots, np.empty(len(yard.nodes)), line, points, owner)
        if filled <= room:
            points, starts = points[:filled], owner[:filled] >= 0
            xy = np.column_stack([points.real, points.imag])
            return xy, np.cumsum(starts) - 1, owner[:filled][starts]
        room = filled
