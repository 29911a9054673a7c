"""The array optimiser: searches on every core, recombined and bounded by CBC."""

import math
import os
import threading
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any

from owfgis.array.bound.relaxation import Relaxation
from owfgis.array.problem import Layout, Problem
from owfgis.array.recombine import Partition
from owfgis.array.search.rings import sizing_for
from owfgis.array.search.searcher import Cooling, Searcher, build_net
from owfgis.progress import Deadline, Progress
from owfgis.settings.solver import SolverSettings
from owfgis.solver.client import Solver

FIRST = Cooling(moves_per_turbine=2000)
FRESH = Cooling(moves_per_turbine=20000)
REGIONAL = Cooling(moves_per_turbine=10000, hot=0.25)
POLISH = Cooling(moves_per_turbine=1000, hot=0.03)
REGION_GROUPS = 4
QUICK_SEARCHES = 2  # whatever the number of cores, so that a seed gives one design everywhere
QUICK_REGIONS = 8
BOUND_SHARE = 0.6  # of the time of one core
MAX_EXACT_ARCS = 6000
CONFIRMATIONS = 12  # fresh searches that must find the best design before it is taken as final
REPORT_S = 0.1


@dataclass(frozen=True)
class Outcome:
    """The best layout, if any was found, and a cost that no design can go below."""

    layout: Layout | None
    bound: float | None
    faults: dict[str, float]  # what was wrong with the last try, if none was found


def optimise(
    problem: Problem,
    settings: SolverSettings,
    deadline: Deadline,
    progress: Progress | None = None,
    *,
    start: Layout | None = None,
    effort: float = 1.0,
    bounded: Problem | None = None,
    ring_pricing: Any = None,
    stage: str = "Optimising the array",
) -> Outcome:
    """Find the cheapest layout by the deadline. Ctrl-C returns the best so far.

    ``effort`` scales the fixed work of a quick run. ``bounded`` is a wider problem for which the
    bound must hold. ``ring_pricing`` replaces the tariff for whole rings: see ``search.rings.PRICERS``.
    """
    progress = progress or Progress()
    race = _Race(problem, settings, Deadline() if settings.quick else deadline.share(1), progress)
    cores = settings.threads or usable_cores()
    net, pricing = build_net(problem), ring_pricing or sizing_for(problem)
    count = QUICK_SEARCHES if settings.quick else cores
    race.searchers = [Searcher(problem, net, pricing, (settings.seed, i)) for i in range(count)]
    job = partial(race.quick, effort) if settings.quick else partial(race.work, bounded or problem)
    with ThreadPoolExecutor(min(count, cores)) as threads:
        try:
            jobs = [threads.submit(job, index, start) for index in range(count)]
            _watch(jobs, race, stage)
        except KeyboardInterrupt:
            if race.best is None:
                raise
            progress.interrupted = True
        finally:
            race.deadline.cancel()
    return Outcome(race.best, race.bound, race.searchers[0].faults)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _watch(jobs: list[Future[None]], race: "_Race", stage: str) -> None:
    running = set(jobs)
    while running:
        done, running = wait(running, REPORT_S, FIRST_EXCEPTION)
        for job in done:
            job.result()
        spent, left = race.deadline.elapsed, race.deadline.left
        fraction = spent / (spent + left) if math.isfinite(left) else None
        race.progress.update(stage, fraction, cost=race.best and race.best.cost, gap=race.gap)
    for crash in race.crashes:
        race.progress.warn(
            f"CBC failed ({crash}). The design is the best that the search found without it, "
            "and the bound may be weak."
        )


