"""The process that runs CBC. It reads jobs from standard input, and ends when that closes."""

import gc
import itertools
import math
import time
from collections.abc import Iterator
from typing import Any

import mip
import numpy as np

from owfgis import child
from owfgis.aliases import Floats, Ints
from owfgis.solver.program import Program, Solution

# CBC looks at its clock rarely, so it is told to stop this far into the time it really has.
SOFT_LIMIT = 0.85
STATUSES: dict[Any, Any] = {
    mip.OptimizationStatus.OPTIMAL: "optimal",
    mip.OptimizationStatus.FEASIBLE: "feasible",
    mip.OptimizationStatus.INFEASIBLE: "infeasible",
    mip.OptimizationStatus.INT_INFEASIBLE: "infeasible",
    mip.OptimizationStatus.CUTOFF: "infeasible",
}


class Session:
    """The jobs that a ``Solver`` can ask for."""

    def solve(
        self,
        program: Program,
        seconds: float,
        start: Floats | None,
        cutoff: float | None,
        gap: float,
    ) -> Solution:
        began = time.monotonic()
        self._load(program)
        model = self.model
        model.max_mip_gap = gap
        if cutoff is not None:
            model.cutoff = cutoff
        if start is not None:
            whole = np.flatnonzero(program.integer & (start != 0))
            model.start = [(model.vars[int(i)], float(start[i])) for i in whole]
        allowed = max(0.05, SOFT_LIMIT * seconds - (time.monotonic() - began) - 0.1)
        began = time.monotonic()
        status = STATUSES.get(model.optimize(max_seconds=min(allowed, 1e8)), "unknown")
        if status == "infeasible" and time.monotonic() - began >= allowed:
            status = "unknown"  # running out of time in the root is reported as infeasible
        if status not in ("optimal", "feasible") or not model.num_solutions:
            return Solution("infeasible" if status == "infeasible" else "unknown")
        values = np.array([column.x for column in model.vars], dtype=float)
        values[program.integer] = values[program.integer].round()
        objective = float(program.cost @ values)
        bound = model.objective_bound
        # Stopped in the root, CBC gives a bound of 1.8e308; stopped in its cuts, one of 0.
        if not bound or bound > objective + 1e-6 * abs(objective):
            bound = objective - gap * abs(objective) if status == "optimal" else -math.inf
        return Solution(status, values, objective, min(bound, objective))

    def relax(self, program: Program) -> Solution:
        self._load(program)
        return self._solve_relaxed()

    def extend(self, more: Program, drop_rows: Ints, drop_columns: Ints) -> Solution:
        if len(drop_rows):
            self.model.remove([self.model.constrs[int(i)] for i in drop_rows])
        if len(drop_columns):
            self.model.remove([self.model.vars[int(i)] for i in drop_columns])
        if self._add_columns(more) and more.senses:
            # One kind of change at a time keeps the basis feasible for the primal or the dual.
            self.model.lp_reopt_method = mip.LP_Method.PRIMAL
            self.model.optimize(relax=True)
        self._add_rows(more)
        self.model.lp_reopt_method = mip.LP_Method.DUAL if more.senses else mip.LP_Method.PRIMAL
        return self._solve_relaxed()

    def _solve_relaxed(self) -> Solution:
        status = STATUSES.get(self.model.optimize(relax=True), "unknown")
        if status != "optimal":
            return Solution("infeasible" if status == "infeasible" else "unknown")
        values = np.array([column.x for column in self.model.vars], dtype=float)
        duals = np.array([row.pi for row in self.model.constrs], dtype=float)
        objective = float(self.model.objective_value)
        return Solution("optimal", values, objective, objective, duals)

    def _load(self, program: Program) -> None:
        self.model: Any = None
        gc.collect()
        self.model = mip.Model(solver_name=mip.CBC)
        self.model.verbose = 0
        self.model.threads = 1
        self.names = 0  # CBC ignores a start if two columns share a name
        self._add_columns(program)
        self._add_rows(program)

    def _add_columns(self, program: Program) -> int:
        model = self.model
        first_row, first_column = len(model.constrs), len(model.vars)
        in_old_rows = program.entry_row < first_row
        rows = list(model.constrs)
        by_column = _grouped(
            program.entry_column[in_old_rows] - first_column,
            program.entry_row[in_old_rows],
            program.entry_value[in_old_rows],
            len(program.cost),
        )
        described = zip(*(part.tolist() for part in program[:4]), by_column, strict=True)
        for cost, lower, upper, integer, (indices, values) in described:
            self.names += 1
            column = mip.Column([rows[i] for i in indices], values) if indices else None
            kind = mip.INTEGER if integer else mip.CONTINUOUS
            model.add_var(f"x{self.names}", lower, upper, cost, kind, column)
        return len(program.cost)

    def _add_rows(self, program: Program) -> None:
        model = self.model
        first_row, columns = len(model.constrs), list(model.vars)
        in_old_rows = program.entry_row < first_row
        by_row = _grouped(
            program.entry_row[~in_old_rows] - first_row,
            program.entry_column[~in_old_rows],
            program.entry_value[~in_old_rows],
            len(program.senses),
        )
        for sense, limit, (indices, values) in zip(
            program.senses, program.limits.tolist(), by_row, strict=True
        ):
            self.names += 1
            if not indices:  # python-mip refuses an empty row
                indices, values = [0], [0.0]
            terms = dict(zip([columns[i] for i in indices], values, strict=True))
            row = mip.LinExpr(const=-limit, sense=sense[0], expr=terms)
            model.add_constr(row, f"r{self.names}")


def _grouped(
    keys: Ints, indices: Ints, values: Floats, count: int
) -> Iterator[tuple[list[int], list[float]]]:
    order = np.argsort(keys, kind="stable")
    edges = np.searchsorted(keys[order], np.arange(count + 1)).tolist()
    sorted_indices, sorted_values = indices[order].tolist(), values[order].tolist()
    for first, last in itertools.pairwise(edges):
        yield sorted_indices[first:last], sorted_values[first:last]


def serve() -> None:
    """Answer jobs until the parent closes the pipe or dies, even in the middle of a solve."""
    jobs, answers = child.connect()
    # A collection that starts inside cffi frees an old model there, and deadlocks on cffi's lock.
    gc.disable()
    gc.freeze()
    session = Session()
    while True:
        job, program, options = jobs.get()
        try:
            answer = getattr(session, job)(program, **options)
        except Exception as error:
            answer = Solution("failed", crash=repr(error))
        child.send(answers, answer)
