"""Arrays that minimise their price plus the expected cost of their failures."""

from dataclasses import dataclass, replace
from typing import Any

from owfgis.array.design import ArrayDesign, describe, solve_array, with_allowed_sizes
from owfgis.array.problem import ArrayProblem
from owfgis.progress import Deadline, Progress
from owfgis.reliability.assess import Assessment, assess, certain_cost, has_reactance
from owfgis.reliability.failures import EVERY_LEVEL, Failures
from owfgis.reliability.ring_search import RingSearch
from owfgis.reliability.sized_rings import SizedRing, ring_schedule
from owfgis.settings import Settings
from owfgis.site.model import Site, required_layer

MILP_SHARE = 0.2  # of the rings' time


@dataclass(frozen=True, eq=False)
class Assessed:
    """An array, what failures cost it, and a total that no array of its topology can go below."""

    array: ArrayDesign
    assessment: Assessment
    bound: float | None = None

    @property
    def total(self) -> float:
        return certain_cost(self.array.summary) + self.assessment.cost

    def with_failures(self) -> ArrayDesign:
        """The array with the cost of failures in its cables, its figures and its objective."""
        summary = self.assessment.counted_in(self.array.summary | {"bound": self.bound})
        return replace(self.array, cables=self.assessment.layer, summary=summary)


@dataclass(frozen=True, eq=False)
class Designer:
    """Designs the arrays of one site under one failure model. Problems carry no surcharge."""

    site: Site
    settings: Settings
    failures: Failures
    progress: Progress

    def assessed(self, array: ArrayDesign, bound: float | None = None) -> Assessed:
        turbines, stations = (required_layer(self.site, x) for x in ("turbines", "substations"))
        turbines, catalogue = turbines[["id", "power_mw"]], array.problem.tariff.catalogue
        found = assess(array.cables, turbines, stations["id"], catalogue, self.failures)
        return Assessed(array, found, bound)

    def design(self, problem: ArrayProblem, deadline: Deadline, **how: Any) -> Assessed:
        """The array of the problem's topology. ``how`` is passed to ``optimise``."""
        if not problem.rules.ring:
            return self._tree(problem, deadline, **how)
        if problem.rules.n_minus_1:  # such rings lose nothing in any one fault
            array = solve_array(self.site, self.settings, problem, deadline, self.progress, **how)
            return self.assessed(array, array.summary["bound"])
        if self.failures.dc and not has_reactance(problem.tariff.catalogue):
            self.progress.note(
                "Not every cable has a reactance_ohm_per_km, so DC power flow divides by length."
            )
        return self._rings(problem, deadline, **how)

    def laid(self, problem: ArrayProblem, rings: list[SizedRing], bound: float | None) -> Assessed:
        layout = problem.layout_of([sized.ring for sized in rings])
        array = describe(self.site, problem, layout, None, ring_schedule(problem, rings))
        return self.assessed(array, bound)

    def _tree(self, problem: ArrayProblem, deadline: Deadline, **how: Any) -> Assessed:
        charged = replace(
            problem, tariff=replace(problem.tariff, surcharge=self.failures.tree_cost)
        )
        array = solve_array(self.site, self.settings, charged, deadline, self.progress, **how)
        if self.failures.level in (1, EVERY_LEVEL):
            return self.assessed(array, array.summary["bound"])
        self.progress.note(
            f"The search for trees lets every cable fail. Its result is priced at level "
            f"{self.failures.level}, and has no bound."
        )
        return self.assessed(array)

    def _rings(self, problem: ArrayProblem, deadline: Deadline, **how: Any) -> Assessed:
        problem = with_allowed_sizes(problem, self.settings, deadline, self.progress)
        search = RingSearch(problem, self.settings, self.failures, self.progress)
        searching = 1 - MILP_SHARE if search.wants_milp(deadline.share(MILP_SHARE)) else 1
        rings, bound = search.anneal(deadline.share(searching), **how)
        found = (rings, *search.solve_milp(rings, deadline))
        designs = (self.laid(problem, each, bound) for each in found)
        return min(designs, key=lambda design: round(design.total, 2))
