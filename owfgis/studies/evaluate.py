"""Price and check a layout that someone drew or edited, or a baseline."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from owfgis.array.baselines import Baseline, baseline_cables
from owfgis.array.drawn import is_all_rings, price_drawn
from owfgis.array.figures import array_figures, array_tariff
from owfgis.array.siting import place_substations
from owfgis.design import Design
from owfgis.electrical.check import CABLE_COLUMNS, ElectricalResult
from owfgis.errors import InputError, Problem
from owfgis.export.drawn import drawn_corridors, drawn_links, export_seabed, with_drawn_fields
from owfgis.export.system import describe_export, note_more_circuits
from owfgis.progress import Listener, Progress
from owfgis.routing.breaches import seabed_violations
from owfgis.settings import Changes
from owfgis.settings.array import Objective, Topology
from owfgis.site.designs.drawn import Source, read_drawing, snap_cables, with_drawing
from owfgis.site.designs.inherited import inherit
from owfgis.site.model import Site, required_layer
from owfgis.site.wind import farm_output
from owfgis.studies.assembly import (
    Basis,
    Parts,
    assemble,
    check_electrically,
    rated_catalogue,
    received_mw,
    weighed,
)
from owfgis.studies.frame import with_options
from owfgis.verify import Violation, find_violations
from owfgis.verify.layout import turbine_power

MOST_LISTED = 20


def evaluate(
    site: Site,
    design: Source | None = None,
    *,
    baseline: Baseline | None = None,
    settings: Changes | None = None,
    topology: Topology | None = None,
    objective: Objective | None = None,
    cables: str | Path | None = None,
    max_feeders: int | None = None,
    clearance: float | None = None,
    substations: int | None = None,
    progress: Listener | None = None,
) -> Design:
    """Price a layout with the model that ``plan`` uses, and find every rule that it breaks.

    ``design`` is a vector file, a GeoDataFrame of lines or a Design. Instead, ``baseline`` lays
    out ``rows`` of strings or ``prim``'s spanning tree. Broken rules raise no error: they are the
    result's ``violations`` layer.
    """
    if (design is None) == (baseline is None):
        fix = "Give either a DESIGN file or --baseline rows|prim."
        raise InputError(Problem("There must be one layout to evaluate.", fix))
    site = with_options(
        site,
        settings,
        topology=topology,
        objective=objective,
        cables=cables,
        max_feeders=max_feeders,
        clearance=clearance,
        substations=substations,
    )
    chosen = site.settings
    report, turbines, stored = Progress(progress), required_layer(site, "turbines"), None
    drawing = None if design is None else read_drawing(design, site, report)
    if drawing and drawing.design:
        site, chosen, stored = inherit(site, chosen, drawing.design, report)
    catalogue = stored or rated_catalogue(chosen, report.note)
    if drawing:
        site = with_drawing(site, drawing, report)
        required_layer(site, "substations")
        array, export = snap_cables(drawing, site, chosen, report)
        turbines = _limited(turbines, drawing.limits_mw, report)
        if "topology" not in chosen.array.model_fields_set and is_all_rings(site, array):
            report.note("The cables form rings, so they are judged as a ring topology.")
            chosen = chosen.changed(topology="ring")
    else:
        if site.substations is None:
            site = site.replace(substations=place_substations(site, chosen, catalogue, report))
        array, export = baseline_cables(site, chosen, catalogue, baseline), None
    basis = Basis(chosen, catalogue, farm_output(chosen, note=report.note), report)
    parts, violations = _priced(basis, site, turbines, array, export)
    report.update("Checking the design")
    violations += _broken_rules(basis, parts)
    electrical = check_electrically(basis, parts)
    violations += _not_repeated(electrical, violations)
    layers = {"violations": _layer(violations, site)} if violations else {}
    summary = {"violations": _listed(violations)}
    return assemble("evaluate", basis, parts, electrical, summary=summary, layers=layers)


def _limited(turbines: GeoDataFrame, limits_mw: dict[str, float], report: Progress) -> GeoDataFrame:
    limits = np.fmin(turbines["id"].map(limits_mw).astype(float), turbines["power_mw"])
    if not (count := int((limits < turbines["power_mw"]).sum())):
        return turbines
    report.note(f"{count} turbines are held to the limit_mw that the design gives them.")
    return turbines.assign(limit_mw=limits)


def _priced(
    basis: Basis,
    site: Site,
    turbines: GeoDataFrame,
    array: GeoDataFrame,
    export: GeoDataFrame | None,
) -> tuple[Parts, list[Violation]]:
    settings, report = basis.settings, basis.progress
    if array.empty:
        raise InputError(Problem("The layout has no array cables.", "Draw them as lines."))
    tariff = array_tariff(settings.array, basis.catalogue, basis.loss_value)
    seabed = basis.array_seabed(site)
    cables, violations = price_drawn(
        site,
        settings,
        array.drop(columns=list(CABLE_COLUMNS), errors="ignore"),
        tariff=tariff,
        seabed=seabed,
        power_mw=turbine_power(site, turbines),
        progress=report,
    )
    summary = array_figures(site, cables, tariff, settings.array.topology)
    parts = weighed(basis, Parts(site, cables, summary, seabed, turbines))
    if export is None or export.empty:
        if site.landfalls is not None:
            report.note("The layout has no export cables, so the array alone is evaluated.")
        return parts, violations
    seabed = export_seabed(site, settings, list(export.geometry), report)
    corridors = drawn_corridors(site, settings, export, seabed)
    power = received_mw(site, cables).to_dict()
    links, unknown = drawn_links(settings, corridors, power, basis.output)
    for link in links:
        note_more_circuits(link, "Draw one line for each circuit.", report)
    system = with_drawn_fields(describe_export(site, links), export)
    return replace(parts, export=system, export_seabed=seabed), violations + unknown


def _broken_rules(basis: Basis, parts: Parts) -> list[Violation]:
    found = find_violations(parts.site, basis.settings, parts.layers, basis.catalogue)
    for seabed, name in ((parts.seabed, "array_cables"), (parts.export_seabed, "export_cables")):
        if seabed:
            found += seabed_violations(seabed, parts.layers[name])
    return found


def _not_repeated(electrical: ElectricalResult, known: list[Violation]) -> list[Violation]:
    """The electrical violations, less the currents of cables that are known to be overloaded."""
    overloads = {found.geometry for found in known if found.kind == "overload"}
    return [
        found
        for found in electrical.violations
        if found.kind != "overcurrent" or found.geometry not in overloads
    ]


def _layer(violations: list[Violation], site: Site) -> GeoDataFrame:
    return GeoDataFrame([vars(violation) for violation in violations], crs=site.crs)


def _listed(violations: list[Violation]) -> dict[str, Any]:
    """One of each kind comes first, so that a long list hides none."""
    kinds = [found.kind for found in violations]
    firsts = {kinds.index(kind) for kind in set(kinds)}
    order = sorted(range(len(kinds)), key=lambda index: index not in firsts)[:MOST_LISTED]
    listed = [
        {"kind": kinds[index], "message": violations[index].message} for index in sorted(order)
    ]
    return {"count": len(violations)} | ({"listed": listed} if listed else {})
