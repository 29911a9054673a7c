"""Search for the layout that curtails least within the limits, and then costs least."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from owfgis.aliases import Bools, Floats
from owfgis.array.optimise import optimise
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.tariff import Tariff
from owfgis.array.voltage.model import Limits
from owfgis.array.voltage.rewiring import SMALL_FARM, can_rewire, pick_region, rewire
from owfgis.array.voltage.sizing import SAME_MW, Held, hold
from owfgis.economics import Lay
from owfgis.progress import Deadline, Progress
from owfgis.settings.solver import SolverSettings
from owfgis.solver.client import Solver

STAGE = "Holding the array within its limits"
PRESSURES = (0.1, 0.3, 1.0, 3.0, 10.0, 100.0)  # the charge on voltage, against the array's cost
SEARCH_EFFORT = 0.25
REGION_S = 3.0
WHOLE_S = 60.0
FRUITLESS_REGIONS = 4  # for each feeder, before the search ends early


@dataclass(frozen=True, kw_only=True)
class Pressed(Tariff):
    """A tariff that steers the search away from what it cannot see: voltage and true ratings."""

    square_charge: float = 0.0  # on MW² m, whose sum is the sum of the voltages, weighted by power
    excess_charge: float = 0.0  # on each MW by which a feeder exceeds true_mw
    true_mw: float = np.inf

    def charge(self, money: Floats, lay: Lay, load_mw: Floats | float, feeder: Bools) -> Floats:
        excess = np.maximum(load_mw - self.true_mw, 0)
        pressure = self.square_charge * load_mw**2 * lay.cable_length_m
        return (
            super().charge(money, lay, load_mw, feeder)
            + pressure
            + self.excess_charge * excess * feeder
        )


@dataclass(frozen=True, eq=False)
class Repair:
    """The search. ``floor_mw`` is the curtailment that nothing can avoid."""

    problem: ArrayProblem
    limits: Limits
    floor_mw: float
    settings: SolverSettings
    solver: Solver
    progress: Progress

    def improved(self, best: Held, deadline: Deadline, *, afresh: bool) -> Held:
        """Ctrl-C returns the best so far."""
        is_exact = self.problem.turbines <= SMALL_FARM and can_rewire(self.problem)
        search = afresh and (not is_exact or deadline.passed)
        try:
            for found in self._searched(best, deadline.share(0.5)) if search else ():
                best = found if found.beats(best) else best
            for found in self._rewired(best, deadline):
                best = found
        except KeyboardInterrupt:
            self.progress.interrupted = True
        return best

    def held(self, layout: Layout) -> Held:
        return hold(self.problem, self.limits, layout, self.solver)

    def avoidable(self, held: Held) -> bool:
        return held.curtailed_mw.sum() > self.floor_mw + SAME_MW

    def _searched(self, first: Held, deadline: Deadline) -> Iterator[Held]:
        """Layouts of the usual search under rising pressure, until they only get dearer."""
        problem, cables = self.problem, first.cables
        squares = cables.load_mw**2 @ problem.links.lay.cable_length_m[cables.link] or 1.0
        quick, previous = self.settings.model_copy(update={"quick": True}), first
        for pressure in PRESSURES if self.limits.sides() else (0.0,):
            out_of_time = deadline.passed and not self.settings.quick
            if self.progress.interrupted or (out_of_time and not self.avoidable(previous)):
                return
            tariff = Pressed(
                **vars(problem.tariff),
                square_charge=float(pressure * first.cost / squares),
                excess_charge=first.cost / problem.power_mw.mean() / 10,
                true_mw=self.limits.cable_mw.max(),
            )
            pressed = replace(problem, tariff=tariff)
            outcome = optimise(
                pressed, quick, deadline, self.progress, effort=SEARCH_EFFORT, stage=STAGE
            )
            if outcome.layout is not None:
                yield (found := self.held(outcome.layout))
                if pressure >= 1 and not self.avoidable(previous) and previous.beats(found):
                    return
                previous = found

    def _rewired(self, best: Held, deadline: Deadline) -> Iterator[Held]:
        """Each improvement that the model finds. A quick run only seeks less curtailment."""
        problem, random = self.problem, np.random.default_rng(self.settings.seed)
        small, quick = problem.turbines <= SMALL_FARM, self.settings.quick
        patience = (
            1 if small else len(np.unique(best.cables.group)) * (1 if quick else FRUITLESS_REGIONS)
        )
        last = 0
        for turn in count() if can_rewire(problem) else ():
            done = quick and not small and not self.avoidable(best)
            if done or turn - last >= patience or deadline.passed or self.progress.interrupted:
                return
            self.progress.update(STAGE, cost=best.cost)
            region, time = (
                pick_region(problem, best, random),
                deadline.within(WHOLE_S if small else REGION_S),
            )
            layout = rewire(problem, self.limits, best, region, self.solver, time)
            if layout is not None and (found := self.held(layout)).beats(best):
                best, last = found, last if small else turn + 1
                yield best
