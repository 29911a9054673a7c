"""Group turbines by fuzzy c-means, and reallocate them under capacity limits (Chen et al. 2013)."""

import numpy as np
from scipy.spatial.distance import cdist

from owfgis.aliases import Floats, Ints
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.progress import Deadline
from owfgis.solver.client import Solver
from owfgis.solver.program import Builder

FUZZINESS = 2.0
STARTS = 8
MOST_STEPS = 300
SETTLED_M = 0.01
REALLOCATION_S = 10.0


def memberships(points: Floats, centres: Floats) -> Floats:
    """How much each point belongs to each centre. Each row adds up to 1."""
    nearness = np.maximum(cdist(points, centres), 1e-9) ** (-2 / (FUZZINESS - 1))
    return nearness / nearness.sum(axis=1, keepdims=True)


def fuzzy_centres(points: Floats, weights: Floats, count: int, seed: int) -> Floats:
    """The best of several runs of fuzzy c-means, ordered from west to east."""
    random = np.random.default_rng(seed)
    starts = (points[random.choice(len(points), count, replace=False)] for _ in range(STARTS))
    _, centres = min((_settle(points, weights, start) for start in starts), key=lambda run: run[0])
    return centres[np.lexsort(centres.round().T[::-1])]


def _settle(points: Floats, weights: Floats, centres: Floats) -> tuple[float, Floats]:
    for _ in range(MOST_STEPS):
        pull = weights[:, None] * memberships(points, centres) ** FUZZINESS
        before, centres = centres, pull.T @ points / pull.sum(axis=0)[:, None]
        if np.abs(centres - before).max() < SETTLED_M:
            break
    return float((pull * cdist(points, centres, "sqeuclidean")).sum()), centres


def reallocate(membership: Floats, power_mw: Floats, capacity_mw: Floats) -> Ints | None:
    """The centre of each turbine, for the most membership that the capacities allow.

    None if no allocation was found.
    """
    room = capacity_mw + TOLERANCE_MW
    nearest = membership.argmax(axis=1)
    if (np.bincount(nearest, power_mw, len(room)) <= room).all():
        return nearest
    builder = Builder()
    chosen = builder.columns(-membership)
    builder.entries(builder.rows("=", np.ones(len(power_mw)))[:, None], chosen)
    builder.entries(builder.rows("<=", _fillable(power_mw, room)), chosen, power_mw[:, None])
    with Solver() as solver:
        solution = solver.solve(builder.build(), Deadline(REALLOCATION_S))
    if solution.values is not None:
        return solution.values[chosen].argmax(axis=1)
    return None if solution.status == "infeasible" else _fill(membership, power_mw, room)


def _fillable(power_mw: Floats, room: Floats) -> Floats:
    """Whole turbines, if all are alike: the linear relaxation is then integral."""
    room = np.minimum(room, power_mw.sum() + TOLERANCE_MW)
    return room // power_mw[0] * power_mw[0] if np.ptp(power_mw) == 0 else room


def _fill(membership: Floats, power_mw: Floats, room: Floats) -> Ints | None:
    """For when CBC fails: large and well-decided turbines choose first."""
    room, group = room.copy(), np.zeros(len(power_mw), dtype=int)
    for turbine in np.lexsort((-membership.max(axis=1), -power_mw)):
        if not (fits := room >= power_mw[turbine]).any():
            return None
        group[turbine] = np.where(fits, membership[turbine], -1).argmax()
        room[group[turbine]] -= power_mw[turbine]
    return group
