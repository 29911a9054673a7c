"""What each thread of the optimiser does, and the best layout and bound that they share."""

import math
import threading

import numpy as np

from owfgis.array.bound.model import fits_memory
from owfgis.array.bound.relaxation import Relaxation
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.recombine import Partition
from owfgis.array.search.searcher import Cooling, Searcher
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

FRESH = Cooling(moves_per_turbine=4000, hot=0.3, cold=0.05)
REGIONAL = Cooling(moves_per_turbine=4000, hot=0.25, cold=0.04)
POLISH = Cooling(moves_per_turbine=1000, hot=0.05, cold=0.01)
REPAIR = Cooling(moves_per_turbine=4000, hot=0.2, cold=0.05, faultless=0.9)
REGION_GROUPS = (3, 6)  # the fewest and the most
LEAN_SHARE = 0.35  # of fresh searches, held to fewer groups than the best, which is hard to reach
# Between two recombinations, for farms up to a size: the fresh searches, and how often regions
# cover the farm. The larger it is, the less likely that a fresh search comes near the best.
CYCLES = ((150, 8, 2.0), (300, 2, 6.0), (math.inf, 0, 2.0))
QUICK_SWEEPS = 2.0
QUICK_REPAIRS = 12
BOUND_SHARE = 0.6  # of the time of one core
EXACT_SHARE = 0.15
RECOMBINE_SHARE, RECOMBINE_S = 0.1, 3.0  # whichever is longer
COLUMNS = (300, 10_000)  # groups given to CBC: more while it finishes in time, else fewer
MAX_EXACT_ARCS = 3000
CONFIRMATIONS = 25  # fresh searches that must find the best design before it is taken as final


