"""Move substations to lower the cost of array plus export, judged by trial designs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from owfgis.aliases import Floats
from owfgis.array.schedule import schedule
from owfgis.array.siting.ground import Ground
from owfgis.errors import InfeasibleError

if TYPE_CHECKING:
    from owfgis.array.design import ArrayDesign

SAME_PLACE_M = 10.0
TABU_SPACINGS = 0.6  # a new place to try is this far from the earlier ones, in turbine spacings
BLOCK = 2000  # points priced at a time


class Pull(NamedTuple):
    """Points that draw a substation, each with the cost of a metre's distance from it."""

    xy: Floats
    weights: Floats

    def cost(self, points: Floats, barred: Floats, radius_m: float) -> Floats:
        """The cost of each point; infinite near those that are barred."""
        blocks = (points[at : at + BLOCK] for at in range(0, len(points), BLOCK))
        costs = np.concatenate([cdist(block, self.xy) @ self.weights for block in blocks])
        return np.where((cdist(points, barred) < radius_m).any(axis=1), np.inf, costs)

    def joined(self, other: Pull) -> Pull:
        return Pull(*map(np.concatenate, zip(self, other, strict=True)))


NO_PULL = Pull(np.empty((0, 2)), np.empty(0))


class Trial(Protocol):
    """A whole design, for one placing of the substations."""

    @property
    def cost(self) -> float: ...
    @property
    def array(self) -> ArrayDesign: ...
    @property
    def shore(self) -> list[Pull]:
        """What its export link does to each substation."""


T = TypeVar("T", bound=Trial)


@dataclass(frozen=True, eq=False)
class Refiner(Generic[T]):
    """``attempt`` designs for given positions, perhaps starting from an earlier trial."""

    ground: Ground
    attempt: Callable[[Floats, T | None], T]

    def trials(self, first: T) -> Iterator[T]:
        """The best so far after each further trial, until no new place is left.

        Each round starts from the best new place by a smooth estimate of the cost. The feeders
        then draw the substations to where the network that they found is cheapest.
        """
        best, tried = first, list[Floats]()
        while not _is_among(fresh := self._moved(best, _turbine_pulls(best.array), tried), tried):
            tried.append(fresh)
            found = first if _is_among(fresh, [_positions(first)]) else self._try(fresh, None)
            if found is not first:
                yield (best := _cheaper(best, found))
            if found:
                yield (best := _cheaper(best, self.settled(found)))

    def settled(self, trial: T) -> T:
        """A trial with each substation where its feeders and export link cost least."""
        positions = self._moved(trial, _feeder_pulls(trial.array), [])
        if _is_among(positions, [_positions(trial)]):
            return trial
        return _cheaper(trial, self._try(positions, trial))

    def _try(self, positions: Floats, start: T | None) -> T | None:
        try:
            return self.attempt(positions, start)
        except InfeasibleError:
            return None

    def _moved(self, trial: T, pulls: list[Pull], tabu: list[Floats]) -> Floats:
        positions, problem = _positions(trial).copy(), trial.array.problem
        xy = problem.xy[: problem.turbines]
        spacing = np.median(KDTree(problem.xy).query(xy, 2)[0][:, 1])
        radius = TABU_SPACINGS * spacing if self.ground.candidates is None else SAME_PLACE_M / 10
        for index, (pull, shore) in enumerate(zip(pulls, trial.shore, strict=True)):
            if len(pull.xy):
                earlier = np.reshape([places[index] for places in tabu], (-1, 2))
                cost = partial(pull.joined(shore).cost, barred=earlier, radius_m=radius)
                spot = self.ground.cheapest(cost, np.delete(positions, index, 0), positions[index])
                positions[index] = spot if np.isfinite(cost(spot[None])) else positions[index]
        return positions


def shore_pull(route: shapely.LineString, reach_m: float, cost_per_m: float) -> Pull:
    """An export link draws its substation to where the route is ``reach_m`` away."""
    return Pull(shapely.get_coordinates(route.interpolate(reach_m)), np.array([cost_per_m]))


def _cheaper(best: T, other: T | None) -> T:
    return other if other is not None and other.cost < best.cost else best


def _positions(trial: Trial) -> Floats:
    problem = trial.array.problem
    return problem.xy[problem.turbines :]


def _is_among(positions: Floats, tried: list[Floats]) -> bool:
    return any(np.abs(positions - places).max() < SAME_PLACE_M for places in tried)


def _feeder_pulls(design: ArrayDesign) -> list[Pull]:
    problem, cables = design.problem, schedule(design.problem, design.layout)
    tariff, lay = problem.tariff, problem.links.lay.take(cables.link)
    bays = 0 if tariff.objective == "length" else tariff.feeder_bay_cost + lay.fixed_cost
    per_m = (cables.cost - bays) / lay.length_m
    feeders = (cables.target == station for station in range(problem.turbines, len(problem.xy)))
    return [Pull(problem.xy[cables.source[own]], per_m[own]) for own in feeders]


def _turbine_pulls(design: ArrayDesign) -> list[Pull]:
    """Each turbine bears its share of what a metre of its substation's feeders costs."""
    problem, layout, pulls = design.problem, design.layout, []
    station = problem.parents(layout)[problem.roots(layout)]
    for node, feeders in enumerate(_feeder_pulls(design), problem.turbines):
        own = np.flatnonzero(station == node)
        power = problem.power_mw[own]
        pulls.append(Pull(problem.xy[own], feeders.weights.sum() * power / (power.sum() or 1)))
    return pulls