class _Race:
    """What the threads share: the best layout and the bound."""

    def __init__(
        self, problem: Problem, settings: SolverSettings, deadline: Deadline, progress: Progress
    ) -> None:
        self.problem, self.settings = problem, settings
        self.deadline, self.progress = deadline, progress
        self.searchers: list[Searcher] = []
        self.best: Layout | None = None
        self.bound: float | None = None
        self.crashes: set[str] = set()
        self._confirmations = 0
        self._bounded = False
        self._lock = threading.Lock()
        self._recombining = threading.Lock()

    @property
    def ceiling(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.best.cost) if self.best.cost else 0.0

    def offer(self, layout: Layout | None, *, fresh: bool = False) -> None:
        with self._lock:
            if layout is not None and layout.cost < self.ceiling * (1 - 1e-9):
                self.best, self._confirmations = layout, 0
            elif layout is not None and fresh and layout.cost < self.ceiling * (1 + 1e-7):
                self._confirmations += 1
        proven = self.gap is not None and self.gap <= self.settings.gap_percent / 100
        if proven or (self._bounded and self._confirmations >= CONFIRMATIONS):
            self.deadline.cancel()

    def quick(self, effort: float, index: int, start: Layout | None) -> None:
        """A fixed amount of work, in which no thread looks at another."""
        searcher = self.searchers[index]
        best = self._first(searcher, start)
        for _ in range(round(effort * QUICK_REGIONS)):
            found = self._regional(searcher, best) if best else self._fresh(searcher, FRESH)
            if found and (best is None or found.cost < best.cost):
                best = found
        with self._lock:
            rivals = [layout for layout in (self.best, best) if layout]
            self.best = min(rivals, key=lambda one: (one.cost, one.link.tobytes()), default=None)

    def work(self, bounded: Problem, index: int, start: Layout | None) -> None:
        searcher = self.searchers[index]
        self.offer(self._first(searcher, start))
        with Solver() as solver:
            if index == 0:
                self._prove(bounded, searcher, solver)
            while not self.deadline.passed:
                self._cycle(searcher, solver)

    def _first(self, searcher: Searcher, start: Layout | None) -> Layout | None:
        searcher.load(start)
        searcher.cool(FIRST if start is None else POLISH, self.deadline.untimed())
        return searcher.best

    def _fresh(self, searcher: Searcher, cooling: Cooling) -> Layout | None:
        searcher.load(None)
        searcher.cool(cooling, self.deadline)
        return searcher.best

    def _regional(self, searcher: Searcher, layout: Layout) -> Layout | None:
        searcher.load(layout)
        region = searcher.region(layout, REGION_GROUPS * searcher.group_size)
        searcher.cool(REGIONAL, self.deadline, region)
        return searcher.best

    def _polish(self, searcher: Searcher, layout: Layout) -> None:
        searcher.load(layout)
        self.offer(searcher.best)
        searcher.cool(POLISH, self.deadline)
        self.offer(searcher.best)

    def _cycle(self, searcher: Searcher, solver: Solver) -> None:
        for _ in range(2):
            self.offer(self._fresh(searcher, FRESH), fresh=True)
        for _ in range(6):
            if self.best:
                self.offer(self._regional(searcher, self.best))
        if not self.deadline.passed and self._recombining.acquire(blocking=False):
            try:
                self._recombine(searcher, solver)
            finally:
                self._recombining.release()

    def _recombine(self, searcher: Searcher, solver: Solver) -> None:
        partition = Partition(self.problem, [each.pool for each in self.searchers])
        for layout in partition.solve(self.ceiling, solver, self.deadline.within(3)):
            self._polish(searcher, layout)
            if self.ceiling <= layout.cost * (1 + 1e-5):
                break
        self.crashes |= {partition.crash} - {""}

    def _prove(self, problem: Problem, searcher: Searcher, solver: Solver) -> None:
        share = BOUND_SHARE if len(self.searchers) > 1 else BOUND_SHARE / 2
        budget = self.deadline.share(share)
        relaxation = Relaxation(problem, solver)
        self.bound = relaxation.bound
        for self.bound in relaxation.improve(budget):
            self.offer(None)
        if self.best and len(relaxation.open_arcs(self.ceiling)) <= MAX_EXACT_ARCS:
            layout = relaxation.finish(self.ceiling, self.settings.gap_percent / 200, budget)
            self.bound = relaxation.bound
            if layout:
                self._polish(searcher, layout)
        self.crashes |= {relaxation.crash} - {""}
        self._bounded = True
        self.offer(None)
