"""Solving the load-indexed model: arcs and cuts are added to its linear program as they matter."""

import math
from collections.abc import Iterator

import numpy as np

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.bound.cuts import Separator
from owfgis.array.bound.model import LoadModel, Rows
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.progress import Deadline
from owfgis.solver.client import Solver
from owfgis.solver.program import Builder, Solution

FIRST_NEIGHBOURS = 4
ARCS_PER_TURBINE = 8  # added in one round
STALL_ROUNDS, STALL_GAIN = 6, 1e-4


class Relaxation:
    """Raises a lower bound that holds for all links; it is infinite if no design exists.

    Arcs are flat indices into the model's costs.
    """

    def __init__(self, problem: ArrayProblem, solver: Solver) -> None:
        self.model, self.solver = LoadModel(problem), solver
        self.rows = self.model.rows()
        self.crash = ""
        self._core = len(self.rows.limits)
        self._reduced, self.bound = self.model.price(self.rows, np.zeros(self._core))
        self._priced_bound = self.bound
        self._scale = abs(self.bound) / problem.turbines or 1.0
        finite = np.where(np.isfinite(self.model.costs), self.model.costs, 0)
        # No design has more than two arcs a turbine.
        self._dearest = 2 * finite.max(axis=(1, 2)).sum()
        self._arcs = self._first_arcs()

    def improve(self, deadline: Deadline) -> Iterator[float]:
        """Yield the bound after each round, until it stalls. The caller may stop at any round."""
        count, separator = self.model.problem.turbines, Separator(self.model)
        solution = self.solver.relax(self._program(self._arcs, integer=False).build(), deadline)
        idle_rows, idle_arcs = np.zeros(self._core, int), np.zeros(len(self._arcs), int)
        history: list[float] = []
        while solution.values is not None and solution.duals is not None:
            values = solution.values[1:]
            reduced, bound = self.model.price(self.rows, solution.duals * self._scale)
            if bound > self._priced_bound:
                self._reduced, self._priced_bound = reduced, bound
                self.bound = math.inf if bound > self._dearest else max(self.bound, bound)
            yield self.bound
            history.append(solution.objective * self._scale)
            priced_out = bound >= history[-1] * (1 - STALL_GAIN)
            recent = history[-STALL_ROUNDS:]
            stalled = len(recent) == STALL_ROUNDS and np.ptp(recent) < STALL_GAIN * bound
            arcs = self._cheap_arcs(reduced)
            cuts = separator.find(*self._split(self._arcs), values, count)
            if (stalled and priced_out) or not (len(arcs) or len(cuts.limits)):
                return
            idle_rows = np.where(np.abs(solution.duals) > 1e-9, 0, idle_rows + 1)
            idle_rows[: self._core] = 0
            idle_arcs = np.where(reduced.flat[self._arcs] > 0.05 * self._scale, idle_arcs + 1, 0)
            idle_arcs[self._lone_feeders()] = 0
            old_rows, old_arcs = idle_rows > 1, idle_arcs > 2
            idle_rows = np.concatenate([idle_rows[~old_rows], np.zeros(len(cuts.limits), int)])
            idle_arcs = np.concatenate([idle_arcs[~old_arcs], np.zeros(len(arcs), int)])
            solution = self._extend(old_rows, old_arcs, cuts, arcs, deadline)
        self.crash = solution.crash

    def open_arcs(self, ceiling: float) -> Ints:
        """The arcs that a design cheaper than the ceiling could use."""
        least = self._reduced[:, :, 1:].min(axis=(1, 2))[:, None, None]
        shift = np.where(np.arange(self.model.top + 1) > 0, least, 0)
        return np.flatnonzero(self._reduced - shift < ceiling - self._priced_bound)

    def finish(self, ceiling: float, gap: float, deadline: Deadline) -> Layout | None:
        """Solve with integer arcs, raising the bound. Its network may have cables that cross."""
        arcs, problem = self.open_arcs(ceiling), self.model.problem
        program = self._program(arcs, integer=True).build()
        found = self.solver.solve(
            program, deadline, cutoff=min(ceiling, self._dearest) / self._scale, gap=gap
        )
        self.crash = self.crash or found.crash
        proven = ceiling if found.status == "infeasible" else found.bound * self._scale
        self.bound = max(self.bound, min(proven, ceiling))
        if found.values is None or problem.rules.ring or not self.model.exact:
            return None
        tail, head, _ = self._split(arcs[found.values[1:] > 0.5])
        return problem.layout_from(head) if len(tail) == problem.turbines else None

    def _split(self, arcs: Ints) -> tuple[Ints, Ints, Ints]:
        tail, head, load = np.unravel_index(arcs, self.model.costs.shape)
        return tail, head, load

    def _lone_feeders(self) -> Bools:
        """The arcs of a star, which meets every cut."""
        tail, head, load = self._split(self._arcs)
        return (head >= self.model.problem.turbines) & (load == self.model.units[tail])

    def _first_arcs(self) -> Ints:
        costs, count = self.model.costs, self.model.problem.turbines
        cheapest, chosen = costs.min(axis=2), np.zeros(costs.shape[:2], bool)
        near = cheapest[:, :count].argsort(axis=1)[:, :FIRST_NEIGHBOURS]
        chosen[np.arange(count)[:, None], near] = True
        chosen[:, :count] |= chosen[:, :count].T
        stations = cheapest[:, count:].argsort(axis=1)[:, :2]
        chosen[np.arange(count)[:, None], count + stations] = True
        return np.flatnonzero(chosen[:, :, None] & np.isfinite(costs))

    def _cheap_arcs(self, reduced: Floats) -> Ints:
        """For each turbine, the arcs that are missing and would lower the cost most."""
        table = reduced.reshape(len(reduced), -1).copy()
        table.flat[self._arcs] = np.inf
        most = min(ARCS_PER_TURBINE, table.shape[1] - 1)
        best = table.argpartition(most, axis=1)[:, :most]
        arcs = (best + table.shape[1] * np.arange(len(table))[:, None]).ravel()
        return arcs[table.flat[arcs] < -1e-6 * self._scale]

    def _program(self, arcs: Ints, *, integer: bool) -> Builder:
        """Column 0 is dear and meets every row alone, so that missing arcs cannot make it fail."""
        builder = Builder()
        builder.columns(
            2 * self._dearest / self._scale,
            upper=0 if integer else np.inf,
            integer=False,
        )
        self._add_rows(builder, self.rows)
        self._add_arcs(builder, arcs, integer)
        return builder

    def _extend(
        self, old_rows: Bools, old_arcs: Bools, cuts: Rows, arcs: Ints, deadline: Deadline
    ) -> Solution:
        self.rows, kept = self.rows.take(~old_rows), self._arcs[~old_arcs]
        builder = Builder(rows=len(self.rows.limits), columns=1 + len(kept))
        row, arc, value = cuts.entries(*self._split(kept))
        builder.entries(len(self.rows.limits) + row, 1 + arc, value)
        self._add_rows(builder, cuts)
        self.rows, self._arcs = self.rows.join(cuts), np.concatenate([kept, arcs])
        self._add_arcs(builder, arcs, integer=False)
        dropped = np.flatnonzero(old_rows), 1 + np.flatnonzero(old_arcs)
        return self.solver.extend(
            builder.build(), deadline, drop_rows=dropped[0], drop_columns=dropped[1]
        )

    @staticmethod
    def _add_rows(builder: Builder, rows: Rows) -> None:
        for sense, limit in zip(rows.senses, rows.limits, strict=True):
            builder.row(0, limit, sense, limit)

    def _add_arcs(self, builder: Builder, arcs: Ints, integer: bool) -> None:
        costs = self.model.costs.flat[arcs] / self._scale
        columns = builder.columns(costs, upper=1 if integer else np.inf, integer=integer)
        row, arc, value = self.rows.entries(*self._split(arcs))
        builder.entries(row, columns[arc], value)
