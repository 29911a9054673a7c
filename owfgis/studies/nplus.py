"""Size a farm's electrical system below its installed power."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from owfgis.array.design import array_problem
from owfgis.array.siting import place_substations
from owfgis.design import Design
from owfgis.economics import energy_value, loss_value
from owfgis.electrical.check import check_array, derated
from owfgis.equipment.cables import Catalogue
from owfgis.equipment.catalogue import array_catalogue
from owfgis.errors import InputError, Problem
from owfgis.export.corridors import nearest_power_mw, route_exports
from owfgis.export.link import LinkModel, Standby
from owfgis.export.nplus.collector import Farm
from owfgis.export.nplus.pricing import Point, Pricing
from owfgis.export.nplus.report import report_schemes
from owfgis.export.nplus.schemes import find_topologies, search_schemes
from owfgis.export.nplus.topologies import Topologies
from owfgis.export.system import describe_export
from owfgis.progress import Deadline, Listener, Progress
from owfgis.routing.deliverables import join_deliverables, route_deliverables
from owfgis.routing.seabed import Seabed
from owfgis.settings import Changes, Settings
from owfgis.settings.array import Topology
from owfgis.settings.nplus import Choice, Search
from owfgis.site.model import Site, required_layer
from owfgis.site.wind import farm_output
from owfgis.verify import verify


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
    own = {"nplus.search": search, "nplus.choice": choice}
    chosen = site.settings.changed(settings).changed(
        {key: value for key, value in own.items() if value is not None},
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
    _refuse_unsupported(site, chosen)
    report = Progress(progress)
    deadline = Deadline() if chosen.solver.quick else Deadline(chosen.solver.time_limit_s)
    catalogue = derated(array_catalogue(chosen.array, note=report.note), chosen.electrical)
    farm = Farm(
        power_mw=required_layer(site, "turbines")["power_mw"].to_numpy(float),
        output=farm_output(chosen, note=report.note),
        energy_value=energy_value(chosen.economics),
        min_share=chosen.nplus.min_limit_percent / 100,
    )
    if site.substations is None:
        site = site.replace(substations=place_substations(site, chosen, catalogue, report))
    routes = route_exports(site, chosen, nearest_power_mw(site), report)
    reference = catalogue[len(catalogue) // 2]
    seabed = Seabed(site, chosen, kind="array", cable=reference, progress=report)
    problem = array_problem(
        site,
        chosen,
        catalogue,
        seabed=seabed,
        loss_value=loss_value(chosen.economics, farm.output),
        progress=report,
        reserved=routes.lines,
        capacity_mw=routes.capacity_mw,
    )
    standby = Standby(chosen.nplus.standby_links, chosen.nplus.standby_length_m)
    model = LinkModel(chosen, standby=standby)
    pricing = Pricing(
        farm,
        model,
        routes.corridors,
        step_mva=chosen.export.rating_step_mva,
        field_limit_t=chosen.nplus.field_limit_microtesla / 1e6,
    )
    _note_missing_fields((*catalogue, *model.cables), report)
    topologies = Topologies(site, chosen, problem, farm, report)
    find_topologies(topologies, pricing, deadline, report)
    offers = search_schemes(topologies, pricing, chosen, deadline, report)
    result = report_schemes(offers, chosen.nplus, report)

    array = topologies.array_design(result.chosen)
    export = describe_export(site, pricing.links(result.chosen))
    turbines = _limited(required_layer(site, "turbines"), result.chosen)
    layers = {"array_cables": array.cables, "turbines": turbines, **export.layers}
    layers["substations"] = required_layer(site, "substations")
    report.update("Checking the design")
    verify(site, chosen, layers, catalogue)
    electrical = check_array(
        site, chosen, array.cables, catalogue, farm.output, report, turbines=turbines
    )
    electrical.warn(report)
    routed = join_deliverables(
        route_deliverables(seabed, array.cables),
        route_deliverables(routes.seabed, export.layers["export_cables"]),
    )
    parts = {"array": array.summary, "export": export.summary, "electrical": electrical.summary}
    tables = {"catalogue": pd.DataFrame(map(asdict, catalogue))}
    return Design(
        study="nplus",
        site=site,
        settings=chosen,
        summary=result.summary | parts,
        layers=electrical.added_to(layers) | routed.layers,
        tables=result.tables | export.tables | tables | routed.tables,
        plots=(*result.plots, *export.plots, *routed.plots),
        notes=(*site.notes, *report.notes),
        warnings=(*site.warnings, *report.warnings),
        interrupted=report.interrupted,
    )


def _refuse_unsupported(site: Site, settings: Settings) -> None:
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
    if problems:
        raise InputError(*problems)


def _note_missing_fields(cables: Catalogue, report: Progress) -> None:
    if names := [c.name for c in cables if None in (c.cross_section_mm2, c.voltage_kv)]:
        report.note(
            "The magnetic field needs cross_section_mm2 and voltage_kv, and is left out for "
            f"{', '.join(names)}."
        )


def _limited(turbines: GeoDataFrame, point: Point) -> GeoDataFrame:
    farm = point.collector.farm
    return turbines.assign(
        limit_mw=point.limits_mw,
        limit_percent=100 * point.limits_mw / farm.power_mw,
        curtailed_mwh_per_year=farm.curtailed_mwh(point.limits_mw).round(6),
    )
