"""The three schemes in turn. Each may do all that the one before did, and starts from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from owfgis.errors import InfeasibleError, some
from owfgis.export.cluster.floors import Floors
from owfgis.export.cluster.genetic import Genetic
from owfgis.export.cluster.grids import Grid, Grids
from owfgis.export.cluster.milp import Milp
from owfgis.export.cluster.problem import SCHEMES, ClusterProblem, Scheme
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed

TITLES: dict[Scheme, str] = {
    "point_to_point": "point to point",
    "shared": "shared hubs",
    "shared_sized": "shared hubs with optimised capacity",
}
LEAST_SEARCH_TIME = 0.5  # of the time limit, however long the routing took
# Each step's share of the time that is left when it starts.
SEARCH_TIME, GENETIC_TIME, FLOORS_TIME = 0.8, 0.35, 0.5
SCHEME_TIME: dict[Scheme, float] = {"point_to_point": 0.2, "shared": 0.35, "shared_sized": 1.0}


class Outcome(NamedTuple):
    """A scheme's grid as laid, and what the search found and proved on the ideal routes."""

    grid: Grid
    objective: float
    bound: float | None


def solve_schemes(
    problem: ClusterProblem, seabed: Seabed, deadline: Deadline
) -> dict[Scheme, Outcome]:
    """The best grid of each scheme that has one. If none has, the error says why."""
    if seabed.settings.solver.quick:
        deadline = deadline.untimed()
    with Solver() as solver:
        study = _Study(problem, seabed, solver, deadline)
        study.search()
        return study.outcomes()


