"""Plan a farm from its turbines to the shore."""

from pathlib import Path

from owfgis.design import Design
from owfgis.progress import Deadline, Listener, Progress
from owfgis.settings import Changes
from owfgis.settings.array import Objective, Topology
from owfgis.site.designs.drawn import Source
from owfgis.site.model import Site, required_layer
from owfgis.studies.assembly import Basis, assemble, check_electrically
from owfgis.studies.frame import with_options
from owfgis.studies.sharing import shared_for_export
from owfgis.studies.siting import sited_farm
from owfgis.studies.start import Start, read_start
from owfgis.verify import verify

# Kept back from the time limit, for checking the design and listing its routes.
CLOSING_S, CLOSING_S_PER_TURBINE = 0.7, 0.004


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
    start: Source | None = None,
    progress: Listener | None = None,
) -> Design:
    """Plan the array, and the export if the site has landfalls.

    ``settings`` changes the site's own, by section or by dotted key, and the other options stand
    for single settings. ``start`` is a layout to improve on, whose cables marked ``locked`` are
    kept. ``progress`` is called with each event.
    """
    site = with_options(
        site,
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
    chosen = site.settings
    limit_s, turbines = chosen.solver.time_limit_s, len(required_layer(site, "turbines"))
    closing_s = min(limit_s / 4, CLOSING_S + CLOSING_S_PER_TURBINE * turbines)
    report, deadline = Progress(progress), Deadline(limit_s - closing_s)
    basis = Basis.of(chosen, report)
    site, drawn = (site, Start()) if start is None else read_start(basis, site, start)
    farm, trial, summary = sited_farm(basis, site, drawn, deadline)
    farm, trial = shared_for_export(farm, trial, deadline)
    parts = drawn.marked(farm.finish(deadline, trial))
    report.update("Checking the design")
    verify(parts.site, chosen, parts.layers, basis.catalogue)
    electrical = check_electrically(basis, parts)
    electrical.warn(report)
    return assemble(
        "plan", basis, parts, electrical, summary=summary | drawn.compared(basis, parts)
    )
