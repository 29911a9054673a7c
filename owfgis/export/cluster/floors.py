"""What a trunk costs at the least for so much installed power, whichever farms supply it.

A link's cost is convex and rising in its load. It can therefore only fall if like scenarios are
merged into their mean, and if the power in each comes from the farms that produce the least.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.progress import Deadline
from owfgis.wind.output import Output

if TYPE_CHECKING:
    from owfgis.export.cluster.places import Link
    from owfgis.export.cluster.problem import ClusterProblem

MOST_STEPS = 1500
MOST_ENTRIES = 3000  # over all trunks; each takes a call of the link model
FEWEST_LEVELS = 12
BANDS = 12
IMPOSSIBLE = 1e30  # finite, so that it can be interpolated
UNBUILDABLE = (IMPOSSIBLE, 0.0, 0.0)


class Floors:
    """A table for each trunk. Power is counted in whole steps, each farm's rounded down."""

    def __init__(self, problem: ClusterProblem) -> None:
        self._problem = problem
        power = problem.places.power_mw
        common = np.gcd.reduce(np.ceil(1000 * power - 1e-6).astype(int)) / 1000
        self.step_mw = max(common, min(power.sum() / MOST_STEPS, power.min()))
        self.steps = np.floor(power / self.step_mw + 1e-6).astype(int)
        self._reach = np.isfinite(problem.feeder_costs("shared_sized"))
        self._bands = {hub: self._merged(hub) for hub in {hub for hub, _ in problem.trunks}}
        self._sums = {trunk: self._reachable(trunk) for trunk in problem.trunks}
        self._entries: dict[Link, dict[int, Floats]] = {trunk: {} for trunk in problem.trunks}

    @property
    def is_complete(self) -> bool:
        """Whether every power that a group can have has its own entry."""
        return all(len(self._entries[trunk]) == len(sums) for trunk, sums in self._sums.items())

    def fill(self, deadline: Deadline) -> None:
        """Price the entries from coarse to fine, for as long as there is time."""
        todo = []
        for trunk, levels in self._levels().items():
            place = np.arange(len(levels))
            coarseness = np.where(place, place & -place, 2 * len(levels))
            coarseness[-1:] = 2 * len(levels)
            todo += [(-c, trunk, int(level)) for c, level in zip(coarseness, levels, strict=True)]
        for _, trunk, level in sorted(todo):
            if deadline.passed:
                return
            self._entries[trunk][level] = self._price(trunk, level)

    def table(self, trunk: Link, *, smooth: bool) -> Floats:
        """Cost, curtailed energy and landed power, by steps of power and option, full size first.

        Between entries the one below holds. ``smooth`` interpolates instead: a closer guess,
        but no longer a floor.
        """
        entries, alike = self._entries[trunk], len(self._problem.shares) + 1
        levels = np.array([0, *sorted(entries)])
        width = max([alike, *(entry.shape[1] for entry in entries.values() if not smooth)])
        known = np.zeros((len(levels), 3, width))
        known[1:, 0] = IMPOSSIBLE
        for row, level in enumerate(levels[1:], 1):
            known[row, :, : entries[level].shape[1]] = entries[level][:, :width]
        steps = np.arange(self._sums[trunk].max(initial=0) + 1)
        below = np.searchsorted(levels, steps, "right") - 1
        table = known[below]
        if smooth:
            above = np.minimum(below + 1, len(levels) - 1)
            part = (steps - levels[below]) / np.maximum(levels[above] - levels[below], 1)
            rise = known[above] - table
            table = table + part[:, None, None] * np.where(rise[:, :1] < IMPOSSIBLE / 2, rise, 0)
        table[0, 0] = IMPOSSIBLE
        return table.transpose(1, 0, 2)

    def _levels(self) -> dict[Link, Ints]:
        """Every power if there is room for all, or else a geometric series of them."""
        most = max(map(len, self._sums.values()), default=0)
        sizes = np.array([len(sums) for sums in self._sums.values()])
        while most > FEWEST_LEVELS and np.minimum(sizes, most).sum() > MOST_ENTRIES:
            most -= 1
        levels = dict(self._sums)
        for trunk, sums in self._sums.items():
            if len(sums) > most:
                wanted = np.geomspace(sums[0], sums[-1], most) * (1 - 1e-9)
                levels[trunk] = np.unique(sums[np.searchsorted(sums, wanted)])
        return levels

    def _reachable(self, trunk: Link) -> Ints:
        """The powers that the groups of a trunk can have."""
        problem, (hub, landfall) = self._problem, trunk
        most = min(problem.places.hub_mw[hub], problem.landfall_mw(landfall) / problem.shares.min())
        possible = np.zeros(self.steps.sum() + 1, bool)
        possible[self.steps[hub] if hub in problem.places.farms else 0] = True
        for farm in np.flatnonzero(self._reach[hub]):
            if farm != hub:
                possible[self.steps[farm] :] |= possible[: -self.steps[farm]].copy()
        sums = np.flatnonzero(possible)
        return sums[(sums > 0) & (sums * self.step_mw <= most * (1 + 1e-9))]

    def _merged(self, hub: int) -> tuple[Floats, Floats]:
        """The mean output of each farm in reach, within bands of their total; and the times."""
        shares, times = self._problem.scenarios
        shares = shares[:, self._reach[hub]]
        total = shares @ self._problem.places.power_mw[self._reach[hub]]
        bands = np.floor(BANDS * total / (total.max() or 1)) + (total > 0)
        members = (bands == np.unique(bands)[:, None]) * times
        return members @ shares / members.sum(axis=1, keepdims=True), members.sum(axis=1)

    def _price(self, trunk: Link, level: int) -> Floats:
        """The options at each of the shares, then the cheapest of all, then the cables' limits."""
        problem, hub, power = self._problem, trunk[0], level * self.step_mw
        shares, times = self._bands[hub]
        order = np.argsort(shares, axis=1)
        rated = problem.places.power_mw[self._reach[hub]][order]
        taken = np.clip(power - (np.cumsum(rated, axis=1) - rated), 0, rated)
        least = Output((taken * np.take_along_axis(shares, order, 1)).sum(axis=1) / power, times)
        lay, capacities = problem.routes[trunk].lay, power * problem.shares
        best = problem.prices.shared(least, power, lay, problem.shares, problem.step_up(hub))
        best = best.cheapest_by_capacity()
        figures = (best.lifetime_cost, best.curtailed_mwh, np.minimum(best.capacity_mw, power))
        found = dict(zip(best.capacity_mw, zip(*figures, strict=True), strict=True))
        at_shares = [found.get(capacity, UNBUILDABLE) for capacity in capacities]
        others = [option for capacity, option in found.items() if capacity not in capacities]
        return np.array([*at_shares, min(found.values(), default=UNBUILDABLE), *others]).T
