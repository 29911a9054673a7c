"""Share the turbines between substations so that their export links cost little.

The array optimiser sees only its own cables. Left alone, it may save a little there by sending a
substation just more than an export cable carries. So each substation is given a limit in MW.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from owfgis.aliases import Floats
from owfgis.array.design import ArrayDesign, node_ids
from owfgis.array.feasibility import count_conflicts
from owfgis.errors import InfeasibleError, some
from owfgis.export.corridors import Corridor, required_mw
from owfgis.export.link import LinkModel
from owfgis.export.system import corridor_options
from owfgis.progress import Deadline
from owfgis.site.model import required_layer
from owfgis.studies.laying import Farm, Laid

STAGE = "Sharing the turbines between the substations"
TIME_SHARE = 0.25
MOST_TRIALS = 8
MOST_SHED = 0.25  # of a substation's power, for the sake of a smaller export link


def shared_for_export(
    farm: Farm, earlier: ArrayDesign | None, deadline: Deadline
) -> tuple[Farm, ArrayDesign | None]:
    """The farm with the best limits that trials find, and the trial design that keeps them."""
    settings, progress = farm.basis.settings, farm.basis.progress
    budget = Deadline() if settings.solver.quick else deadline.share(TIME_SHARE)
    if not _is_free_to_share(farm) or progress.interrupted or budget.passed:
        return farm, earlier
    progress.update(STAGE)
    sizes, drawn_mw = _Sizes(farm), None
    try:
        if farm.start.routes and (drawn_mw := farm.drawn_mw()) is not None:
            best = farm.held_to(sizes.ceilings(drawn_mw)).trial()
        else:
            best = farm.trial() if earlier is None else Laid(farm, earlier)
        if progress.interrupted or farm.needs_repair(best.array):  # voltage needs all freedom
            return farm, best.array
    except InfeasibleError:  # the full search has the last word
        return farm, earlier
    try:
        # A whole layout that was drawn keeps its export cables, so that its array gets no dearer.
        for better in _improvements(farm, sizes, best, budget) if drawn_mw is None else ():
            best = better
    except KeyboardInterrupt:
        progress.interrupted = True
    limits = sizes.ceilings(best.received_mw)
    _note_limits(farm, limits)
    return farm.held_to(limits), best.array


def _is_free_to_share(farm: Farm) -> bool:
    settings = farm.basis.settings
    return (
        farm.routes is not None
        and len(farm.routes.corridors) > 1
        and not farm.start.corridors
        and settings.array.objective != "length"
        and not settings.electrical.allow_curtailment
    )


class _Sizes:
    """The powers at which each substation's export link needs another cable or circuit."""

    def __init__(self, farm: Farm) -> None:
        assert farm.routes is not None
        self.farm, self.corridors = farm, farm.routes.corridors
        self.model = LinkModel(farm.basis.settings)
        self.margin = required_mw(farm.basis.settings, 1)

    def ceilings(self, received: Floats) -> Floats:
        """The most that each substation can take on the cables that this power needs."""
        pairs = zip(self.corridors, received, strict=True)
        found = [self._ceiling(corridor, power_mw) for corridor, power_mw in pairs]
        return np.minimum(found, self.farm.keeper.rules.capacity_mw)

    def steps_down(self, received: Floats) -> list[Floats]:
        """Limits that each put one substation on its next smaller cables, the easiest first."""
        ceilings, own, found = self.ceilings(received), self.farm.keeper.rules.capacity_mw, []
        for index, (corridor, power_mw) in enumerate(zip(self.corridors, received, strict=True)):
            below_mw = self._below(corridor, power_mw)
            if below_mw > (1 - MOST_SHED) * power_mw:
                lowered = np.arange(len(received)) == index
                # The other links stay as they are if they can, and else may grow.
                ways = (np.where(lowered, below_mw, others) for others in (ceilings, own))
                if (limits := next(filter(self._holds_all, ways), None)) is not None:
                    found.append((power_mw - below_mw, limits))
        return [limits for _, limits in sorted(found, key=lambda step: step[0])]

    def _holds_all(self, limits: Floats) -> bool:
        site, rules = self.farm.site, replace(self.farm.keeper.rules, capacity_mw=limits)
        power_mw = required_layer(site, "turbines")["power_mw"].to_numpy(float)
        largest = max(self.farm.basis.catalogue, key=lambda cable: cable.capacity_mw)
        return not any(count_conflicts(power_mw, largest, rules, node_ids(site)))

    def _ceiling(self, corridor: Corridor, power_mw: float) -> float:
        if power_mw == 0:
            return np.inf
        inputs = self.model, corridor, self.farm.basis.output, power_mw
        options = corridor_options(*inputs, capacity_mw=self.margin * power_mw)
        return max(power_mw, options.cables_mw[0] / self.margin) if options.size else np.inf

    def _below(self, corridor: Corridor, power_mw: float) -> float:
        each_mw = self.model.circuit_capacity_mw(corridor.lay.cable_length_m.max())
        steps = np.outer(np.arange(1, len(corridor.lines) + 1), each_mw) / self.margin
        return float(steps[steps < power_mw].max(initial=0))


def _improvements(farm: Farm, sizes: _Sizes, best: Laid, budget: Deadline) -> Iterator[Laid]:
    waiting = sizes.steps_down(best.received_mw)
    for _ in range(MOST_TRIALS):
        if not waiting or budget.passed or farm.basis.progress.interrupted:
            return
        with suppress(InfeasibleError):
            trial = farm.held_to(waiting.pop(0)).trial(best.array, until=budget)
            if trial.cost < best.cost:
                best, waiting = trial, sizes.steps_down(trial.received_mw)
                yield best


def _note_limits(farm: Farm, limits: Floats) -> None:
    assert farm.routes is not None
    rows = zip(farm.routes.corridors, limits, farm.keeper.rules.capacity_mw, strict=True)
    total_mw = required_layer(farm.site, "turbines")["power_mw"].sum()
    held = [f"{c.substation} {mw:,.0f} MW" for c, mw, own in rows if mw < min(own, total_mw)]
    if held:
        farm.basis.progress.note(
            f"To keep the export cables small, substations take at most: {some(held, 12)}. "
            "The array's bound is for these limits."
        )
