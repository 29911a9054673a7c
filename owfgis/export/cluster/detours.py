"""Links whose ideal routes cross, so that one must be led round the seaward end of the other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

if TYPE_CHECKING:
    from owfgis.export.cluster.distances import Routes
    from owfgis.export.cluster.places import Link, Places

NUDGE_M = (0.31, 0.17)


class Detour(NamedTuple):
    """``link`` gives way to ``around``, and grows by about ``extra_m``."""

    extra_m: float
    link: Link
    around: Link


def separate_pairs(links: Iterable[Link]) -> Iterator[tuple[Link, Link]]:
    """The pairs of links that have no node in common."""
    return (pair for pair in combinations(sorted(links), 2) if len({*pair[0], *pair[1]}) == 4)


def find_detour(places: Places, routes: Routes, one: Link, other: Link) -> Detour | None:
    """The shorter way to part two links, if they cross.

    Routes that only share a way meet an even number of times once one is nudged aside.
    """
    nudged = shapely.transform(routes[other].line, lambda xy: xy + NUDGE_M)
    if shapely.get_num_coordinates(routes[one].line.intersection(nudged)) % 2 == 0:
        return None
    return min(_detour(places, one, other), _detour(places, other, one))


def _detour(places: Places, link: Link, around: Link) -> Detour:
    node = around[0]
    out, back, direct = map(places.straight_m, ((link[0], node), (node, link[1]), link))
    width = np.sqrt(places.areas[node].area) if node in places.farms else 0.0
    return Detour(out + back - direct + float(width), link, around)
