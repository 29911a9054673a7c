"""Set partitioning: the cheapest network that can be put together from pooled groups."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from owfgis.aliases import Floats, Ints
from owfgis.array.clash import clash_table
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.search.pool import Pool
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.progress import Deadline
from owfgis.solver.client import Solver
from owfgis.solver.program import Builder, Program, Sense

LP_COLUMNS = 1500  # to begin with, and then added in each round
MAX_ROUNDS = 4


class Partition:
    """The set-partitioning problem over some pools."""

    def __init__(self, problem: ArrayProblem, pools: Sequence[Pool]) -> None:
        self.problem, self.crash, self.solved = problem, "", False
        every = Pool._make(map(np.concatenate, zip(*pools, strict=True)))
        promising = every.context.argsort(kind="stable")
        distinct = promising[np.sort(np.unique(every.keys[promising], return_index=True)[1])]
        self.pool = Pool._make(part[distinct] for part in every)
        self.scale = float(self.pool.costs.mean()) if len(distinct) else 1.0
        self.matrix, self.senses, self.limits = self._rows()

    def solve(
        self, ceiling: float, most: int, solver: Solver, deadline: Deadline
    ) -> Iterator[Layout]:
        """Yield networks cheaper than the ceiling. Each after the first avoids earlier clashes."""
        columns = self._promising(ceiling, solver, deadline)[:most]
        builder = self._builder(columns, integer=True)
        cutoff = None if ceiling == math.inf else ceiling / self.scale * (1 - 1e-6)
        for _ in range(MAX_ROUNDS if len(columns) else 0):
            found = solver.solve(builder.build(), deadline, cutoff=cutoff, gap=1e-5)
            self.crash = found.crash
            self.solved |= found.status in ("optimal", "infeasible")
            if found.values is None:
                return
            chosen = columns[found.values > 0.5]
            yield self._layout(chosen)
            links = self.pool.links[chosen]
            links = links[links >= 0].astype(np.int64)
            clashes = np.argwhere(np.triu(clash_table(self.problem.links.paths, links, links)))
            if not len(clashes):
                return
            for pair in links[clashes]:
                builder.row(np.nonzero(np.isin(self.pool.links[columns], pair))[0], 1, "<=", 1)

    def _rows(self) -> tuple[sparse.csc_array, list[Sense], Floats]:
        problem, rules, pool = self.problem, self.problem.rules, self.pool
        count, groups = problem.turbines, len(pool.costs)
        group, place = np.nonzero((pool.slots >= 0) & (pool.slots < count))
        cover = sparse.csr_array(
            (np.ones(len(group)), (pool.slots[group, place], group)), (count, groups)
        )
        station = problem.links.ends[pool.links[:, 0], 1] - count
        load = problem.power_mw @ cover
        extra = [(-np.ones(groups), -problem.fewest_groups)]
        if rules.balanced:
            allowed = rules.most_groups(problem.power_mw, problem.tariff.capacity_mw)
            extra.append((np.ones(groups), allowed))
        for index, (feeders, power) in enumerate(
            zip(rules.max_feeders, rules.capacity_mw, strict=True)
        ):
            if math.isfinite(feeders):
                extra.append((1.0 * (station == index), feeders // rules.feeders_per_group))
            if math.isfinite(power):
                extra.append((load * (station == index), power + TOLERANCE_MW))
        for pair in rules.required:
            joins = (problem.links.ends[pool.links] == pair).all(axis=2) & (pool.links >= 0)
            extra.append((-1.0 * joins.any(axis=1), -1))
        matrix = sparse.vstack([cover, sparse.csr_array(np.array([row for row, _ in extra]))])
        senses: list[Sense] = ["=" if row < count else "<=" for row in range(matrix.shape[0])]
        return matrix.tocsc(), senses, np.array([1.0] * count + [limit for _, limit in extra])

    def _builder(self, columns: Ints, *, integer: bool, first: int = 0) -> Builder:
        builder = Builder(rows=len(self.limits) if first else 0, columns=first)
        if not first:
            for sense, limit in zip(self.senses, self.limits, strict=True):
                builder.rows(sense, limit)
        costs = self.pool.costs[columns] / self.scale
        added = builder.columns(costs, upper=1 if integer else np.inf, integer=integer)
        entries = self.matrix[:, columns].tocoo()
        builder.entries(entries.row, added[entries.col], entries.data)
        return builder

    def _linear(self, columns: Ints, first: int = 0) -> Program:
        return self._builder(columns, integer=False, first=first).build()

    def _promising(self, ceiling: float, solver: Solver, deadline: Deadline) -> Ints:
        """The groups of least reduced cost in the linear relaxation over the whole pool."""
        columns, nothing = np.arange(min(LP_COLUMNS, len(self.pool.costs))), np.empty(0, int)
        if not len(columns):
            return nothing
        found = solver.relax(self._linear(columns), deadline)
        while found.duals is not None:
            reduced = self.pool.costs / self.scale - found.duals @ self.matrix
            best = reduced.argsort(kind="stable")
            missing = np.setdiff1d(best[:LP_COLUMNS][reduced[best[:LP_COLUMNS]] < -1e-6], columns)
            if not len(missing):
                return best[reduced[best] < ceiling / self.scale - found.objective]
            more = self._linear(missing, len(columns))
            found = solver.extend(more, deadline, drop_rows=nothing, drop_columns=nothing)
            columns = np.concatenate([columns, missing])
        self.crash = found.crash
        return nothing

    def _layout(self, chosen: Ints) -> Layout:
        count = self.problem.turbines
        slots, links = self.pool.slots[chosen], self.pool.links[chosen]
        table = np.full(len(self.problem.xy) + count, -1, np.int32)
        table[slots[slots >= 0]] = links[slots >= 0]
        return Layout(table[:count], table[-count:], float(self.pool.costs[chosen].sum()))
