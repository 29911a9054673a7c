"""Whether two routes can both be laid. Points are complex numbers."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from owfgis.aliases import Bools, Floats, Geometries, Ints
from owfgis.array.kernel import inline, kernel, step
from owfgis.array.reference import refer

Points = NDArray[np.complex128]
CONTACT_M = 0.01  # routes this close touch, whatever the separation


class Paths(NamedTuple):
    """Polylines between nodes, and the room that they need."""

    points: Points
    offsets: Ints  # path i is points[offsets[i]:offsets[i + 1]]
    ends: Ints  # the nodes at which each starts and ends; -1 is no node of the array
    boxes: Floats  # bounds, grown by half the spacing
    spacing_m: float
    approach_m: float


def flatten(lines: Geometries) -> tuple[Points, Ints]:
    """The vertices of all lines, and where each line starts among them."""
    xy = shapely.get_coordinates(lines)
    offsets = np.concatenate([[0], np.cumsum(shapely.get_num_coordinates(lines))])
    return xy[:, 0] + 1j * xy[:, 1], offsets.astype(np.int64)


def make_paths(lines: Geometries, ends: Ints, spacing_m: float, approach_m: float) -> Paths:
    spacing_m = max(spacing_m, CONTACT_M)
    boxes = shapely.bounds(lines) + np.array([-0.5, -0.5, 0.5, 0.5]) * spacing_m
    nodes = np.ascontiguousarray(ends, dtype=np.int32)
    return Paths(*flatten(lines), nodes, boxes, float(spacing_m), float(approach_m))


@inline
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inline
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inline
def point_gap2(point: complex, a: complex, b: complex) -> float:
    """The squared distance from a point to the segment ab."""
    along = dot(point - a, b - a) / max(dot(b - a, b - a), 1e-18)
    gap = point - a - min(max(along, 0.0), 1.0) * (b - a)
    return dot(gap, gap)


@step
def _gap2(a: complex, b: complex, c: complex, d: complex) -> float:
    """The squared distance between the segments ab and cd."""
    straddles = cross(b - a, c - a) * cross(b - a, d - a) < 0
    if straddles and cross(d - c, a - c) * cross(d - c, b - c) < 0:
        return 0.0
    return min(point_gap2(a, c, d), point_gap2(b, c, d), point_gap2(c, a, b), point_gap2(d, a, b))


@step
def _close_outside(
    a: complex, b: complex, c: complex, d: complex, centre: complex, radius: float, room2: float
) -> bool:
    """Whether the part of ab that lies outside a circle comes too close to cd."""
    length2 = max(dot(b - a, b - a), 1e-18)
    middle = dot(centre - a, b - a) / length2
    foot = a + middle * (b - a) - centre
    half = math.sqrt(max(radius * radius - dot(foot, foot), 0.0) / length2)
    enters, leaves = middle - half, middle + half
    if enters > 0 and _gap2(a, a + min(enters, 1.0) * (b - a), c, d) < room2:
        return True
    return leaves < 1 and _gap2(a + max(leaves, 0.0) * (b - a), b, c, d) < room2


@step
def _converge_badly(
    a: complex, b: complex, c: complex, d: complex, node: complex, radius: float, room2: float
) -> bool:
    """Whether two close segments, of cables that both end at the node, are too close."""
    if min(abs(a - node), abs(b - node)) + min(abs(c - node), abs(d - node)) < CONTACT_M:
        one, other = a + b - 2 * node, c + d - 2 * node
        if dot(one, other) > 0 and abs(cross(one, other)) < CONTACT_M * max(abs(one), abs(other)):
            return True
    elif _gap2(a, b, c, d) < CONTACT_M**2:
        return True
    return _close_outside(a, b, c, d, node, radius, room2) or _close_outside(
        c, d, a, b, node, radius, room2
    )


@step
def clash(paths: Paths, one: int, other: int) -> bool:
    """Whether two paths cross, or run too close outside the approach to a node that they share."""
    points, offsets, ends, room = paths.points, paths.offsets, paths.ends, paths.spacing_m
    shares_start = ends[one, 0] == ends[other, 0] or ends[one, 0] == ends[other, 1]
    shares_end = ends[one, 1] == ends[other, 0] or ends[one, 1] == ends[other, 1]
    if shares_start and shares_end:
        return True
    node = points[offsets[one]] if shares_start else points[offsets[one + 1] - 1]
    for i in range(offsets[one], offsets[one + 1] - 1):
        a, b = points[i], points[i + 1]
        west, east = min(a.real, b.real) - room, max(a.real, b.real) + room
        south, north = min(a.imag, b.imag) - room, max(a.imag, b.imag) + room
        for j in range(offsets[other], offsets[other + 1] - 1):
            c, d = points[j], points[j + 1]
            if max(c.real, d.real) < west or min(c.real, d.real) > east:
                continue
            if max(c.imag, d.imag) < south or min(c.imag, d.imag) > north:
                continue
            if _gap2(a, b, c, d) >= room * room:
                continue
            if not (shares_start or shares_end):
                return True
            if _converge_badly(a, b, c, d, node, paths.approach_m, room * room):
                return True
    return False


@kernel
def clash_table(paths: Paths, these: Ints, those: Ints) -> Bools:
    """For each of these paths, which of those it clashes with. No path clashes with itself."""
    table = np.zeros((len(these), len(those)), np.bool_)
    boxes, held = paths.boxes, refer(paths)
    for row, one in enumerate(these):
        for column, other in enumerate(those):
            apart = boxes[one, 0] > boxes[other, 2] or boxes[one, 2] < boxes[other, 0]
            apart = apart or boxes[one, 1] > boxes[other, 3] or boxes[one, 3] < boxes[other, 1]
            if not apart and one != other:
                table[row, column] = clash(held, one, other)
    return table
