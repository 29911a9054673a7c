"""Give a farm its substations, and move them while that lowers the cost."""

from dataclasses import replace
from itertools import islice
from typing import Any

from owfgis.aliases import Floats
from owfgis.array.design import ArrayDesign
from owfgis.array.siting import place_substations
from owfgis.array.siting.centres import substations_at
from owfgis.array.siting.ground import Ground
from owfgis.array.siting.refine import Refiner
from owfgis.errors import InfeasibleError
from owfgis.progress import Deadline, Progress
from owfgis.site.model import Site
from owfgis.studies.assembly import Basis
from owfgis.studies.laying import TRIAL_EFFORT, Farm, Laid
from owfgis.studies.start import Start

STAGE = "Moving the substations"
TIME_SHARE = 0.5
QUICK_TRIALS = 6
MOST_TRIALS = 16


def sited_farm(
    basis: Basis, site: Site, start: Start, deadline: Deadline
) -> tuple[Farm, ArrayDesign | None, dict[str, Any]]:
    """The farm, the trial design that chose it if there was one, and figures for the summary."""
    settings, progress = basis.settings, basis.progress
    if site.substations is not None:
        if settings.siting.count not in (None, len(site.substations)):
            progress.warn("--substations is not used: the substations are given already.")
        return Farm(basis, site, start), None, {}
    blocked = basis.array_seabed(site).blocked
    centres = place_substations(site, settings, basis.catalogue, progress, blocked=blocked)
    farm = Farm(basis, site.replace(substations=centres), start)
    if not settings.siting.refine:
        return farm, None, {}
    budget = deadline.share(TIME_SHARE)
    progress.update(STAGE)
    try:
        # With --quick the first trial is the very design that the centres would have been given.
        first = farm.trial(effort=1.0 if settings.solver.quick else TRIAL_EFFORT)
    except InfeasibleError:  # the full search has the last word
        return farm, None, {}
    best = _refined(basis, site, Ground(site, settings, blocked), first, budget)
    figures = {"saving_percent": 100 * (1 - best.cost / first.cost)}
    return best.farm.reporting_to(basis), best.array, {"siting": figures}


def _refined(basis: Basis, site: Site, ground: Ground, first: Laid, budget: Deadline) -> Laid:
    progress, quick = basis.progress, basis.settings.solver.quick

    def attempt(positions: Floats, earlier: Laid | None) -> Laid:
        moved = site.replace(substations=substations_at(site, ground, positions))
        quiet = replace(basis, progress=Progress())  # notes on a placing not kept would mislead
        trial = Farm(quiet, moved, first.farm.start).trial(earlier.array if earlier else None)
        progress.interrupted |= quiet.progress.interrupted
        return trial

    if progress.interrupted:
        return first
    if budget.passed and not quick:
        progress.note("There was no time to move the substations. Raise --time-limit.")
        return first
    best, most, clock = first, QUICK_TRIALS if quick else MOST_TRIALS, Deadline()
    try:
        for count, best in enumerate(islice(Refiner(ground, attempt).trials(first), most), 1):
            progress.update(STAGE, count / most, cost=best.cost)
            if progress.interrupted or (not quick and budget.left < clock.elapsed / count):
                break
    except KeyboardInterrupt:
        progress.interrupted = True
    return best
