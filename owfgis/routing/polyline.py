"""Routes as arrays of vertices: distances, turns, dog-legs at crossings, and rounded corners."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from owfgis.aliases import Floats

ARC_STEP_DEG = 5.0
SAME_POINT_M = 1e-3


def chainage(line: Floats) -> Floats:
    """The distance of each vertex from the start."""
    return np.r_[0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]


def points_along(line: Floats, along_m: Floats) -> Floats:
    """The points at these distances from the start."""
    chain = chainage(line)
    return np.stack([np.interp(along_m, chain, axis) for axis in line.T], axis=-1)


def turns(line: Floats) -> Floats:
    """The change of heading at each inner vertex, in radians, positive to port."""
    headings = np.arctan2(*np.diff(line, axis=0).T[::-1])
    return (np.diff(headings) + math.pi) % math.tau - math.pi


def dog_legs(
    line: Floats, along_m: float, asset_heading: float, angle: float, reach_m: float
) -> Iterator[Floats]:
    """Variants of a line in which the crossing ``along_m`` from its start is made at ``angle``.

    Each runs straight for ``reach_m`` on both sides of the asset.
    """
    chain, point = chainage(line), points_along(line, np.array(along_m))
    along_asset = _unit(asset_heading)
    leg = min(max(int(np.searchsorted(chain, along_m)), 1), len(line) - 1)
    side = math.copysign(1, _unit(asset_heading + math.pi / 2) @ (line[leg] - line[leg - 1]))
    for turn, clear in product((angle, math.pi - angle, math.pi / 2), (0, 2, 6)):
        arm = reach_m * _unit(asset_heading + side * turn)
        before = line[: max(1, np.searchsorted(chain, along_m - clear * reach_m))]
        after = line[min(len(line) - 1, np.searchsorted(chain, along_m + clear * reach_m)) :]
        for shift in (0, -2 * reach_m, 2 * reach_m):
            middle = point + shift * along_asset
            yield np.vstack([before, middle - arm, middle + arm, after])
        if len(before) == 1:  # there may be no room for a bend between an end and the asset
            yield np.vstack([before, before[0] + 2 * arm, after])
        if len(after) == 1:
            yield np.vstack([before, after[0] - 2 * arm, after])


def _unit(heading: float) -> Floats:
    return np.array([math.cos(heading), math.sin(heading)])


def round_corners(line: Floats, radius_m: float) -> Floats:
    """Replace each inner vertex by an arc that is tangent to both of its legs."""
    pieces = [line[:1]]
    for back, here, turn in zip(line[:-2], line[1:-1], turns(line), strict=True):
        heading = math.atan2(*(here - back)[::-1])
        ahead = _unit(heading)
        inward = math.copysign(radius_m, turn) * np.array([-ahead[1], ahead[0]])
        start = here - ahead * radius_m * math.tan(abs(turn) / 2)
        halves = math.ceil(math.degrees(abs(turn)) / ARC_STEP_DEG / 2)  # keeps the arc's apex
        swept = np.linspace(0, abs(turn), 2 * halves + 1)[:, None]
        pieces.append(start + np.sin(swept) * radius_m * ahead + (1 - np.cos(swept)) * inward)
    points = np.vstack([*pieces, line[-1:]])
    apart = np.hypot(*np.diff(points[:-1], axis=0).T) > SAME_POINT_M  # two arcs may meet
    return points[np.r_[True, apart, True]]
