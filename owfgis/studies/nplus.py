"""Size a farm's electrical system below its installed power."""

from dataclasses import replace
from pathlib import Path

from geopandas import GeoDataFrame

from owfgis.array.design import array_problem
from owfgis.design import Design
from owfgis.economics import energy_value
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InputError, Problem
from owfgis.export.corridors import ExportRoutes
from owfgis.export.link import LinkModel, Standby
from owfgis.export.nplus.collector import Fleet
from owfgis.export.nplus.pricing import Point, Pricing
from owfgis.export.nplus.report import report_schemes
from owfgis.export.nplus.schemes import find_topologies, search_schemes
from owfgis.export.nplus.topologies import Topologies
from owfgis.export.system import describe_export
from owfgis.progress import Deadline, Listener, Progress
from owfgis.settings import Changes, Settings
from owfgis.settings.array import Topology
from owfgis.settings.nplus import Choice, Search
from owfgis.site.model import Site, required_layer
from owfgis.studies.assembly import Basis, Parts, assemble, check_electrically
from owfgis.studies.frame import with_options
from owfgis.studies.siting import sited_farm
from owfgis.studies.start import Start
from owfgis.verify import verify

SITING_TIME = 0.6  # siting uses half of the time that it is given


def nplus(
    site: Site,
    *,
    settings: Changes | None = None,
    search: Search | None = None,
    choice: Choice | None = None,
    topology: Topology | None = None,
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
    """Compare conventional sizing with three N+ schemes, and return the design that is chosen.

    The ``turbines`` layer has each ``limit_mw``, and the table ``pareto_front`` the alternatives.
    The options are those of ``plan``; ``search`` and ``choice`` stand for settings of ``[nplus]``.
    """
    site = with_options(
        site,
        settings,
        **{"nplus.search": search, "nplus.choice": choice},
        topology=topology,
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
    _refuse_unsupported(site, chosen)
    report = Progress(progress)
    deadline = Deadline() if chosen.solver.quick else Deadline(chosen.solver.time_limit_s)
    basis = Basis.of(chosen, report)
    farm, _, siting = sited_farm(basis, site, Start(), deadline.share(SITING_TIME))
    assert farm.routes is not None
    pricing = _pricing(basis, farm.site, farm.routes)
    problem = array_problem(
        farm.site,
        chosen,
        basis.catalogue,
        seabed=farm.seabed,
        loss_value=basis.loss_value,
        progress=report,
        reserved=farm.routes.lines,
        capacity_mw=farm.routes.capacity_mw,
    )
    topologies = Topologies(farm.site, chosen, problem, pricing.fleet, report)
    find_topologies(topologies, pricing, deadline, report)
    offers = search_schemes(topologies, pricing, chosen, deadline, report)
    result = report_schemes(offers, chosen.nplus, report)

    array = topologies.array_design(result.chosen)
    turbines = _limited(required_layer(site, "turbines"), result.chosen)
    export = describe_export(site, pricing.links(result.chosen))
    parts = Parts(
        farm.site, array.cables, array.summary, farm.seabed, turbines, export, farm.routes.seabed
    )
    report.update("Checking the design")
    verify(parts.site, chosen, parts.layers, basis.catalogue)
    electrical = check_electrically(basis, parts)
    electrical.warn(report)
    design = assemble("nplus", basis, parts, electrical, summary=siting)
    design.summary.pop("curtailment")  # it stands with the chosen scheme
    return replace(
        design,
        summary=result.summary | design.summary,
        tables=result.tables | design.tables,
        plots=(*result.plots, *design.plots),
    )


def _pricing(basis: Basis, site: Site, routes: ExportRoutes) -> Pricing:
    settings, own = basis.settings, basis.settings.nplus
    model = LinkModel(settings, standby=Standby(own.standby_links, own.standby_length_m))
    _note_missing_fields((*basis.catalogue, *model.cables), basis.progress)
    fleet = Fleet(
        power_mw=required_layer(site, "turbines")["power_mw"].to_numpy(float),
        output=basis.output,
        energy_value=energy_value(settings.economics),
        min_share=own.min_limit_percent / 100,
    )
    return Pricing(
        fleet,
        model,
        routes.corridors,
        step_mva=settings.export.rating_step_mva,
        field_limit_t=own.field_limit_microtesla / 1e6,
    )


def _refuse_unsupported(site: Site, settings: Settings) -> None:
    required_layer(site, "turbines")
    problems = []
    if site.landfalls is None:
        message = "N+ sizing includes the export link, and the site has no landfall."
        problems.append(Problem(message, "Add a landfalls layer."))
    if settings.array.topology == "ring":
        message = "N+ sizing is for arrays without rings."
        problems.append(Problem(message, "Use --topology branched or string."))
    if settings.array.objective == "length":
        message = "N+ sizing weighs money, so it cannot minimise length."
        problems.append(Problem(message, "Remove array.objective."))
    for key, on in (
        ("electrical.allow_curtailment", settings.electrical.allow_curtailment),
        ("reliability.in_objective", settings.reliability.in_objective),
    ):
        if on:
            problems.append(Problem(f"N+ sizing does not work with {key}.", "Set it to false."))
    if problems:
        raise InputError(*problems)


def _note_missing_fields(cables: Catalogue, report: Progress) -> None:
    if names := [c.name for c in cables if None in (c.cross_section_mm2, c.voltage_kv)]:
        report.note(
            "The magnetic field needs cross_section_mm2 and voltage_kv, and is left out for "
            f"{', '.join(names)}."
        )


def _limited(turbines: GeoDataFrame, point: Point) -> GeoDataFrame:
    fleet = point.collector.fleet
    return turbines.assign(
        limit_mw=point.limits_mw,
        limit_percent=100 * point.limits_mw / fleet.power_mw,
        curtailed_mwh_per_year=fleet.curtailed_mwh(point.limits_mw).round(6),
    )
