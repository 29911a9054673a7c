"""The bends of a route: dog-legs that square up to a crossing, and arcs of a turning radius."""

import math
from collections.abc import Iterator

import numpy as np

from owfgis.arrays import Floats

ARC_STEP_DEG = 5.0
DOG_LEG_REACHES = (1.05, 2.0, 4.0, 8.0, 16.0)


def turns(line: Floats) -> Floats:
    """The change of heading at each inner vertex, in radians, positive to port."""
    headings = np.arctan2(*np.diff(line, axis=0).T[::-1])
    return (np.diff(headings) + math.pi) % math.tau - math.pi


def dog_legs(
    line: Floats, along_m: float, asset_heading: float, angle: float, straight_m: float
) -> Iterator[Floats]:
    """Variants of a line in which the crossing ``along_m`` from its start is made at ``angle``."""
    chain = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    point = np.array([np.interp(along_m, chain, axis) for axis in line.T])
    along_asset = np.array([math.cos(asset_heading), math.sin(asset_heading)])
    for heading in (asset_heading + angle, asset_heading - angle, asset_heading + math.pi / 2):
        direction = np.array([math.cos(heading), math.sin(heading)])
        for reach in np.multiply(DOG_LEG_REACHES, straight_m):
            for clear in (0.0, 2 * reach, 8 * reach):
                before = line[: max(1, np.searchsorted(chain, along_m - clear))]
                after = line[min(len(line) - 1, np.searchsorted(chain, along_m + clear)) :]
                for shift in (0.0, -2 * reach, 2 * reach):
                    middle = point + shift * along_asset
                    for arm in (reach * direction, -reach * direction):
                        yield np.vstack([before, middle - arm, middle + arm, after])
                        if len(before) == 1:  # too near an end for a bend on that side
                            yield np.vstack([before, before[0] + arm, after])
                        if len(after) == 1:
                            yield np.vstack([before, after[0] + arm, after])


def round_corners(line: Floats, radius_m: float) -> Floats:
    """Replace each inner vertex by an arc that is tangent to both of its legs."""
    pieces = [line[:1]]
    for back, here, turn in zip(line[:-2], line[1:-1], turns(line), strict=True):
        heading = math.atan2(*(here - back)[::-1])
        ahead = np.array([math.cos(heading), math.sin(heading)])
        inward = math.copysign(radius_m, turn) * np.array([-ahead[1], ahead[0]])
        start = here - ahead * radius_m * math.tan(abs(turn) / 2)
        swept = np.linspace(0, abs(turn), math.ceil(math.degrees(abs(turn)) / ARC_STEP_DEG) + 1)
        swept = swept[:, None]
        pieces.append(start + np.sin(swept) * radius_m * ahead + (1 - np.cos(swept)) * inward)
    return np.vstack([*pieces, line[-1:]])
