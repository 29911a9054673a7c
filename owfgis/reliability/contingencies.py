"""Progressive Contingency Incorporation: a link's failure is modelled once a design uses it."""

import math
from dataclasses import dataclass

import numpy as np

from owfgis.aliases import Ints
from owfgis.array.problem import ArrayProblem
from owfgis.progress import Deadline
from owfgis.reliability.milp import RingModel
from owfgis.reliability.pricing import RingPricing
from owfgis.reliability.sized_rings import SizedRing
from owfgis.solver.client import Solver

NEIGHBOURS = 6
FEEDERS_PER_USED = 2.5


@dataclass
class Incorporation:
    """Where the rounds ended. The bound holds for the model's links only."""

    designs: list[list[SizedRing]]  # one from each round that gave any
    objective: float = math.inf  # of the last; complete if all its states are in the model
    bound: float = -math.inf
    proven: bool = False
    crash: str = ""


def incorporate(
    model: RingModel, start: list[SizedRing], solver: Solver, deadline: Deadline, gap: float
) -> Incorporation:
    """Solve, add the states of the cables that were chosen, and repeat until there are no new ones.

    Leaving a state out only lowers the cost, so a solution with all of its own is optimal. With no
    start, the first round is the deterministic problem.
    """
    result, rings = Incorporation([]), start
    while not deadline.passed:
        for link in exposed_links(rings, model.pricing.level) - model.states:
            model.add_state(link)
        warm = solver.relax(model.fixed_to(rings), deadline).values if rings else None
        program = model.builder.build()
        if warm is not None:
            warm[program.integer] = warm[program.integer].round()
        found = solver.solve(program, deadline, start=warm, gap=gap)
        result.crash = found.crash
        result.bound = max(result.bound, found.bound * model.scale)
        if found.values is None:
            break
        rings, result.objective = model.rings(found.values), found.objective * model.scale
        result.designs.append(rings)
        if exposed_links(rings, model.pricing.level) <= model.states:
            result.proven = found.status == "optimal"
            break
    return result


def exposed_links(rings: list[SizedRing], level: int) -> set[int]:
    """The links that are within the level."""
    paths = [sized.ring.links.tolist() for sized in rings]
    return {link for path in paths for link in path[:level] + path[-level:]}


def candidate_links(problem: ArrayProblem, rings: list[SizedRing]) -> Ints:
    """The links of a design, those between near neighbours, and the shortest feeders."""
    count, first, links = problem.turbines, problem.first_link[: problem.turbines], problem.links
    length = np.where((first >= 0) & links.buildable[first], links.lay.length_m[first], np.inf)
    near = np.zeros(length.shape, bool)
    np.put_along_axis(near, length[:, :count].argsort(axis=1)[:, :NEIGHBOURS], True, axis=1)
    feeders = math.ceil(FEEDERS_PER_USED * 2 * len(rings) / (len(problem.xy) - count))
    np.put_along_axis(near[:, count:], length[:, count:].argsort(axis=0)[:feeders], True, axis=0)
    used = [sized.ring.links for sized in rings]
    return np.unique(np.concatenate([first[near & np.isfinite(length)], *used]))


def model_columns(problem: ArrayProblem, pricing: RingPricing) -> int:
    """About how many columns the first round from a start has."""
    most = int(pricing.holds[-1])
    rings = math.ceil(problem.units.sum() / (2 * most))
    states = min(problem.turbines + rings, 2 * pricing.level * rings)
    links = problem.turbines * (NEIGHBOURS // 2 + 1)
    return links * (2 * most + states * len(pricing.stairs.shares))
