"""The inner layer: array topologies from the optimiser, at full and at limited power."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from owfgis.array.design import ArrayDesign, describe, solve_array
from owfgis.array.problem import ArrayProblem
from owfgis.array.schedule import forks, schedule
from owfgis.economics import HOURS_PER_YEAR, cable_capex, rated_loss_mw
from owfgis.electrical.magnetic import field_area_m2_per_mw
from owfgis.errors import InfeasibleError
from owfgis.export.nplus.collector import Collector, Fleet
from owfgis.export.nplus.pricing import Point
from owfgis.progress import Deadline, Progress
from owfgis.settings import Settings

if TYPE_CHECKING:
    from owfgis.site.model import Site

LIMITED_EFFORT = 0.5  # of a quick run


class Topologies:
    """The layouts found so far for one array problem."""

    def __init__(
        self,
        site: Site,
        settings: Settings,
        problem: ArrayProblem,
        fleet: Fleet,
        progress: Progress,
    ) -> None:
        self._site, self._settings, self._problem = site, settings, problem
        self._fleet, self._progress = fleet, progress
        self._designs: list[ArrayDesign] = []
        self.collectors: list[Collector] = []

    def feeder_shares(self) -> list[float]:
        """The limits at which the largest cable takes one, two and twice as many turbines more."""
        power, largest = self._fleet.power_mw.mean(), self._problem.tariff.capacity_mw
        now = math.floor(largest / power + 1e-9)
        counts = [n for n in dict.fromkeys((now + 1, now + 2, 2 * now)) if n > now]
        return [largest / (n * power) for n in counts if n <= len(self._fleet.power_mw)]

    def add(self, share: float, deadline: Deadline) -> None:
        """Optimise the array with every turbine held to this share of its rating."""
        fleet, problem = self._fleet, self._problem
        square = float(fleet.mean_square(np.array(share), 1.0)) / share**2
        tariff = replace(problem.tariff, loss_value=HOURS_PER_YEAR * fleet.energy_value * square)
        limited = replace(problem, power_mw=share * fleet.power_mw, tariff=tariff)
        first = not self._designs
        try:
            design = solve_array(
                self._site,
                self._settings,
                limited,
                deadline,
                self._progress,
                start=None if first else self._designs[-1].layout,
                effort=1.0 if first else LIMITED_EFFORT,
                stage=f"Optimising the array at {share:.1%} of rated power",
            )
        except InfeasibleError:
            if first:
                raise
            return
        if not any(self._same(design, other) for other in self._designs):
            self._designs.append(design)
            self.collectors.append(self._collector(design))

    def array_design(self, point: Point) -> ArrayDesign:
        """The layer and the figures of a design's array, loaded to its limits."""
        design = self._designs[point.collector.number]
        loads, _ = point.collector.loads(point.limits_mw)
        cost = point.collector.costs(loads)[np.arange(len(loads)), point.kinds]
        cost += design.problem.tariff.feeder_bay_cost * design.problem.feeder[design.layout.link]
        cables = schedule(design.problem, design.layout)
        cables = cables._replace(load_mw=loads, cable=point.kinds, cost=cost)
        laid = describe(self._site, design.problem, design.layout, None, cables)
        summary = {k: v for k, v in laid.summary.items() if k not in ("minimised", "bound", "gap")}
        lifetime = summary.pop("objective")
        if summary["loss_cost"] is not None:
            summary["loss_cost"] = lifetime - summary["capex"]
        return replace(laid, summary=summary)

    @staticmethod
    def _same(one: ArrayDesign, other: ArrayDesign) -> bool:
        same_sizes = one.problem.tariff.unused == other.problem.tariff.unused
        return same_sizes and np.array_equal(one.layout.link, other.layout.link)

    def _collector(self, design: ArrayDesign) -> Collector:
        problem, layout = design.problem, design.layout
        tariff, lay = problem.tariff, problem.links.lay.take(layout.link)
        capex = np.column_stack([cable_capex(cable, lay) for cable in tariff.catalogue])
        losses = [rated_loss_mw(cable, lay.cable_length_m, 1.0) for cable in tariff.catalogue]
        limit_t = self._settings.nplus.field_limit_microtesla / 1e6
        areas = [field_area_m2_per_mw(cable, limit_t) or 0.0 for cable in tariff.catalogue]
        fittings = tariff.feeder_bay_cost * problem.feeder[layout.link].sum()
        fittings += tariff.fork_cost * forks(problem, schedule(problem, layout))
        return Collector(
            fleet=self._fleet,
            parent=problem.parents(layout),
            substation_mw=problem.rules.capacity_mw,
            capacity_mw=np.array([cable.capacity_mw for cable in tariff.catalogue]),
            capex=np.where(tariff.capacities_mw > 0, capex, np.inf),
            loss_mw=np.column_stack(losses),
            field_m3=np.outer(lay.cable_length_m, areas),
            fixed_cost=float(fittings),
            number=len(self.collectors),
        )
