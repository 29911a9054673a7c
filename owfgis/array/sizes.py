"""Choosing which cable sizes to use, where their number is limited."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from owfgis.array.optimise import optimise
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.schedule import schedule
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.errors import InfeasibleError
from owfgis.progress import Deadline, Progress
from owfgis.settings.solver import SolverSettings

LARGEST_TRIED = 4


def with_sizes(problem: ArrayProblem, rows: set[int]) -> ArrayProblem:
    """The problem in which only these rows of the catalogue can carry anything."""
    unused = frozenset(range(len(problem.tariff.catalogue))) - rows
    return replace(problem, tariff=replace(problem.tariff, unused=unused))


def limit_sizes(
    problem: ArrayProblem,
    most: int,
    settings: SolverSettings,
    deadline: Deadline,
    progress: Progress,
) -> ArrayProblem:
    """Keep the sizes that suit a quick design best, trying several as the largest."""
    capacity = problem.tariff.capacities_mw
    locked = set(problem.links.locked_cable.tolist()) - {-1}
    if len(locked) == most:
        if capacity[list(locked)].max() + TOLERANCE_MW < problem.power_mw.max():
            raise InfeasibleError(
                "The locked cables use all the sizes that array.max_cable_sizes allows, and none "
                "of them carries the largest turbine. Raise it, or unlock them."
            )
        return with_sizes(problem, locked)
    least = max([problem.power_mw.max() - TOLERANCE_MW, *capacity[list(locked)]])
    held = np.floor(capacity / problem.step_mw + 1e-9)
    quick = settings.model_copy(update={"quick": True})
    best, rows = np.inf, {int(capacity.argmax()), *locked}
    tried = 1 if problem.rules.balanced else LARGEST_TRIED  # balance asks for the fewest feeders
    for top in np.unique(held[capacity >= least])[::-1][:tried]:
        if progress.interrupted or (best < np.inf and deadline.passed and not settings.quick):
            break
        allowed = np.flatnonzero(held <= top).tolist()
        trial = with_sizes(problem, set(allowed))
        layout = optimise(
            trial, quick, deadline, progress, effort=0.3, stage="Choosing sizes"
        ).layout
        if layout is None:
            break
        cost, chosen = _best_subset(trial, layout, allowed, locked, most)
        if cost < best:
            best, rows = cost, chosen
    return with_sizes(problem, rows)


def _best_subset(
    problem: ArrayProblem, layout: Layout, allowed: list[int], locked: set[int], most: int
) -> tuple[float, set[int]]:
    cables = schedule(problem, layout)
    capacity, lay = problem.tariff.capacities_mw, problem.links.lay.take(cables.link)
    rating = capacity[cables.cable] if problem.rules.n_minus_1 else cables.load_mw
    money = problem.tariff.cable_costs(lay, cables.load_mw)
    money[capacity[:, None] + TOLERANCE_MW < rating] = np.inf
    used = sorted(set(cables.cable.tolist()) & set(allowed) - locked)
    subsets = [[*locked, *more] for more in combinations(used, min(len(used), most - len(locked)))]
    costs = [money[subset].min(axis=0).sum() for subset in subsets]
    rows = subsets[int(np.argmin(costs))]
    if problem.tariff.objective == "length" and np.isfinite(min(costs)):
        return layout.cost, set(rows)
    return min(costs), set(rows)
