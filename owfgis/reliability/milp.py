"""The two-stage stochastic MILP for rings, after Pérez-Rúa et al. (2022), Wind Energy 25(1).

The first stage lays and sizes cables. The second has a flow in each cable and a curtailment at
each turbine, for each wind and each failure state. Normal operation is indexed by load, which
makes losses exact and gives each ring its open cable. Power is in the problem's steps.
"""

import math

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.clash import clash_table
from owfgis.array.problem import ArrayProblem
from owfgis.reliability.pricing import RingPricing
from owfgis.reliability.sized_rings import SizedRing
from owfgis.solver.program import Builder, Program


class RingModel:
    """The model over some links, to which failure states are added. *Edges* index the links."""

    def __init__(self, problem: ArrayProblem, pricing: RingPricing, links: Ints) -> None:
        self.problem, self.pricing, self.links = problem, pricing, np.sort(links)
        self.ends, self.feeder = problem.links.ends[self.links], problem.feeder[self.links]
        self.states: set[int] = set()  # the links whose failures are in the model
        self.builder = builder = Builder()
        fixed = pricing.fixed[self.links]
        self.scale = float(np.median(fixed.min(axis=1))) or 1.0
        usable = np.isfinite(fixed)
        self.size = builder.columns(np.where(usable, fixed, 0) / self.scale, upper=usable)
        self.laid, self.opened = builder.columns(np.zeros((2, len(links))))
        self._add_layout()
        self._add_normal_operation()
        self._add_substations()
        if pricing.dc:
            self._add_closed_operation()
        self._near = self._add_depths() if 1 < pricing.level < len(pricing.sizes) / 2 else None

    def add_state(self, link: int) -> None:
        """Let a link fail. While it is not laid, or lies beyond the level, that costs nothing."""
        self.states.add(link)
        edge, stairs = int(np.searchsorted(self.links, link)), self.pricing.stairs
        for share, worth in zip(stairs.shares, stairs.worth, strict=True):
            made = share * self.problem.units
            flow, balance = self._add_flow(made)
            price = np.full(len(made), self.pricing.risk[link] * worth / self.scale)
            self.builder.entries(balance, self.builder.columns(price, upper=made, integer=False))
            if self._near is None or self.feeder[edge]:
                self.builder.row(flow[edge], 1, "=", 0)
                continue
            most = stairs.capacity[-1]
            for near in self._near[self.ends[edge]]:
                for sign in (1, -1):
                    self.builder.row([flow[edge], near], [sign, most], "<=", most)

    def fixed_to(self, rings: list[SizedRing]) -> Program:
        """The program in which only the second stage is left to choose."""
        program, chosen = self.builder.build(), np.zeros(self.builder.column_count)
        size_of = {row: size for size, row in enumerate(self.pricing.rows)}
        for ring, rows, opening in rings:
            edges = np.searchsorted(self.links, ring.links)
            chosen[self.size[edges, [size_of[row] for row in rows]]] = 1
            chosen[self.opened[edges[opening]]] = 1
        first_stage = np.append(self.size, self.opened)
        program.lower[first_stage] = program.upper[first_stage] = chosen[first_stage]
        return program

    def rings(self, values: Floats) -> list[SizedRing]:
        """The design in a solution."""
        rows, found = self.pricing.rows[values[self.size].argmax(axis=1)], []
        for ring in self.problem.rings_among(self.links[values[self.laid] > 0.5]):
            edges = np.searchsorted(self.links, ring.links)
            found.append(SizedRing(ring, rows[edges], int(values[self.opened[edges]].argmax())))
        return found

    def _sum_at_turbines(self, rows: Ints, columns: Ints, signs: tuple[int, int]) -> None:
        """Enter each edge's column in the row of each of its ends that is a turbine."""
        self.builder.entries(rows[self.ends[:, 0]], columns, signs[0])
        self.builder.entries(rows[self.ends[~self.feeder, 1]], columns[~self.feeder], signs[1])

    def _add_layout(self) -> None:
        """One size for each cable, two cables at each turbine, and no crossings."""
        builder, problem = self.builder, self.problem
        one_size = builder.rows("=", np.zeros(len(self.links)))
        builder.entries(one_size[:, None], self.size)
        builder.entries(one_size, self.laid, -1)
        self._sum_at_turbines(builder.rows("=", np.full(problem.turbines, 2)), self.laid, (1, 1))
        clashes = np.argwhere(np.triu(clash_table(problem.links.paths, self.links, self.links)))
        builder.entries(builder.rows("<=", np.ones(len(clashes)))[:, None], self.laid[clashes])
        for pair in problem.rules.required:
            builder.row(self.laid[(self.ends == pair).all(axis=1)], 1, "=", 1)

    def _add_normal_operation(self) -> None:
        """A cable is open, or carries one whole load one way. Each turbine adds its own to it."""
        builder, holds, count = self.builder, self.pricing.holds, self.problem.turbines
        units = np.append(self.problem.units, np.zeros(len(self.problem.xy) - count, int))
        edge, way, load = np.indices((len(self.links), 2, holds[-1] + 1)).reshape(3, -1)
        tail, head = self.ends[edge, way], self.ends[edge, 1 - way]
        kept = (tail < count) & (load >= units[tail]) & (load + units[head] <= holds[-1])
        edge, tail, head, load = edge[kept], tail[kept], head[kept], load[kept]
        arcs = builder.columns(np.zeros(len(edge)))
        one_use = builder.rows("=", np.zeros(len(self.links)))
        builder.entries(one_use[edge], arcs)
        builder.entries(one_use, [self.opened, self.laid], [[1], [-1]])
        received = builder.rows("=", np.zeros((count, holds[-1])))
        builder.entries(received[tail, load - units[tail]], arcs, -1)
        builder.entries(received[head[head < count], load[head < count]], arcs[head < count])
        self._sum_at_turbines(received[:, 0], self.opened, (1, 1))
        for size in range(1, len(holds)):
            larger, heavy = builder.rows(">=", np.zeros(len(self.links))), load > holds[size - 1]
            builder.entries(larger[:, None], self.size[:, size:])
            builder.entries(larger[edge[heavy]], arcs[heavy], -1)
        limits = self.problem.substation_steps
        for station in np.flatnonzero(limits < units.sum()):
            arrives = head == count + station
            builder.row(arcs[arrives], load[arrives], "<=", limits[station])
        if self.pricing.quadratic.any():
            self._add_losses(arcs, edge, load)

    def _add_losses(self, arcs: Ints, edge: Ints, load: Ints) -> None:
        """The square of each cable's load is charged to the size that it has."""
        builder, most = self.builder, self.pricing.holds**2
        price = self.pricing.quadratic[self.links] / self.scale
        squares = builder.columns(price, upper=most, integer=False)
        shared = builder.rows("=", np.zeros(len(self.links)))
        builder.entries(shared[:, None], squares)
        builder.entries(shared[edge], arcs, -(load**2))
        only_laid = builder.rows("<=", np.zeros(squares.shape))
        builder.entries(only_laid, squares)
        builder.entries(only_laid, self.size, -most)

    def _add_substations(self) -> None:
        """Limits on feeders, and both ends of a ring at one substation."""
        builder, problem, count = self.builder, self.problem, self.problem.turbines
        fewest = math.ceil(problem.units.sum() / (2 * self.pricing.holds[-1]))
        builder.row(self.laid[self.feeder], 1, ">=", 2 * fewest)
        for station, limit in enumerate(problem.rules.max_feeders):
            if math.isfinite(limit):
                builder.row(self.laid[self.ends[:, 1] == count + station], 1, "<=", limit // 2 * 2)
        if (stations := len(problem.xy) - count) == 1:
            return
        lower, upper = (
            np.vstack([np.full((count, stations), x), np.eye(stations)]) for x in (0, 1)
        )
        home = builder.columns(np.zeros(lower.shape), lower=lower, upper=upper, integer=False)
        for one, other in (self.ends.T, self.ends.T[::-1]):
            alike = builder.rows("<=", np.ones((len(self.links), stations)))
            builder.entries(alike, self.laid[:, None])
            builder.entries(alike, [home[one], home[other]], [[[1]], [[-1]]])

    def _add_flow(self, made: Floats) -> tuple[Ints, Ints]:
        """A flow within the ratings, from each edge's first end, and its balance rows."""
        builder, capacity = self.builder, self.pricing.stairs.capacity
        nothing = np.zeros(len(self.links))
        flow = builder.columns(nothing, lower=-capacity[-1], upper=capacity[-1], integer=False)
        balance = builder.rows("=", made)
        self._sum_at_turbines(balance, flow, (1, -1))
        for sign, edges in ((1, np.arange(len(flow))), (-1, np.flatnonzero(~self.feeder))):
            rated = builder.rows("<=", nothing[edges])
            builder.entries(rated, flow[edges], sign)
            builder.entries(rated[:, None], self.size[edges], -capacity)
        builder.entries(builder.rows(">=", nothing[self.feeder]), flow[self.feeder])
        return flow, balance

    def _add_closed_operation(self) -> None:
        """DC power flow at rated power. A ring with a fault is radial, and needs no angles."""
        builder, pricing, count = self.builder, self.pricing, self.problem.turbines
        flow, _ = self._add_flow(self.problem.units.astype(float))
        reactance = pricing.length[self.links, None] * pricing.reactance
        reactance /= np.median(reactance)
        drops = np.sort((reactance * pricing.stairs.capacity).max(axis=1))
        highest = drops[-len(pricing.sizes) :].sum() / 2
        upper = np.where(np.arange(len(self.problem.xy)) < count, highest, 0)
        angle = builder.columns(np.zeros(len(upper)), upper=upper, integer=False)
        slack = highest + reactance * pricing.stairs.capacity[-1]
        for sign in (1, -1):
            ohm = builder.rows("<=", slack)
            builder.entries(ohm, flow[:, None], sign * reactance)
            builder.entries(ohm, angle[self.ends[:, :1]], -sign)
            builder.entries(ohm, angle[self.ends[:, 1:]], sign)
            builder.entries(ohm, self.size, slack)

    def _add_depths(self) -> Ints:
        """For each turbine, a column that is 1 if the cables beyond it are within the level."""
        builder, count = self.builder, self.problem.turbines
        near = builder.columns(np.zeros((self.pricing.level - 1, count)), integer=False)
        inner, ends = self.laid[~self.feeder], self.ends[~self.feeder]
        for steps, within in enumerate(near):
            fed = builder.rows("<=", np.zeros(self.feeder.sum()))
            builder.entries(
                fed, [self.laid[self.feeder], within[self.ends[self.feeder, 0]]], [[1], [-1]]
            )
            for one, other in (ends.T, ends.T[::-1]) if steps else ():
                passed = builder.rows("<=", np.ones(len(ends)))
                builder.entries(
                    passed, [inner, near[steps - 1, one], within[other]], [[1], [1], [-1]]
                )
        return near[-1]
