"""Compare rings with a branched array, under cable failures."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from owfgis.array import feasibility
from owfgis.array.design import ArrayDesign, array_problem, array_rules, node_ids
from owfgis.array.problem import ArrayProblem
from owfgis.design import Design
from owfgis.progress import Deadline, Listener, Progress
from owfgis.reliability.assess import require_money
from owfgis.reliability.comparison import Comparison, compare_designs
from owfgis.reliability.design import Designer
from owfgis.settings import Changes, Settings
from owfgis.site.model import Site, required_layer
from owfgis.studies.assembly import Basis, Parts, assemble, check_electrically
from owfgis.studies.frame import with_options
from owfgis.studies.laying import Farm
from owfgis.studies.siting import sited_farm
from owfgis.studies.start import Start
from owfgis.verify import verify

SITING_SHARE = 0.4  # of the time; moving the substations takes half of it at most


def compare(
    site: Site,
    *,
    settings: Changes | None = None,
    objective: Literal["capex", "lifetime"] | None = None,
    cables: str | Path | None = None,
    max_feeders: int | None = None,
    clearance: float | None = None,
    substations: int | None = None,
    time_limit: float | None = None,
    quick: bool | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Listener | None = None,
) -> Design:
    """Design a branched array and rings, and price both with their cable failures.

    Each design is a layer: ``branched_cables``, ``ring_cables`` and ``reliable_branched_cables``,
    a tree that weighs failures too. ``array_cables`` is the cheapest. The options are those of
    ``plan``, and the failures are set in the section ``reliability``.
    """
    site = with_options(
        site,
        settings,
        objective=objective,
        cables=cables,
        max_feeders=max_feeders,
        clearance=clearance,
        substations=substations,
        time_limit=time_limit,
        quick=quick,
        threads=threads,
        seed=seed,
    )
    chosen = site.settings
    require_money(chosen)
    required_layer(site, "turbines")
    report = Progress(progress)
    deadline = Deadline() if chosen.solver.quick else Deadline(chosen.solver.time_limit_s)
    if chosen.array.topology == "string":
        report.note("compare ignores array.topology. For strings, set max_cables_per_turbine = 2.")
    if chosen.electrical.allow_curtailment:
        report.note("compare ignores electrical.allow_curtailment: its designs carry all power.")
    chosen = chosen.changed({"electrical.allow_curtailment": False}, topology="branched")
    basis = Basis.of(chosen, report)
    farm, _, siting = sited_farm(basis, site, Start(), deadline.share(SITING_SHARE))
    designer = Designer(farm.site, chosen, basis.failures, report)
    return _deliver(farm, compare_designs(designer, *_problems(farm), deadline), siting)


def _problems(farm: Farm) -> tuple[ArrayProblem, ArrayProblem]:
    """The problems of trees and of rings, over the same links."""
    basis, site, routes = farm.basis, farm.site, farm.routes
    settings, capacity_mw = basis.settings, routes.capacity_mw if routes else None
    rules = array_rules(site, settings.changed(topology="ring").array, capacity_mw=capacity_mw)
    power_mw = required_layer(site, "turbines")["power_mw"].to_numpy(float)
    largest = max(basis.catalogue, key=lambda cable: cable.capacity_mw)
    feasibility.refuse(feasibility.count_conflicts(power_mw, largest, rules, node_ids(site)))
    trees = array_problem(
        site,
        settings,
        basis.catalogue,
        seabed=farm.seabed,
        loss_value=settings.reliability.loss_factor * basis.loss_value,
        progress=basis.progress,
        reserved=routes.lines if routes else (),
        capacity_mw=capacity_mw,
    )
    return trees, replace(trees, rules=rules)


def _deliver(farm: Farm, comparison: Comparison, siting: dict[str, Any]) -> Design:
    """Verify every design, and complete the cheapest as ``plan`` would."""
    site, report, arrays = farm.site, farm.basis.progress, comparison.arrays
    report.update("Checking the designs")
    best = arrays[comparison.best]
    turbines = required_layer(site, "turbines").drop(columns="limit_mw", errors="ignore")
    parts = Parts(site, best.cables, best.summary, farm.seabed, turbines)
    if farm.routes:
        export = farm.export_for(best, report)
        parts = replace(parts, export=export, export_seabed=farm.routes.seabed)
    for array in arrays.values():
        layers = parts.layers if array is best else {"array_cables": array.cables}
        verify(site, _settings_of(farm, array), layers, farm.basis.catalogue)
    basis = replace(farm.basis, settings=_settings_of(farm, best))
    electrical = check_electrically(basis, parts)
    electrical.warn(report)
    design = assemble("compare", basis, parts, electrical, summary=siting, layers=comparison.layers)
    summary, plots = comparison.summary | design.summary, (comparison.plot, *design.plots)
    return replace(design, summary=summary, plots=plots)


def _settings_of(farm: Farm, array: ArrayDesign) -> Settings:
    return farm.basis.settings.changed(topology=array.problem.rules.topology)
