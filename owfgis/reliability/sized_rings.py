"""Rings with the sizes and the opening that cost least under failures."""

from typing import NamedTuple

import numpy as np

from owfgis.aliases import Ints
from owfgis.array.problem import ArrayProblem, Ring
from owfgis.array.schedule import Schedule, joined, ring_cables
from owfgis.reliability.pricing import RingPricing, size_ring


class SizedRing(NamedTuple):
    ring: Ring
    rows: Ints  # for each cable, its row of the catalogue
    opening: int  # the cable that is normally open


def size_rings(
    problem: ArrayProblem, pricing: RingPricing, rings: list[Ring]
) -> tuple[list[SizedRing], float]:
    """Each ring with its best sizes and opening, and what all cost, failures included."""
    sized, total = [], 0.0
    for ring in rings:
        beyond = ring.beyond(problem.units).astype(np.int32)
        cost, opening = size_ring(pricing, ring.links.astype(np.int32), beyond)
        sized.append(SizedRing(ring, pricing.rows[pricing.sizes[: len(beyond)]], opening))
        total += cost
    return sized, total


def ring_schedule(problem: ArrayProblem, rings: list[SizedRing]) -> Schedule:
    """The cables of sized rings. Their ``cost`` leaves failures out."""
    return joined(ring_cables(problem, ring, opening, rows) for ring, rows, opening in rings)
