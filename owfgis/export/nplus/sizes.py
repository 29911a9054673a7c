"""The best cable sizes of one substation's tree, for every total of its turbines' limits.

All combinations of sizes are enumerated by dynamic programming from the leaves: the table of a
cable holds the least cost of everything behind it, for each load on a fine grid.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from owfgis.aliases import Floats
from owfgis.economics import curtailed_mwh
from owfgis.export.nplus.collector import Collector
from owfgis.export.nplus.pricing import ExportTable

STEPS_PER_TURBINE = 240
MOST_STEPS = 16_000  # in the table of a substation


class _Table(NamedTuple):
    """The least cost at ``first``, ``first + 1``, ... steps of load, and what it is made of."""

    first: int
    cost: Floats
    parts: tuple[_Table, ...] = ()
    cable: int | None = None


def _combined(one: _Table, other: _Table, most: int) -> _Table:
    """The cheapest way to split each load of up to ``most`` steps between two tables."""
    short, long = sorted((one.cost, other.cost), key=len)
    cost = np.full(max(len(short) + len(long) - 1, 0), np.inf)
    for shift, extra in enumerate(short):
        window = cost[shift : shift + len(long)]
        np.minimum(window, long + extra, out=window)
    first = one.first + other.first
    return _Table(first, cost[: max(most - first + 1, 0)], (one, other))


class SizeTable:
    """The lifetime cost of one substation's array and export, by the total of the limits."""

    def __init__(self, collector: Collector, substation: int, export: ExportTable) -> None:
        self._collector, self._export = collector, export
        self._node = len(collector.parent) + substation
        smallest = collector.fleet.power_mw.min()
        steps = MOST_STEPS * smallest / collector.installed_mw[self._node]
        self._step_mw = smallest / int(np.clip(steps, 20, STEPS_PER_TURBINE))
        self._root = self._joined(_Table(0, np.zeros(1)), self._node, np.iinfo(np.int64).max)
        loads = self._root.first + np.arange(len(self._root.cost))
        self._cost = self._root.cost + export.cost(self._rounded_mw(loads))

    def cost_within(self, total_mw: float) -> float:
        """The least cost with limits of at most this total."""
        return float(self._within(total_mw).min(initial=np.inf))

    def ceilings_within(self, total_mw: float) -> dict[int, float]:
        """The capacities that make that cost, by cable and for the substation's own node."""
        load = self._root.first + int(self._within(total_mw).argmin())
        ceilings = {self._node: min(self._export.ceiling_mw(self._rounded_mw(load)), total_mw)}
        pending = [(self._root, load)]
        while pending:
            table, load = pending.pop()
            if table.cable is not None:
                kind = self._cable_costs(table.cable, np.array([load])).argmin()
                ceilings[table.cable] = float(self._collector.capacity_mw[kind])
                pending.append((table.parts[0], load))
            elif table.parts:
                one, other = table.parts
                pending += zip(table.parts, _split(one, other, load), strict=True)
        return ceilings

    def _within(self, total_mw: float) -> Floats:
        return self._cost[: max(self._steps(total_mw) - self._root.first + 1, 0)]

    def _rounded_mw(self, steps: Any) -> Any:
        """Capacities count to the nearest step; the exact limits are found afterwards."""
        return np.maximum(steps - 0.5, 0) * self._step_mw

    def _steps(self, power_mw: float) -> int:
        return round(power_mw / self._step_mw)

    def _joined(self, table: _Table, node: int, most: int) -> _Table:
        for child in np.flatnonzero(self._collector.parent == node).tolist():
            table = _combined(table, self._behind(child), most)
        return table

    def _behind(self, turbine: int) -> _Table:
        """A turbine, all that feeds it, and the cable that leaves it."""
        fleet = self._collector.fleet
        power = float(fleet.power_mw[turbine])
        loads = np.arange(self._steps(fleet.min_share * power), self._steps(power) + 1)
        limits = np.append(loads[:-1] * self._step_mw, power)
        own = _Table(int(loads[0]), fleet.energy_value * curtailed_mwh(fleet.output, power, limits))
        table = self._joined(own, turbine, self._steps(self._collector.capacity_mw.max()))
        cable = self._cable_costs(turbine, table.first + np.arange(len(table.cost))).min(axis=1)
        return _Table(table.first, table.cost + cable, (table,), turbine)

    def _cable_costs(self, cable: int, loads: np.ndarray) -> Floats:
        return self._collector.costs(self._rounded_mw(loads), cable)


def _split(one: _Table, other: _Table, load: int) -> tuple[int, int]:
    """The loads of two tables that make the least cost of their combination at this load."""
    mine = np.arange(len(one.cost))
    theirs = load - one.first - other.first - mine
    possible = (theirs >= 0) & (theirs < len(other.cost))
    mine, theirs = mine[possible], theirs[possible]
    best = np.argmin(one.cost[mine] + other.cost[theirs])
    return one.first + int(mine[best]), other.first + int(theirs[best])
