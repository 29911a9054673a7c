"""The collector model of Shen et al. 2021: current law, voltage law and penalised curtailment."""

from typing import Any, NamedTuple

import numpy as np

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.problem import ArrayProblem
from owfgis.solver.program import Builder

CURTAILMENT_WEIGHT = 1e4  # of one turbine's power, where a typical cable costs 1
NO_CURTAILMENT_MW = 1e-6


class Limits(NamedTuple):
    """What the network can truly carry. Voltages are relative to the substation's busbar."""

    cable_mw: Floats  # for each row of the catalogue
    substation_mw: Floats
    slope: Floats  # for each row of the catalogue: the rise in pu, for 1 MW over 1 m
    rise_pu: float = np.inf
    fall_pu: float = np.inf

    def sides(self) -> list[Floats]:
        """For each voltage limit in force, the share of it that 1 MW over 1 m uses up."""
        shares = (self.slope / self.rise_pu, -self.slope / self.fall_pu)
        return [share.clip(0) for share in shares if share.max() > 0]


class Options(NamedTuple):
    """The ways in which turbines may send their power on. Each takes exactly one."""

    source: Ints
    target: Ints
    link: Ints
    installed_mw: Floats  # the ratings of all the turbines that use the cable
    cable: Ints
    cost: Floats

    def take(self, index: Ints | Bools) -> "Options":
        columns: list[Any] = [column[index] for column in self]
        return Options(*columns)


class VoltageModel:
    """A binary for each option, and a flow for each direction and size of a link."""

    def __init__(
        self,
        problem: ArrayProblem,
        limits: Limits,
        options: Options,
        power_mw: Floats,
        *,
        curtail: bool,
    ) -> None:
        self.problem, self.options, self.builder = problem, options, Builder()
        builder, count = self.builder, problem.turbines
        self.turbines, self._power = np.unique(options.source), power_mw
        self.slot = np.full(len(problem.xy), -1)  # the place of each node in self.turbines
        self.slot[self.turbines] = np.arange(len(self.turbines))
        self.chosen = builder.columns(options.cost / (np.median(options.cost) or 1.0))
        weight = np.full(len(self.turbines), CURTAILMENT_WEIGHT / power_mw.mean())
        own = power_mw[self.turbines]
        self.curtailed = builder.columns(weight, upper=own * curtail, integer=False)
        builder.entries(self.turbine_rows("=", 1)[self.slot[options.source]], self.chosen)

        keys = np.column_stack([options.source, options.link, options.cable])
        _, first, lane = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._lanes = lanes = options.take(first)
        self._flow = builder.columns(np.zeros(len(first)), upper=power_mw.sum(), integer=False)
        rated = builder.rows("<=", np.zeros(len(first)))
        builder.entries(rated, self._flow)
        most = np.minimum(options.installed_mw, limits.cable_mw[options.cable] + 1e-7)
        builder.entries(rated[lane], self.chosen, -most)
        builder.entries(self.balance(lanes, self._flow, 1, own), self.curtailed)
        for station, capacity in enumerate(limits.substation_mw, count):
            if np.isfinite(capacity):
                builder.row(self._flow[lanes.target == station], 1, "<=", max(capacity, 0) + 1e-7)
        for share in limits.sides():
            self._add_voltage_law(share)

    def turbine_rows(self, sense: str, limit: Floats | float) -> Ints:
        return self.builder.rows(sense, np.broadcast_to(limit, len(self.turbines)))  # type: ignore[arg-type]

    def balance(self, arcs: Options, columns: Ints, values: Floats | float, own: Floats) -> Ints:
        """Rows that make what leaves each turbine, less what arrives, its ``own``."""
        rows, inner = self.turbine_rows("=", own), arcs.target < self.problem.turbines
        amounts = np.broadcast_to(values, len(columns))
        self.builder.entries(rows[self.slot[arcs.source]], columns, amounts)
        self.builder.entries(rows[self.slot[arcs.target[inner]]], columns[inner], -amounts[inner])
        return rows

    def least_curtailed(self, turbines: Ints, most_mw: float) -> None:
        """Hold what some turbines deliver together to a limit."""
        excess = self._power[turbines].sum() - most_mw
        self.builder.row(self.curtailed[self.slot[turbines]], 1, ">=", excess)

    def share_evenly(self, turbines: Ints) -> None:
        """Of equal curtailments, prefer the even one, which loses least in moderate wind."""
        worst = self.builder.columns([0.01 * len(turbines)], integer=False)
        rows = self.builder.rows(">=", np.zeros(len(turbines)))
        self.builder.entries(rows, worst, self._power[turbines])
        self.builder.entries(rows, self.curtailed[self.slot[turbines]], -1)

    def read(self, values: Floats) -> tuple[Options, Floats]:
        """The option and the curtailment of each of ``turbines``."""
        picked = self.options.take(values[self.chosen] > 0.5)
        curtailed = values[self.curtailed]
        curtailed = np.where(curtailed > NO_CURTAILMENT_MW, np.ceil(curtailed * 1e6) / 1e6, 0)
        return picked.take(np.argsort(picked.source)), curtailed

    def _add_voltage_law(self, share: Floats) -> None:
        """A turbine's voltage is its own cable's rise above the next node's, if that is its next.

        The limit counts as 1, which is also all the slack that an unbuilt link needs.
        """
        builder, options, lanes = self.builder, self.options, self._lanes
        voltage, rise = builder.columns(np.zeros((2, len(self.turbines))), integer=False)
        per_mw = share[lanes.cable] * self.problem.links.lay.cable_length_m[lanes.link]
        rows = self.turbine_rows("=", 0)
        builder.entries(rows, rise, -1)
        builder.entries(rows[self.slot[lanes.source]], self._flow, per_mw)
        builder.entries(self.turbine_rows(">=", 0), [voltage, rise], [[1], [-1]])
        inner = options.target < self.problem.turbines
        ends = self.slot[np.column_stack([options.source[inner], options.target[inner]])]
        pairs, pair = np.unique(ends, axis=0, return_inverse=True)
        rows, (tail, head) = builder.rows(">=", np.full(len(pairs), -1)), pairs.T
        builder.entries(rows, [voltage[tail], voltage[head], rise[tail]], [[1], [-1], [-1]])
        builder.entries(rows[pair], self.chosen[inner], -1)