class Race:
    """``run`` or ``quick`` is called once for each searcher, each in a thread of its own."""

    def __init__(
        self,
        problem: ArrayProblem,
        searchers: list[Searcher],
        deadline: Deadline,
        start: Layout | None,
        target_gap: float,
    ) -> None:
        self.problem, self.searchers, self.deadline = problem, searchers, deadline
        self.start, self.target_gap = start, target_gap
        self.best: Layout | None = None
        self.bound: float | None = None
        self.crashes: set[str] = set()
        self._columns = 4 * COLUMNS[0]
        self._time_s = deadline.left
        self._confirmations, self._bounded = 0, False
        self._lock, self._recombining = threading.Lock(), threading.Lock()

    @property
    def ceiling(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.best.cost) if self.best.cost else 0.0

    def quick(self, effort: float, searcher: Searcher) -> None:
        """A fixed amount of work, in which no thread looks at another."""
        best = self._refine(searcher, self._first(searcher, QUICK_REPAIRS), effort * QUICK_SWEEPS)
        with self._lock:
            self.best = _cheapest(self.best, best)

    def run(self, bounded: ArrayProblem, searcher: Searcher) -> None:
        """Search and recombine until the deadline. The first thread works on the bound first."""
        self._offer(self._first(searcher, 1))
        with Solver() as solver:
            stopped = self.deadline.untimed().passed  # by Ctrl-C: a large model takes seconds
            proves = searcher is self.searchers[0] and not stopped and fits_memory(bounded)
            relaxation = Relaxation(bounded, solver) if proves else None
            if relaxation:
                self._raise_bound(relaxation)
            while not self.deadline.passed:
                if relaxation and self._finish(relaxation, searcher):
                    relaxation = None
                self._explore(searcher)
                self._recombine(searcher, solver)

    def _offer(self, layout: Layout | None, *, fresh: bool = False) -> None:
        """Keep a better layout, and end the race if more time cannot help."""
        with self._lock:
            if layout is not None and layout.cost < self.ceiling * (1 - 1e-9):
                self.best, self._confirmations = layout, 0
            elif layout is not None and fresh and layout.cost < self.ceiling * (1 + 1e-5):
                self._confirmations += 1
        proven = self.bound == math.inf or (self.gap is not None and self.gap <= self.target_gap)
        if proven or (self._bounded and self._confirmations >= CONFIRMATIONS):
            self.deadline.cancel()

    def _first(self, searcher: Searcher, repairs: int) -> Layout | None:
        """One search that is made however little time there is."""
        untimed = self.deadline.untimed()
        searcher.load(self.start)
        searcher.cool(POLISH if self.start else FRESH, untimed)
        for _ in range(repairs):
            if searcher.best is None:
                searcher.cool(REPAIR, untimed, searcher.faulty_region(REGION_GROUPS[1]))
        return searcher.best

    def _fresh(self, searcher: Searcher) -> Layout | None:
        groups = len(np.unique(self.problem.roots(self.best))) if self.best else 0
        lean = groups > 0 and searcher.random.random() < LEAN_SHARE
        searcher.load(None, max(groups - 1, self.problem.fewest_groups) if lean else None)
        searcher.cool(FRESH.varied(searcher.random), self.deadline)
        for _ in range(2 if self.best else QUICK_REPAIRS):
            if searcher.best is None:
                searcher.cool(REPAIR, self.deadline, searcher.faulty_region(REGION_GROUPS[1]))
        return searcher.best

    def _regional(self, searcher: Searcher, layout: Layout) -> Layout | None:
        searcher.load(layout)
        groups = int(searcher.random.integers(*REGION_GROUPS, endpoint=True))
        searcher.cool(REGIONAL.varied(searcher.random), self.deadline, searcher.region(groups))
        return searcher.best

    def _refine(self, searcher: Searcher, layout: Layout | None, sweeps: float) -> Layout | None:
        for _ in range(searcher.regions_in(sweeps, REGION_GROUPS)):
            if layout and not self.deadline.passed:
                layout = _cheapest(layout, self._regional(searcher, layout))
        return layout

    def _explore(self, searcher: Searcher) -> None:
        _, fresh, sweeps = next(cycle for cycle in CYCLES if self.problem.turbines <= cycle[0])
        for _ in range(fresh or int(self.best is None)):
            if not self.deadline.passed:
                self._offer(self._fresh(searcher), fresh=True)
        for _ in range(searcher.regions_in(sweeps, REGION_GROUPS)):
            if (before := self.best) and not self.deadline.passed:
                found = self._regional(searcher, before)
                if found and found.cost < before.cost and self.best is not before:
                    searcher.load(_merged(before, found, self.best))
                    self._offer(searcher.best)
                self._offer(found)

    def _polish(self, searcher: Searcher, layout: Layout) -> None:
        """Take up a layout from CBC, whose feeders may need other routes."""
        searcher.load(layout)
        searcher.cool(POLISH, self.deadline)
        self._offer(searcher.best)

    def _recombine(self, searcher: Searcher, solver: Solver) -> None:
        if self.deadline.passed or not self._recombining.acquire(blocking=False):
            return
        try:
            partition = Partition(self.problem, [each.pooled() for each in self.searchers])
            budget = self.deadline.within(max(RECOMBINE_S, RECOMBINE_SHARE * self._time_s))
            for layout in partition.solve(self.ceiling, self._columns, solver, budget):
                self._polish(searcher, layout)
                if self.ceiling <= layout.cost * (1 + 1e-4):
                    break
            self.crashes.add(partition.crash)
            self._columns = int(
                np.clip(self._columns * (1.5 if partition.solved else 0.5), *COLUMNS)
            )
        finally:
            self._recombining.release()

    def _raise_bound(self, relaxation: Relaxation) -> None:
        share = BOUND_SHARE if len(self.searchers) > 1 else BOUND_SHARE * 2 / 3
        self.bound = relaxation.bound
        for bound in relaxation.improve(self.deadline.share(share)):
            self.bound = bound
            self._offer(None)
        self.crashes.add(relaxation.crash)

    def _finish(self, relaxation: Relaxation, searcher: Searcher) -> bool:
        """Solve the whole MILP, if the best layout leaves it few enough arcs."""
        small = len(relaxation.open_arcs(self.ceiling)) <= MAX_EXACT_ARCS
        if small:
            budget = self.deadline.within(EXACT_SHARE * self._time_s)
            layout = relaxation.finish(self.ceiling, self.target_gap / 2, budget)
            self.bound = relaxation.bound
            self.crashes.add(relaxation.crash)
            if layout:
                self._polish(searcher, layout)
        self._bounded = True
        self._offer(None)
        return small


def _cheapest(*layouts: Layout | None) -> Layout | None:
    """The same one in whichever order they come."""
    found = [layout for layout in layouts if layout]
    return min(found, key=lambda layout: (layout.cost, layout.link.tobytes()), default=None)


def _merged(before: Layout, one: Layout, other: Layout) -> Layout:
    """The changes that two threads made to one layout. Together they need not be valid."""
    changed = (one.link != before.link) | (one.closing != before.closing)
    return Layout(
        np.where(changed, one.link, other.link), np.where(changed, one.closing, other.closing)
    )
