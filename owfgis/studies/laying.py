"""One farm with its substations in place: the export corridors, then the array around them."""

from __future__ import annotations

import copy
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from owfgis.aliases import Floats
from owfgis.array.design import (
    ArrayDesign,
    array_problem,
    array_rules,
    drawn_layout,
    node_ids,
    solve_array,
)
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.siting.centres import capacities_mw
from owfgis.array.siting.clusters import memberships, reallocate
from owfgis.array.siting.refine import NO_PULL, Pull, shore_pull
from owfgis.array.voltage.easing import eased
from owfgis.array.voltage.keeper import Keeper
from owfgis.errors import InfeasibleError
from owfgis.export.corridors import ExportRoutes
from owfgis.export.drawn import export_with_kept, route_around
from owfgis.export.system import ExportDesign, design_export
from owfgis.progress import Deadline, Progress
from owfgis.reliability.design import Designer
from owfgis.site.model import Site, required_layer
from owfgis.studies.assembly import Basis, Parts, received_mw, weighed
from owfgis.studies.start import Start

TRIAL_EFFORT = 0.25  # of a quick run
SPARE_TURBINES = (0, 1, 2, 4, 8)  # how far the ratings are eased, in turn, if curtailing is allowed
SHARE_BEFORE_REPAIR = 0.3  # of the time, when the limits will call for a second search


class Farm:
    """A site whose export corridors and candidate links are routed."""

    def __init__(self, basis: Basis, site: Site, start: Start) -> None:
        self.basis, self.site, self.start = basis, site, start
        self.routes: ExportRoutes | None = None
        if site.landfalls is not None:
            locked = [route.line for route in self.start.routes if route.locked]
            self.routes = route_around(
                site,
                basis.settings,
                self._likely_mw(),
                self.start.corridors,
                locked,
                basis.progress,
            )
        self.seabed = basis.array_seabed(site)
        capacity_mw = self.routes.capacity_mw if self.routes else None
        rules = array_rules(site, basis.settings.array, self.start.routes, capacity_mw)
        self.keeper = Keeper(site, basis.settings, basis.catalogue, rules, basis.progress)
        self._problems: dict[int, ArrayProblem] = {}
        self._spares: tuple[int, ...] = (
            SPARE_TURBINES if basis.settings.electrical.allow_curtailment else (0,)
        )

    def reporting_to(self, basis: Basis) -> Farm:
        """This farm, which was routed in silence, now speaking to the run's own listener."""
        for text in self.basis.progress.notes:
            basis.progress.note(text)
        for text in self.basis.progress.warnings:
            basis.progress.warn(text)
        self.basis, self.keeper = basis, replace(self.keeper, progress=basis.progress)
        return self

    def held_to(self, capacity_mw: Floats) -> Farm:
        """This farm with lower limits on its substations, and the same candidate links."""
        farm, rules = copy.copy(self), replace(self.keeper.rules, capacity_mw=capacity_mw)
        farm.keeper = replace(self.keeper, rules=rules)
        farm._problems = {0: replace(self._problem(0), rules=rules)}
        return farm

    def drawn_mw(self) -> Floats | None:
        """The power that the start brings to each substation; None unless it joins all turbines."""
        problem = self._problem(0)
        layout = drawn_layout(problem, self.start.routes)
        if (layout.link < 0).any():
            return None
        station = problem.parents(layout)[problem.roots(layout)] - problem.turbines
        stations = len(problem.xy) - problem.turbines
        return np.bincount(station, problem.power_mw, stations).astype(float)

    def trial(
        self,
        earlier: ArrayDesign | None = None,
        effort: float = TRIAL_EFFORT,
        *,
        until: Deadline | None = None,
    ) -> Laid:
        """A design from a fixed amount of search, which is cut short once ``until`` has passed.

        It may start from a design for other substations.
        """
        work = Deadline()  # a quick search heeds no time, only a cancel
        watch = Progress(lambda _: work.cancel() if until and until.passed else None)
        basis = replace(
            self.basis, settings=self.basis.settings.changed(quick=True), progress=watch
        )
        array = self._solve(basis, work, earlier, effort)
        self.basis.progress.interrupted |= basis.progress.interrupted
        return Laid(self, array)

    def finish(self, deadline: Deadline, earlier: ArrayDesign | None = None) -> Parts:
        """The best array that the time allows, within the voltage limits, and its export."""
        basis, quick = self.basis, self.basis.settings.solver.quick
        repair = not quick and self.needs_repair(earlier)
        if earlier and basis.progress.interrupted:
            array = earlier
        else:
            array = self._solve(
                basis, deadline.share(SHARE_BEFORE_REPAIR if repair else 1), earlier
            )
        array, curtailed = self.keeper.keep(array, Deadline() if quick else deadline)
        turbines = required_layer(self.site, "turbines").drop(columns="limit_mw", errors="ignore")
        if curtailed.any():
            turbines = turbines.assign(limit_mw=turbines["power_mw"] - curtailed)
        parts = weighed(basis, Parts(self.site, array.cables, array.summary, self.seabed, turbines))
        if self.routes is None:
            return parts
        export = self.export_for(array, basis.progress)
        return replace(parts, export=export, export_seabed=self.routes.seabed)

    def needs_repair(self, earlier: ArrayDesign | None) -> bool:
        """Whether to keep time for the limits that the search cannot see."""
        with suppress(InfeasibleError):  # the full search has the last word
            if len(self._spares) > 1 or self.keeper.may_bind(self._problem(0)):
                return self.keeper.is_near_limits(earlier or self.trial(effort=0).array)
        return False

    def export_for(self, array: ArrayDesign, progress: Progress) -> ExportDesign:
        assert self.routes is not None
        power = np.minimum(received_mw(self.site, array.cables), self.keeper.rules.capacity_mw)
        if self.start.corridors:
            inputs = self.routes, self.start.corridors, power, self.basis.output
            return export_with_kept(self.site, self.basis.settings, *inputs)
        return design_export(
            self.site, self.basis.settings, self.routes, power, self.basis.output, progress
        )

    def _solve(
        self, basis: Basis, deadline: Deadline, earlier: ArrayDesign | None, effort: float = 1.0
    ) -> ArrayDesign:
        while True:
            try:
                problem = self._problem(self._spares[0])
                start = self._start_for(problem, earlier)
                if basis.settings.reliability.in_objective:
                    designer = Designer(self.site, basis.settings, basis.failures, basis.progress)
                    design = designer.design(problem, deadline, start=start, effort=effort)
                    return design.with_failures()
                return solve_array(
                    self.site,
                    basis.settings,
                    problem,
                    deadline,
                    basis.progress,
                    start=start,
                    effort=effort,
                )
            except InfeasibleError:
                if len(self._spares) == 1:
                    raise
                self._spares = self._spares[1:]

    def _start_for(self, problem: ArrayProblem, earlier: ArrayDesign | None) -> Layout | None:
        if earlier is None:
            return drawn_layout(problem, self.start.routes) if self.start.routes else None
        if earlier.problem.links is problem.links:
            return earlier.layout
        pairs = earlier.problem.links.ends[earlier.layout.closing]
        closing = np.where(earlier.layout.closing < 0, -1, problem.first_link[tuple(pairs.T)])
        return Layout(problem.layout_from(earlier.problem.parents(earlier.layout)).link, closing)

    def _problem(self, spare: int) -> ArrayProblem:
        if spare not in self._problems:
            basis, catalogue, rules = self.basis, self.basis.catalogue, self.keeper.rules
            if basis.settings.electrical.allow_curtailment:
                power = required_layer(self.site, "turbines")["power_mw"].to_numpy(float)
                catalogue, rules = eased(catalogue, rules, power, node_ids(self.site), spare)
            self._problems[spare] = array_problem(
                self.site,
                basis.settings,
                catalogue,
                seabed=self.seabed,
                loss_value=basis.loss_value,
                progress=basis.progress,
                reserved=self.routes.lines if self.routes else (),
                drawn=self.start.routes,
                rules=rules,
            )
        return self._problems[spare]

    def _likely_mw(self) -> Floats:
        """The power at each substation if every turbine went to the nearest that has room."""
        site, settings = self.site, self.basis.settings
        turbines, stations = required_layer(site, "turbines"), required_layer(site, "substations")
        xy = (shapely.get_coordinates(layer.geometry) for layer in (turbines, stations))
        power = turbines["power_mw"].to_numpy(float)
        membership = memberships(*xy)
        room = capacities_mw(stations, settings, self.basis.catalogue, power)
        group = reallocate(membership, power, room)
        likely: Any = np.bincount(
            membership.argmax(axis=1) if group is None else group, power, len(room)
        )
        if settings.electrical.allow_curtailment:
            likely = np.minimum(likely, room)
            shore_mw = required_layer(site, "landfalls")["capacity_mw"].fillna(np.inf).sum()
            likely *= min(1.0, shore_mw / likely.sum())
        return likely


