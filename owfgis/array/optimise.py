"""The array optimiser: it starts a race on every core, and reports on it until it ends."""

import math
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any

from owfgis.array.feasibility import search_failure
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.race import Race
from owfgis.array.search.rings import sizing_for
from owfgis.array.search.searcher import Searcher, build_net
from owfgis.progress import Deadline, Progress
from owfgis.settings.solver import SolverSettings, usable_cores

QUICK_SEARCHES = 2  # whatever the number of cores, so that a seed gives one design everywhere
REPORT_S = 0.1


@dataclass(frozen=True)
class Outcome:
    """The best layout, if any was found, and a cost that no design can go below."""

    layout: Layout | None
    bound: float | None  # infinite if no design exists
    faults: dict[str, float]  # what was wrong with the last try
    quick: bool

    def required_layout(self) -> Layout:
        """The layout, or an error that says why there is none."""
        if self.layout is None:
            raise search_failure(self.faults, quick=self.quick, proven=self.bound == math.inf)
        return self.layout


def optimise(
    problem: ArrayProblem,
    settings: SolverSettings,
    deadline: Deadline,
    progress: Progress | None = None,
    *,
    start: Layout | None = None,
    effort: float = 1.0,
    bounded: ArrayProblem | None = None,
    ring_pricing: Any = None,
    stage: str = "Optimising the array",
) -> Outcome:
    """Find the cheapest layout by the deadline. Ctrl-C returns the best so far.

    ``effort`` scales the fixed work of a quick run. ``bounded`` is a wider problem for which the
    bound must hold. ``ring_pricing`` replaces the tariff for whole rings: see
    ``search.rings.PRICERS``.
    """
    progress, cores = progress or Progress(), settings.threads or usable_cores()
    if progress.interrupted:  # in an earlier stage: take the first network that is found
        settings, effort = settings.model_copy(update={"quick": True}), 0.0
    net, pricing = build_net(problem), ring_pricing or sizing_for(problem)
    seeds = [(settings.seed, index) for index in range(QUICK_SEARCHES if settings.quick else cores)]
    searchers = [Searcher(problem, net, pricing, seed) for seed in seeds]
    searchers[0].compile()  # here, where Ctrl-C can end it
    clock = deadline.untimed() if settings.quick else deadline.share(1)
    race = Race(problem, searchers, clock, start, settings.gap_percent / 100)
    job = partial(race.quick, effort) if settings.quick else partial(race.run, bounded or problem)
    with ThreadPoolExecutor(min(len(searchers), cores)) as threads:
        try:
            _watch({threads.submit(job, each) for each in searchers}, race, progress, stage)
        except KeyboardInterrupt:
            progress.interrupted = True
        finally:
            clock.cancel()
    if race.best is None and progress.interrupted:
        raise KeyboardInterrupt
    for crash in sorted(race.crashes - {""}):
        progress.warn(
            f"CBC failed ({crash}). The design is the best that the search found without it, "
            "and the bound may be weak."
        )
    return Outcome(race.best, race.bound, searchers[0].faults, settings.quick)


def _watch(running: set[Future[None]], race: Race, progress: Progress, stage: str) -> None:
    while running:
        done, running = wait(running, REPORT_S, FIRST_EXCEPTION)
        for job in done:
            job.result()
        spent, left = race.deadline.elapsed, race.deadline.left
        fraction = spent / (spent + left) if math.isfinite(left) else None
        progress.update(stage, fraction, cost=race.best.cost if race.best else None, gap=race.gap)
