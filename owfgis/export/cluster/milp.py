"""The exact search: price the groups that the relaxation favours, choose among them, repeat."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from owfgis.export.cluster.floors import Floors
from owfgis.export.cluster.master import best_plan
from owfgis.export.cluster.problem import Choice, ClusterProblem, Group, Plan, Scheme
from owfgis.export.cluster.relaxation import Duals, Relaxation
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

if TYPE_CHECKING:
    from owfgis.export.cluster.places import Link

FIRST_BATCH, GROWTH = 150, 1.5
PRICING_SHARE = 0.6  # of the time that is left; the rest is kept for choosing


class Milp:
    """The search for one scheme. ``plan`` and ``bound`` hold at every moment, so it may be stopped.

    A plan uses either priced groups alone, which CBC bounds, or some other group, and then costs
    at least the relaxation's optimum plus that group's reduced cost.
    """

    def __init__(self, problem: ClusterProblem, scheme: Scheme, solver: Solver) -> None:
        self._problem, self._scheme, self._solver = problem, scheme, solver
        self.plan: Plan | None = None
        self.cost, self.bound = math.inf, -math.inf
        self._priced: dict[Group, list[Choice]] = {}
        self._detours: dict[tuple[Link, Link], float] = {}
        for hub, landfall in problem.trunks:
            if hub in problem.places.farms:
                self._price(Group(hub, landfall, (hub,)))

    def offer(self, plan: Plan | None) -> None:
        """Keep a plan if it is the best so far."""
        if plan is None:
            return
        for choice in plan:
            if choice not in self._price(choice.group):
                self._priced[choice.group] = [*self._priced[choice.group], choice]
        self._detours |= self._problem.detours(plan)
        if (cost := self._problem.cost(plan)) < self.cost:
            self.plan, self.cost = plan, cost

    def run(
        self, floors: Floors | None, deadline: Deadline, gap: float, report: Callable[[], None]
    ) -> None:
        """Search until the gap is closed or the time is up. Without floors, no farms share."""
        if floors is None:
            self.bound = self._choose(None, deadline)
            return
        smooths = (False,) if floors.is_complete else (True, False)
        relaxations = [Relaxation(self._problem, self._scheme, floors, smooth=s) for s in smooths]
        batch = FIRST_BATCH
        while True:
            for relaxation in relaxations:
                if deadline.passed or self.bound >= self.cost * (1 - gap):
                    return
                if not self._round(relaxation, batch, deadline):
                    return
                report()
            batch = int(GROWTH * batch)

    def _round(self, relaxation: Relaxation, batch: int, deadline: Deadline) -> bool:
        duals = relaxation.solve(self._priced, self._solver, deadline)
        if duals is None:
            return False
        if relaxation.is_bound:
            self.bound = max(self.bound, duals.value)
        room = self.cost - duals.value
        waiting = relaxation.cheapest(duals, self._priced, batch + 1, below=room)
        pricing, done = deadline.share(PRICING_SHARE), 0
        while done < min(batch, len(waiting)) and not pricing.passed:
            self._price(waiting[done][1])
            done += 1
        among_priced = self._choose(duals, deadline)
        if relaxation.is_bound:
            among_others = duals.value + waiting[done][0] if done < len(waiting) else self.cost
            self.bound = max(self.bound, min(among_priced, among_others))
        return bool(waiting) or not relaxation.is_bound

    def _price(self, group: Group) -> list[Choice]:
        if group not in self._priced:
            self._priced[group] = self._problem.choices(group, self._scheme)
        return self._priced[group]

    def _choose(self, duals: Duals | None, deadline: Deadline) -> float:
        """Find the best plan of priced groups, and return their bound.

        Crossings are charged as they turn up, until a plan has none that the model ignored.
        """
        bound = -math.inf
        while True:
            choices = [choice for found in self._priced.values() for choice in found]
            if duals is not None and self.plan is not None:
                room, kept = self.cost - duals.value, set(self.plan)
                choices = [c for c in choices if c in kept or duals.reduced(c) < room]
            charged = dict(self._detours)
            found = best_plan(
                self._problem, choices, self._solver, deadline, start=self.plan, detours=charged
            )
            self.offer(found.plan)
            bound = max(bound, found.bound)
            if len(charged) == len(self._detours) or deadline.passed:
                return min(bound, self.cost)
