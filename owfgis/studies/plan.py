"""Plan a farm from its turbines to the shore."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from owfgis.array.design import design_array
from owfgis.array.siting import place_substations
from owfgis.arrays import Floats
from owfgis.design import Design
from owfgis.economics import loss_value
from owfgis.electrical.check import check_array, derated
from owfgis.equipment.catalogue import array_catalogue
from owfgis.export.corridors import route_exports
from owfgis.export.system import design_export
from owfgis.progress import Deadline, Listener, Progress
from owfgis.routing.deliverables import join_deliverables, route_deliverables
from owfgis.routing.seabed import Seabed
from owfgis.settings import Changes
from owfgis.settings.array import Objective, Topology
from owfgis.site.model import Site, required_layer
from owfgis.site.wind import farm_output
from owfgis.verify import verify


def plan(
    site: Site,
    *,
    settings: Changes | None = None,
    topology: Topology | None = None,
    objective: Objective | None = None,
    cables: str | Path | None = None,
    max_feeders: int | None = None,
    clearance: float | None = None,
    substations: int | None = None,
    time_limit: float | None = None,
    quick: bool | None = None,
    threads: int | None = None,
    seed: int | None = None,
    start: Any = None,
    progress: Listener | None = None,
) -> Design:
    """Plan the array, and the export if the site has landfalls.

    ``settings`` changes the site's own, by section or by dotted key, and the other options stand
    for single settings. ``progress`` is called with each event.
    """
    chosen = site.settings.changed(
        settings,
        topology=topology,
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
    report, deadline = Progress(progress), Deadline(chosen.solver.time_limit_s)
    turbines = required_layer(site, "turbines")
    catalogue = derated(array_catalogue(chosen.array, note=report.note), chosen.electrical)
    output = farm_output(chosen)
    if site.substations is None:
        site = site.replace(substations=place_substations(site, chosen, catalogue, report))
    stations = required_layer(site, "substations")
    routes = None
    if site.landfalls is not None:
        routes = route_exports(site, chosen, _nearest_power_mw(site), report)
    seabed = Seabed(
        site, chosen, kind="array", cable=catalogue[len(catalogue) // 2], progress=report
    )
    array = design_array(
        site,
        chosen,
        catalogue,
        seabed=seabed,
        loss_value=loss_value(chosen.economics, output),
        reserved=routes.lines if routes else (),
        capacity_mw=routes.capacity_mw if routes else None,
        deadline=deadline,
        progress=report,
    )
    power = array.cables.groupby("to_id")["load_mw"].sum().reindex(stations["id"], fill_value=0.0)
    layers = {"array_cables": array.cables, "turbines": turbines, "substations": stations}
    tables = {"catalogue": pd.DataFrame(map(asdict, catalogue))}
    summary, plots = {"array": array.summary}, ()
    parts = [route_deliverables(seabed, array.cables)]
    if routes:
        export = design_export(site, chosen, routes, power.to_numpy(), output, report)
        layers, tables, plots = layers | export.layers, tables | export.tables, export.plots
        summary["export"] = export.summary
        parts.append(route_deliverables(routes.seabed, export.layers["export_cables"]))
    report.update("Checking the design")
    verify(site, chosen, layers, catalogue)
    electrical = check_array(site, chosen, array.cables, catalogue, output, report)
    electrical.warn(report)
    deliverables = join_deliverables(*parts)
    return Design(
        study="plan",
        site=site,
        settings=chosen,
        summary=summary | {"electrical": electrical.summary},
        layers=electrical.added_to(layers) | deliverables.layers,
        tables=tables | deliverables.tables,
        plots=(*plots, *deliverables.plots),
        notes=(*site.notes, *report.notes),
        warnings=(*site.warnings, *report.warnings),
        interrupted=report.interrupted,
    )


def _nearest_power_mw(site: Site) -> Floats:
    """The power at each substation if every turbine went to the nearest."""
    turbines, stations = required_layer(site, "turbines"), required_layer(site, "substations")
    xy = (shapely.get_coordinates(layer.geometry) for layer in (turbines, stations))
    return np.bincount(cdist(*xy).argmin(axis=1), turbines["power_mw"], len(stations))