@dataclass(frozen=True, eq=False)
class Laid:
    """A trial design. Its cost is the objective of array plus export."""

    farm: Farm
    array: ArrayDesign

    @cached_property
    def _export(self) -> ExportDesign | None:
        return self.farm.export_for(self.array, Progress()) if self.farm.routes else None

    @property
    def received_mw(self) -> Floats:
        return received_mw(self.farm.site, self.array.cables).to_numpy(float)

    @property
    def cost(self) -> float:
        key = {"length": "length_m", "capex": "investment", "lifetime": "lifetime_cost"}
        export = self._export.summary[key[self.array.summary["minimised"]]] if self._export else 0
        return self.array.summary["objective"] + export

    @property
    def shore(self) -> list[Pull]:
        problem = self.array.problem
        stations = required_layer(self.farm.site, "substations")["id"]
        if self._export is None:
            return [NO_PULL] * len(stations)
        cables, pulls = self._export.layers["export_cables"], []
        reach_m = float(np.hypot(*np.ptp(problem.xy, axis=0)))
        for name in stations:
            own = cables[cables["from_id"] == name]
            per_m = 1.0 if problem.tariff.objective == "length" else own["capex"] / own["length_m"]
            weight = float(np.sum(np.broadcast_to(per_m, len(own))))
            pulls.append(shore_pull(own.geometry.iloc[0], reach_m, weight) if len(own) else NO_PULL)
        return pulls
