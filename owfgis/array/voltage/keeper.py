"""Keep an array within its voltage limits and true ratings, adding the rows only when needed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from owfgis.aliases import Floats
from owfgis.array.design import ArrayDesign, describe, node_ids
from owfgis.array.figures import has_resistance
from owfgis.array.problem import ArrayProblem, Rules
from owfgis.array.schedule import objective
from owfgis.array.sizes import with_sizes
from owfgis.array.voltage.easing import unavoidable_mw
from owfgis.array.voltage.model import Limits
from owfgis.array.voltage.repair import Repair
from owfgis.array.voltage.sizing import Held, rises_pu
from owfgis.electrical.network import cable_network
from owfgis.electrical.power_flow import power_flow
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InfeasibleError
from owfgis.progress import Deadline, Progress
from owfgis.settings import Settings
from owfgis.site.model import Site
from owfgis.solver.client import Solver

CORRECTIONS = 8  # of the linear model's limits by the AC power flow
MARGIN = 0.9995
LIKELY_SHARE = 0.85  # of a voltage limit: a trial design this near it warns that the limit may bind


@dataclass(frozen=True, eq=False)
class Keeper:
    """``catalogue`` and ``rules`` are the true ones; a design's own may have been eased."""

    site: Site
    settings: Settings
    catalogue: Catalogue
    rules: Rules
    progress: Progress

    @property
    def slope(self) -> Floats:
        """For each cable, the voltage rise in pu of 1 MW over 1 m."""
        if not has_resistance(self.catalogue):
            return np.zeros(len(self.catalogue))
        columns = [
            (c.resistance_ohm_per_km, c.reactance_ohm_per_km or 0, c.voltage_kv)
            for c in self.catalogue
        ]
        (resistance, reactance, kv), rules = np.array(columns).T, self.settings.electrical
        return (resistance + rules.reactive_ratio * reactance) / (
            1000 * kv**2 * rules.substation_voltage_pu
        )

    @property
    def room_pu(self) -> Floats:
        """How far the voltage may rise, and fall."""
        rules = self.settings.electrical
        busbar = rules.substation_voltage_pu
        return np.array([rules.max_voltage_pu - busbar, busbar - rules.min_voltage_pu])

    def may_bind(self, problem: ArrayProblem) -> bool:
        """Whether a full cable over twice the way to the furthest turbine breaks a limit."""
        reach_m = problem.links.floor.cable_length_m[:, problem.turbines :].min(axis=1)
        reach_m = reach_m[np.isfinite(reach_m)].max(initial=0)
        rises = 2 * reach_m * self.slope * problem.tariff.capacities_mw
        return bool((_extremes(rises) > self.room_pu).any())

    def is_near_limits(self, design: ArrayDesign) -> bool:
        rises = _extremes(rises_pu(design.problem, design.schedule, self.slope))
        return bool((rises > LIKELY_SHARE * self.room_pu).any()) or self._overloads(design)

    def keep(self, design: ArrayDesign, deadline: Deadline) -> tuple[ArrayDesign, Floats]:
        """A design within the limits, and the power curtailed at each turbine."""
        problem, none = design.problem, np.zeros(design.problem.turbines)
        first = Held(design.layout, design.schedule, none, objective(problem, design.schedule))
        if not self._overloads(design) and (self._swings_pu(problem, first) <= self.room_pu).all():
            return self._described(problem, first, design.summary["bound"]), none
        with Solver() as solver:
            held = self._repaired(problem, first, solver, deadline)
            if held.curtailed_mw.any() and (other := self._with_best_size(problem)):
                second = self._repaired(other, first, solver, deadline)
                problem, held = (other, second) if second.beats(held) else (problem, held)
        self._report(problem, held, first)
        bound = None if held.curtailed_mw.any() else design.summary["bound"]
        return self._described(problem, held, bound), held.curtailed_mw

    def _overloads(self, design: ArrayDesign) -> bool:
        """Whether the design was planned to eased ratings."""
        problem = design.problem
        eased = problem.tariff.catalogue != self.catalogue
        return eased or bool((problem.rules.capacity_mw != self.rules.capacity_mw).any())

    def _limits(self, problem: ArrayProblem) -> Limits:
        true = replace(problem.tariff, catalogue=self.catalogue)
        return Limits(true.capacities_mw, self.rules.capacity_mw, self.slope)

    def _repaired(
        self, problem: ArrayProblem, held: Held, solver: Solver, deadline: Deadline
    ) -> Held:
        """Solve, see what the AC power flow makes of it, and tighten the limits that it breaks."""
        limits, allowed = self._limits(problem), np.full(2, np.inf)
        floor_mw = unavoidable_mw(problem.power_mw, limits.cable_mw.max(), self.rules)
        repair = Repair(problem, limits, floor_mw, self.settings.solver, solver, self.progress)
        for turn in range(CORRECTIONS):
            swings = self._swings_pu(problem, held)
            if turn and (swings <= self.room_pu).all():
                return held
            known = np.isfinite(allowed)
            allowed = np.minimum(allowed, self._linear_room_pu(problem, held, swings))
            repair = replace(repair, limits=limits._replace(rise_pu=allowed[0], fall_pu=allowed[1]))
            before, held = held, repair.held(held.layout)
            worse = repair.avoidable(held) and not repair.avoidable(before)
            afresh = not turn or worse or (known != np.isfinite(allowed)).any()
            held = repair.improved(held, deadline.share(0.85), afresh=bool(afresh))
        raise InfeasibleError(
            f"The voltage cannot be held {self._range()} even by curtailing: the cables' charging "
            "current raises it. Widen the limits, or change electrical.substation_voltage_pu."
        )

    def _linear_room_pu(self, problem: ArrayProblem, held: Held, swings: Floats) -> Floats:
        """The limits in the linear model that stand for the true ones that are broken.

        Between the two lies what charging adds, less the current that a higher voltage saves.
        """
        linear, ratio = _extremes(rises_pu(problem, held.cables, self.slope)), np.ones(2)
        if np.isfinite(swings).all():
            ratio = np.clip(linear / np.maximum(swings, 1e-9), 0.1, 1 + self.room_pu)
        return np.where(swings > self.room_pu, MARGIN * self.room_pu * ratio, np.inf)

    def _swings_pu(self, problem: ArrayProblem, held: Held) -> Floats:
        """The greatest rise and fall by AC power flow, at full output and at none."""
        if not has_resistance(self.catalogue):
            return np.zeros(2)
        cables = held.cables
        rules, power = self.settings.electrical, problem.power_mw - held.curtailed_mw
        network = cable_network(
            [self.catalogue[row] for row in cables.cable],
            problem.links.lay.cable_length_m[cables.link],
            ends=np.column_stack([cables.source, cables.target]),
            is_open=cables.normally_open,
            power_mw=power,
            substation_count=len(problem.xy) - problem.turbines,
            frequency_hz=rules.frequency_hz,
        )
        flow = power_flow(network, np.outer([1, 0], power), rules)
        return (
            np.full(2, np.inf)
            if flow is None
            else _extremes(flow.voltage_pu - rules.substation_voltage_pu)
        )

    def _with_best_size(self, problem: ArrayProblem) -> ArrayProblem | None:
        """Where the sizes are limited, the largest gives way to the one that holds voltage best."""
        used = set(range(len(self.catalogue))) - problem.tariff.unused
        best, largest = int(np.abs(self.slope).argmin()), int(problem.tariff.capacities_mw.argmax())
        roomy = problem.tariff.catalogue[best].capacity_mw >= problem.tariff.capacity_mw
        if best in used or not roomy or largest in problem.links.locked_cable:
            return None
        return with_sizes(problem, used - {largest} | {best})

    def _range(self) -> str:
        rules = self.settings.electrical
        return f"between {rules.min_voltage_pu:g} and {rules.max_voltage_pu:g} pu"

    def _report(self, problem: ArrayProblem, held: Held, first: Held) -> None:
        curtailed = held.curtailed_mw.sum()
        if not curtailed:
            if (extra := held.cost / first.cost - 1) > 1e-6:
                self.progress.note(
                    f"Holding the voltage {self._range()} adds {extra:.2%} to the objective."
                )
            return
        worst = node_ids(self.site)[held.curtailed_mw.argmax()]
        if not self.settings.electrical.allow_curtailment:
            raise InfeasibleError(
                f"No design was found that holds the voltage {self._range()} at full power: the "
                f"best would curtail {curtailed:.3g} MW, most at {worst}. Widen the limits under "
                "[electrical], allow larger cables or more feeders, or set "
                "electrical.allow_curtailment = true."
            )
        floor = unavoidable_mw(problem.power_mw, self._limits(problem).cable_mw.max(), self.rules)
        least = "the least possible" if curtailed < floor + 1e-3 else "the least that was found"
        found = "No design can carry" if floor else "No design was found that carries"
        self.progress.warn(
            f"{found} all {problem.power_mw.sum():g} MW. This one curtails {curtailed:.4g} MW at "
            f"full output, {least}. The turbines' limit_mw says where."
        )

    def _described(self, problem: ArrayProblem, held: Held, bound: float | None) -> ArrayDesign:
        true = replace(
            problem, tariff=replace(problem.tariff, catalogue=self.catalogue), rules=self.rules
        )
        return describe(self.site, true, held.layout, bound, held.cables)


def _extremes(rises_pu: Floats) -> Floats:
    """The greatest rise and the greatest fall."""
    return np.array([np.nanmax(rises_pu, initial=0), -np.nanmin(rises_pu, initial=0)])
