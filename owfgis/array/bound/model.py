"""The load-indexed model. An arc (i, j, k) says that turbine i sends k steps of power to node j.

An arc of load 0 is the open cable of a ring. The model lets cables cross, and prices each at the
least that any route can cost, so that no buildable design is cheaper than its optimum.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.problem import MAX_LOAD_STEPS, ArrayProblem
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.solver.program import Sense

USUAL_STEPS = 32  # of load, in the largest cable
MAX_ARCS = 40_000_000  # a larger model takes gigabytes


class Rows(NamedTuple):
    """Constraints on sets of nodes. Each weighs, by load, the arcs that leave and enter its set."""

    members: Bools  # by row and node
    leaving: Floats  # by row and load
    entering: Floats
    limits: Floats
    signs: Ints  # 1 for >=, 0 for =, -1 for <=

    @property
    def senses(self) -> list[Sense]:
        names: tuple[Sense, ...] = ("=", ">=", "<=")
        return [names[sign] for sign in self.signs]

    def take(self, index: Ints | Bools) -> "Rows":
        return Rows._make(part[index] for part in self)

    def join(self, *others: "Rows") -> "Rows":
        return Rows(*map(np.concatenate, zip(self, *others, strict=True)))

    def entries(self, tail: Ints, head: Ints, load: Ints) -> tuple[Ints, Ints, Floats]:
        """The row, arc and value of each coefficient."""
        members = sparse.csc_array(self.members, dtype=np.int8)
        change = (members[:, tail] - members[:, head]).tocoo()
        row, arc = change.row.astype(np.int64), change.col.astype(np.int64)
        leaves = change.data > 0
        return (
            row,
            arc,
            np.where(leaves, self.leaving[row, load[arc]], self.entering[row, load[arc]]),
        )


class LoadModel:
    """The cost of every arc, and the rows that every design obeys."""

    def __init__(self, problem: ArrayProblem) -> None:
        self.problem = problem
        self.step_mw = _coarse_step(problem)
        self.units = np.floor(problem.power_mw / self.step_mw + 1e-9).astype(np.int64)
        self.exact = bool(np.allclose(self.units * self.step_mw, problem.power_mw, rtol=1e-9))
        self.capacity = self._steps(problem.tariff.capacity_mw)
        self.top = self.capacity
        if problem.rules.n_minus_1:  # such a ring is open in its middle
            half = (problem.tariff.capacity_mw + problem.power_mw.max()) / 2
            self.top = min(self.capacity, self._steps(half))
        self.costs = self._costs()

    def _steps(self, power_mw: float) -> int:
        return int(min((power_mw + TOLERANCE_MW) / self.step_mw, self.units.sum()))

    def _costs(self) -> Floats:
        problem, rules, tariff = self.problem, self.problem.rules, self.problem.tariff
        count, floor = problem.turbines, problem.links.floor
        allowed = np.isfinite(floor.length_m)
        lay, feeder = floor.take(allowed), np.nonzero(allowed)[1] >= count
        costs = np.full((*allowed.shape, self.top + 1), np.inf)
        for load in range(0 if rules.ring else 1, self.top + 1):
            load_mw = load * self.step_mw
            whole_ring = feeder * rules.n_minus_1
            rating = np.maximum(load_mw, whole_ring * (2 * load_mw - problem.power_mw.max()))
            money = tariff.choose(lay, load_mw, rating)[1]
            costs[allowed, load] = tariff.charge(money, lay, load_mw, feeder)
            costs[(self.units > load) & (load > 0), :, load] = np.inf
            costs[:, np.flatnonzero(self.units + load > self.top), load] = np.inf
        costs[:, :count, 0][np.tril_indices(count)] = np.inf
        if self.top == self.capacity and rules.topology == "branched" and self.units.max() == 1:
            costs[:, :, 1] += tariff.fork_charge  # forks are leaves less feeders
            costs[:, count:] -= tariff.fork_charge
        if not rules.ring:
            fewest, most = rules.group_sizes(problem.power_mw, tariff.capacity_mw)
            costs[:, count:, : fewest * self.units.min()] = np.inf
            costs[:, :, most * self.units.max() + 1 :] = np.inf
            for turbine, node in rules.required[rules.required[:, 1] >= count]:
                costs[turbine, np.arange(len(problem.xy)) != node] = np.inf
        return costs

    def rows(self) -> Rows:
        """The first rows, one for each turbine, say that one arc leaves it."""
        problem, rules = self.problem, self.problem.rules
        count, each = problem.turbines, np.eye(len(problem.xy), dtype=bool)
        loads = np.arange(self.top + 1.0)
        carrying, every, none = np.minimum(loads, 1), np.ones_like(loads), np.zeros_like(loads)
        group_mw = rules.group_capacity(problem.tariff.capacity_mw) + TOLERANCE_MW
        groups = max(
            math.ceil(problem.power_mw.sum() / group_mw),
            math.ceil(self.units.sum() / rules.group_capacity(self.capacity)),
        )
        stations = each[count:]
        few, weak = np.isfinite(rules.max_feeders), np.isfinite(rules.capacity_mw)
        feeders = rules.max_feeders[few] // rules.feeders_per_group * rules.feeders_per_group
        parts = [
            _rows(each[:count], carrying, none, 1, 0),
            _rows(each[:count], loads, -loads, self.units, 0),
            _rows(
                np.arange(len(each))[None] < count, every, none, groups * rules.feeders_per_group, 1
            ),
            _rows(stations[few], none, every, feeders, -1),
            _rows(stations[weak], none, loads, [*map(self._steps, rules.capacity_mw[weak])], -1),
        ]
        if rules.max_children < self.top:
            sign = 0 if rules.ring else -1
            parts.append(_rows(each[:count], 1 - carrying, every, rules.max_children, sign))
        if rules.max_children == 1:  # what enters a string's turbine leaves with its own power
            for load in range(1, self.top):
                leaving = loads == (load + self.units)[:, None]
                parts.append(_rows(each[:count], leaving, -1.0 * (loads == load), 0, 0))
        if not rules.ring:
            inner = rules.required[rules.required[:, 1] < count]
            parts.append(_rows(each[inner[:, 0]] | each[inner[:, 1]], every, none, 1, -1))
        return Rows.join(*parts)

    def price(self, rows: Rows, duals: Floats) -> tuple[Floats, float]:
        """The reduced cost of every arc, and the Lagrangian bound.

        The bound holds for any duals, so it does not rest on which arcs the solver has seen.
        Reduced costs are shifted so that using an arc raises the bound by at least its own.
        """
        count = self.problem.turbines
        duals = np.where(duals * rows.signs < 0, 0.0, duals)
        rows, duals = rows.take(duals != 0), duals[duals != 0]
        leaving, entering = rows.leaving * duals[:, None], rows.entering * duals[:, None]
        members = sparse.csr_array(rows.members.T, dtype=float)
        reduced = self.costs - (members @ leaving)[:count, None] - (members @ entering)[None]
        for row in np.flatnonzero(rows.members.sum(axis=1) > 1):
            inside = np.flatnonzero(rows.members[row])
            reduced[inside[:, None], inside] += leaving[row] + entering[row]
        least = reduced[:, :, 1:].min(axis=(1, 2)).sum()
        least_open = np.minimum(reduced[:, :, 0].min(axis=1), 0).sum()
        return reduced, float(duals @ rows.limits + least + least_open)


def _rows(members: Bools, leaving: Floats, entering: Floats, limits: object, sign: int) -> Rows:
    shape = (len(members), np.shape(entering)[-1])
    return Rows(
        members,
        np.broadcast_to(leaving, shape).astype(float),
        np.broadcast_to(entering, shape).astype(float),
        np.broadcast_to(np.array(limits, float), len(members)),
        np.full(len(members), sign),
    )


def _coarse_step(problem: ArrayProblem) -> float:
    """A step that keeps the model small. Ratings are rounded down to it, which only relaxes."""
    power, capacity = problem.power_mw, min(problem.tariff.capacity_mw, problem.power_mw.sum())
    parts = np.arange(1, max(1, int(USUAL_STEPS * power.min() / capacity)) + 1)
    steps = np.sort(np.concatenate([rating / parts for rating in np.unique(power)[:8]]))[::-1]
    steps = steps[steps <= power.min()]
    kept = [(np.floor(power / step + 1e-9) * step).sum().round(6) for step in steps]
    return float(steps[np.argmax(kept)])


def fits_memory(problem: ArrayProblem) -> bool:
    """Whether the model can be built. One tiny rating among large ones makes its steps too many."""
    steps = min(problem.tariff.capacity_mw, problem.power_mw.sum()) / _coarse_step(problem)
    return steps <= MAX_LOAD_STEPS and problem.turbines * len(problem.xy) * steps <= MAX_ARCS
