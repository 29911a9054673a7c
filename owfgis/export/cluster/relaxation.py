"""The linear relaxation over every possible group, by column generation.

Groups that have been priced enter at their cost, and all others at their floor. The optimum is a
bound, and the reduced costs say which groups are worth pricing next.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from owfgis.aliases import Floats
from owfgis.export.cluster.floors import IMPOSSIBLE, Floors
from owfgis.export.cluster.master import ENERGY, MONEY, partition
from owfgis.export.cluster.problem import Choice, ClusterProblem, Group, Scheme
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

if TYPE_CHECKING:
    from owfgis.export.cluster.places import Link

Priced = Mapping[Group, list[Choice]]
NEW_PER_TRUNK = 6
UNSERVED = 100.0  # leaving a farm out costs this many times the dearest choice
SLACK = 1e-7  # of the optimum: a reduced cost this little below zero is noise


class Duals(NamedTuple):
    """The optimum, and the price of each limit, in money."""

    value: float
    farms: Floats
    hubs: Floats
    landfalls: dict[int, float]
    curtailment: float

    def reduced(self, choice: Choice) -> float:
        """By how much more than the optimum any plan with this choice costs."""
        hub, landfall, farms = choice.group
        limits = (
            self.landfalls[landfall] * choice.landed_mw + self.curtailment * choice.curtailed_mwh
        )
        return choice.cost - self.farms[list(farms)].sum() - self.hubs[hub] - limits


class Relaxation:
    """For one scheme. With ``smooth`` floors it is only a guide, and its optimum is no bound."""

    def __init__(
        self, problem: ClusterProblem, scheme: Scheme, floors: Floors, *, smooth: bool
    ) -> None:
        self._problem, self._steps, self.is_bound = problem, floors.steps, not smooth
        self._feeders = problem.feeder_costs(scheme)
        options = slice(None if scheme == "shared_sized" else 1)
        self._tables = {t: floors.table(t, smooth=smooth)[..., options] for t in problem.trunks}
        self._guessed: dict[Choice, None] = {}

    def solve(self, priced: Priced, solver: Solver, deadline: Deadline) -> Duals | None:
        """Add columns until none is missing. None if the time runs out."""
        self._guessed = {choice: None for choice in self._guessed if choice.group not in priced}
        known = [choice for choices in priced.values() for choice in choices]
        while duals := self._relax([*known, *self._guessed], solver, deadline):
            found = self.cheapest(duals, priced, NEW_PER_TRUNK, below=-SLACK * abs(duals.value))
            new = [self._guess(group, duals) for _, group in found]
            if all(choice in self._guessed for choice in new):
                return duals
            self._guessed |= dict.fromkeys(new)
        return None

    def cheapest(
        self, duals: Duals, priced: Priced, each: int, *, below: float
    ) -> list[tuple[float, Group]]:
        """The unpriced groups of least reduced cost, ``each`` for every trunk, the least first."""
        skipped = dict.fromkeys(self._tables, 0)
        for group in priced:
            skipped[group.trunk] += 1
        found = []
        for trunk, more in skipped.items():
            groups = self._groups(trunk, duals, each + more, below)
            found += [pair for pair in groups if pair[1] not in priced][:each]
        return sorted(found)

    def _relax(self, choices: list[Choice], solver: Solver, deadline: Deadline) -> Duals | None:
        problem = self._problem
        model, rows = partition(problem, choices)
        dearest = max((choice.cost for choice in choices), default=problem.energy_mwh * 1e3)
        unserved = model.columns(np.full(len(rows.farms), UNSERVED * dearest / MONEY), upper=2)
        model.entries(rows.farms, unserved)
        found = solver.relax(model.build(), deadline)
        if found.duals is None:
            return None
        prices = found.duals * MONEY
        return Duals(
            found.objective * MONEY,
            prices[rows.farms],
            prices[rows.hubs],
            dict(zip(problem.places.landfalls, prices[rows.landfalls], strict=True)),
            float(prices[rows.curtailment]) / ENERGY,
        )

    def _trunk_costs(self, trunk: Link, duals: Duals) -> Floats:
        """Reduced costs, by steps of power and option."""
        cost, curtailed, landed = self._tables[trunk]
        reduced = cost - duals.landfalls[trunk[1]] * landed - duals.curtailment * curtailed
        fits = (cost < IMPOSSIBLE / 2) & (landed <= self._problem.landfall_mw(trunk[1]) + 1e-6)
        return np.where(fits, reduced - duals.hubs[trunk[0]], np.inf)

    def _guess(self, group: Group, duals: Duals) -> Choice:
        farms = list(group.farms)
        level = self._steps[farms].sum()
        option = self._trunk_costs(group.trunk, duals)[level].argmin()
        cost, curtailed, landed = self._tables[group.trunk][:, level, option]
        cost += self._feeders[group.hub, farms].sum()
        return Choice(group, cost, cost, landed, curtailed)

    def _groups(
        self, trunk: Link, duals: Duals, count: int, below: float
    ) -> Iterator[tuple[float, Group]]:
        """The best groups of one trunk, in order: a knapsack, whose table steers a beam exactly."""
        hub = trunk[0]
        gains = self._feeders[hub] - duals.farms
        farms = np.flatnonzero(np.isfinite(gains))
        ends = self._trunk_costs(trunk, duals).min(axis=1)
        rest = np.full((len(farms) + 1, len(ends) + self._steps.max()), np.inf)
        rest[-1, : len(ends)] = ends
        for place, farm in reversed(list(enumerate(farms))):
            taken = gains[farm] + rest[place + 1, self._steps[farm] :][: len(ends)]
            left = np.inf if farm == hub else rest[place + 1, : len(ends)]
            rest[place, : len(ends)] = np.minimum(taken, left)
        if not rest[0, 0] < below:
            return
        members, level, cost = np.zeros((1, len(farms)), bool), np.zeros(1, int), np.zeros(1)
        for place, farm in enumerate(farms):
            joined = members.copy()
            joined[:, place] = True
            members = np.vstack([joined, members])
            level = np.append(level + self._steps[farm], level)
            cost = np.append(cost + gains[farm], cost + (np.inf if farm == hub else 0))
            best = cost + rest[place + 1, level]
            kept = np.argsort(best, kind="stable")[: min(count, np.sum(best < below))]
            members, level, cost = members[kept], level[kept], cost[kept]
        for row, reduced in zip(members, (cost + rest[-1, level]).tolist(), strict=True):
            yield reduced, Group(*trunk, tuple(farms[row].tolist()))
