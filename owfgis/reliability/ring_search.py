"""The two ways to design rings under failures: the array search, and the stochastic MILP."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from owfgis.aliases import Bools, Floats
from owfgis.array.optimise import optimise
from owfgis.array.problem import ArrayProblem
from owfgis.economics import Lay
from owfgis.progress import Deadline, Progress
from owfgis.reliability.contingencies import candidate_links, incorporate, model_columns
from owfgis.reliability.failures import EVERY_LEVEL, Failures
from owfgis.reliability.milp import RingModel
from owfgis.reliability.pricing import RingPricing, ring_pricing
from owfgis.reliability.sized_rings import SizedRing, size_rings
from owfgis.settings import Settings
from owfgis.solver.client import Solver

# Bands of output, besides calm and peak. What is returned is sized and priced with every wind.
SEARCH_WINDS, MILP_WINDS = 6, 3
MILP_COLUMNS_PER_S = 3000  # CBC does not get past the root of a larger model


@dataclass(frozen=True, eq=False)
class RingSearch:
    """Designs the rings of a problem that has no surcharge."""

    problem: ArrayProblem
    settings: Settings
    failures: Failures
    progress: Progress

    def anneal(self, deadline: Deadline, **how: Any) -> tuple[list[SizedRing], float | None]:
        """The best rings that the search finds, and a bound. ``how`` is passed to ``optimise``."""
        problem = self.problem
        every_size = replace(problem, tariff=replace(problem.tariff, unused=frozenset()))
        outcome = optimise(
            problem,
            self.settings.solver,
            deadline,
            self.progress,
            ring_pricing=self._pricing(SEARCH_WINDS),
            bounded=with_failure_floor(every_size, self.failures),
            **how,
        )
        rings = problem.rings(outcome.required_layout())
        return size_rings(problem, ring_pricing(problem, self.failures), rings)[0], outcome.bound

    def solve_milp(self, start: list[SizedRing], deadline: Deadline) -> list[list[SizedRing]]:
        """The designs that the MILP reaches from a start, also sized afresh."""
        if not self.wants_milp(deadline):
            return []
        problem, pricing = self.problem, self._pricing(MILP_WINDS)
        links = candidate_links(problem, start)
        self.progress.update("Solving the stochastic MILP")
        model, gap = RingModel(problem, pricing, links), self.settings.solver.gap_percent / 100
        try:
            with Solver() as solver:
                result = incorporate(model, start, solver, deadline, gap)
        except KeyboardInterrupt:
            self.progress.interrupted = True
            return []
        if result.crash:
            self.progress.warn(f"CBC failed ({result.crash}). The rings are the search's.")
        else:
            ending = "reached its optimum" if result.proven else "ran out of time"
            self.progress.note(f"The stochastic MILP for rings, over {len(links)} links, {ending}.")
        exact = ring_pricing(problem, self.failures)
        layouts = [[sized.ring for sized in design] for design in result.designs]
        resized = [size_rings(problem, exact, rings) for rings in layouts]
        return result.designs + [rings for rings, cost in resized if cost < np.inf]

    def wants_milp(self, deadline: Deadline) -> bool:
        """Whether the MILP can be of use by this deadline. It cannot balance rings."""
        if self.progress.interrupted or self.settings.solver.quick or self.problem.rules.balanced:
            return False
        columns = model_columns(self.problem, self._pricing(MILP_WINDS))
        return columns <= MILP_COLUMNS_PER_S * deadline.left

    def _pricing(self, winds: int) -> RingPricing:
        failures = replace(self.failures, output=self.failures.output.reduced(winds))
        return ring_pricing(self.problem, failures)


def with_failure_floor(problem: ArrayProblem, failures: Failures) -> ArrayProblem:
    """The problem whose links are charged the least that their failures can cost in any ring.

    After a fault, a cable's load joins that of the ring's other half on the other feeder. The
    limit on feeders says how small a ring, and so that half, can be.
    """
    largest_mw, power_mw = problem.tariff.capacity_mw, problem.power_mw
    whole = np.allclose(problem.units * problem.step_mw, power_mw, rtol=1e-9)
    half_mw = problem.step_mw * problem.steps(largest_mw).item() if whole else largest_mw
    rings = (np.minimum(problem.rules.max_feeders, len(power_mw)) // 2).sum()
    ring_mw = max(power_mw.sum() - (rings - 1) * 2 * half_mw, 0.0)

    def floor(lay: Lay, load_mw: Floats | float, feeder: Bools) -> Floats:
        rerouted = load_mw + max(ring_mw - half_mw, 0.0)
        rerouted = np.where(feeder, np.maximum(rerouted, ring_mw), rerouted)
        exposed = feeder | (failures.level == EVERY_LEVEL)
        lost_mw = exposed * failures.excess_mw(rerouted, largest_mw)
        return failures.power_value * failures.unavailability(lay.cable_length_m) * lost_mw

    return replace(problem, tariff=replace(problem.tariff, surcharge=floor))