class _Study:
    def __init__(
        self, problem: ClusterProblem, seabed: Seabed, solver: Solver, deadline: Deadline
    ) -> None:
        self.problem, self.solver, self.deadline = problem, solver, deadline
        self.settings, self.progress = seabed.settings, seabed.progress
        self.grids = Grids(problem, seabed, solver, deadline)
        self.genetic: dict[Scheme, Genetic] = {}
        self.milp: dict[Scheme, Milp] = {}

    def search(self) -> None:
        """Ctrl-C ends the search, once there is a plan to lay."""
        solver = self.settings.solver
        least_s = LEAST_SEARCH_TIME * solver.time_limit_s
        searching = Deadline(max(SEARCH_TIME * self.deadline.left, least_s))
        try:
            if solver.quick or self.settings.cluster.search == "genetic":
                self._evolve(searching)
            else:
                self._evolve(searching.share(GENETIC_TIME))
                self._optimise(searching)
        except KeyboardInterrupt:
            if not any(map(self._searches, SCHEMES)):
                raise
            self.deadline.cancel()
            self.progress.interrupted = True
        last = self.milp.get(SCHEMES[-1])
        if searching.passed and not (last and last.bound > 0):  # a gap would say as much
            self.progress.warn("The time limit ended the search early. Raise --time-limit.")

    def outcomes(self) -> dict[Scheme, Outcome]:
        found: dict[Scheme, Outcome] = {}
        reasons, before = {}, None
        for scheme in SCHEMES:
            try:
                found[scheme] = before = self._outcome(scheme, before)
            except InfeasibleError as error:
                reasons[scheme] = str(error)
        if not found:
            raise InfeasibleError(reasons[SCHEMES[-1]])
        for scheme in reversed(reasons):
            later = [found[s].grid.cost for s in SCHEMES[SCHEMES.index(scheme) :] if s in found]
            sketch, text = self._sketch(scheme), "There is no grid for the scheme {}."
            if sketch and later and sketch.grid.cost >= max(later):
                found[scheme] = sketch
                text = "The scheme {} could not be laid, and is priced on its ideal routes."
            self.progress.warn(f"{text.format(TITLES[scheme])} {reasons[scheme]}")
        return {scheme: found[scheme] for scheme in SCHEMES if scheme in found}

    def _sketch(self, scheme: Scheme) -> Outcome | None:
        """Something to compare with, where the cables of a plan cannot be untangled."""
        for search in self._searches(scheme)[:1]:
            if grid := self.grids.sketch(sorted(c.group for c in search.plan or ()), scheme):
                return self._bounded(scheme, grid, search.cost)
        return None

    def _evolve(self, deadline: Deadline) -> None:
        start = None
        for scheme in SCHEMES:
            search = self.genetic[scheme] = Genetic(self.problem, scheme, self.settings.solver.seed)
            stage = f"Genetic search: {TITLES[scheme]}"
            time = deadline.share(1 / (len(SCHEMES) - SCHEMES.index(scheme)))
            search.run(start, time, partial(self.progress.update, stage))
            start = search.plan or start

    def _optimise(self, deadline: Deadline) -> None:
        floors, start = None, None
        for scheme in SCHEMES:
            search = self.milp[scheme] = Milp(self.problem, scheme, self.solver)
            search.offer(start)
            search.offer(start and self.problem.resized(start, scheme))
            search.offer(self.genetic[scheme].plan)
            if scheme != "point_to_point" and floors is None:
                self.progress.update("Bounding the cost of every group")
                floors = Floors(self.problem)
                floors.fill(deadline.share(FLOORS_TIME))
            gap = self.settings.solver.gap_percent / 100
            search.run(floors, deadline.share(SCHEME_TIME[scheme]), gap, self._reporter(scheme))
            start = search.plan or start

    def _reporter(self, scheme: Scheme) -> Callable[[], None]:
        def report() -> None:
            search, stage = self.milp[scheme], f"Optimising: {TITLES[scheme]}"
            if search.plan is None or search.bound <= 0:
                self.progress.update(stage)
            else:
                gap = max(0.0, 1 - search.bound / search.cost)
                self.progress.update(stage, cost=search.cost, gap=gap)

        return report

    def _searches(self, scheme: Scheme) -> list[Milp | Genetic]:
        """Those that have found a plan."""
        return [s for s in (self.milp.get(scheme), self.genetic.get(scheme)) if s and s.plan]

    def _outcome(self, scheme: Scheme, before: Outcome | None) -> Outcome:
        """The cheapest, as laid, of the searches' plans and the grid of the scheme before."""
        searches = self._searches(scheme)
        best = before and self.grids.resize(before.grid.groups, before.grid.laid, scheme)
        failure = None
        for search in searches:
            groups = sorted(choice.group for choice in search.plan or ())
            allowance = sum(self.problem.detours(search.plan or ()).values())
            try:
                grid = self.grids.build(groups, scheme, best.cost - allowance if best else math.inf)
                best = grid if grid and (not best or grid.cost < best.cost) else best
            except InfeasibleError as error:
                failure = failure or error
                if scheme != SCHEMES[-1]:
                    break
        if best is None:
            raise failure or InfeasibleError(self._why_none(scheme))
        if failure:
            self.progress.warn(f"A better grid for {TITLES[scheme]} could not be laid. {failure}")
        objective = min([before.objective if before else math.inf, *(s.cost for s in searches)])
        return self._bounded(scheme, best, objective)

    def _bounded(self, scheme: Scheme, grid: Grid, objective: float) -> Outcome:
        bound = self.milp[scheme].bound if scheme in self.milp else -math.inf
        return Outcome(grid, objective, min(bound, objective) if bound > 0 else None)

    def _why_none(self, scheme: Scheme) -> str:
        limits, places = self.settings.cluster, self.problem.places
        ashore = {hub for hub, _ in self.problem.trunks}
        shut_in = [name for farm, name in enumerate(places.farm_ids) if farm not in ashore]
        if scheme == "point_to_point" and shut_in:
            return f"The only way to shore from {some(shut_in)} is through another farm."
        clashing = [
            f"cluster.{name} = {value:,.10g}"
            for name in ("max_lifetime_cost", "min_delivered_percent")
            if (value := getattr(limits, name)) is not None
        ]
        if (places.landfall_mw < places.power_mw.sum()).all():
            clashing.append(
                f"the landfalls' capacity ({places.landfall_mw.sum():,.0f} MW for "
                f"{places.power_mw.sum():,.0f} MW of farms, each of which goes whole to one)"
            )
        clashing.append("the circuits and cables that [export] allows")
        if scheme in self.milp and self.milp[scheme].bound == math.inf:
            return f"No grid keeps within {' and '.join(clashing)}."
        return (
            f"None was found that keeps within {' and '.join(clashing)}. Ease these, or raise "
            "--time-limit."
        )
