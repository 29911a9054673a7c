"""From a plan to a grid: lay its links, and size them finely on the lines as they lie."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from shapely import LineString

from owfgis.aliases import Floats
from owfgis.economics import Lay
from owfgis.errors import InfeasibleError
from owfgis.export.cluster.distances import measure
from owfgis.export.cluster.laying import lay_grid
from owfgis.export.cluster.master import best_plan
from owfgis.export.cluster.problem import SCHEMES, Choice, ClusterProblem, Group, Scheme
from owfgis.export.cluster.turns import Laid
from owfgis.export.options import LinkOptions
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

if TYPE_CHECKING:
    from owfgis.export.cluster.places import Link
    from owfgis.routing.seabed import Seabed

FINE_STEPS = 80
COMPARISON_TIME = 0.3  # of what is left, for laying a grid that is not written
SIZING_S = 60.0  # it takes a moment; this only ends a solver that hangs


class Sized(NamedTuple):
    """What is built in each link: one of LinkOptions, with scalar fields."""

    cost: float
    built: dict[Link, Any]


class Grid(NamedTuple):
    """A whole design. A link may have more lines than it uses; it uses the first."""

    groups: tuple[Group, ...]
    laid: Laid
    cost: float
    built: dict[Link, Any]
    is_laid: bool = True

    def lines(self, link: Link) -> list[LineString]:
        return self.laid[link][: self.built[link].circuits]


class Grids:
    """Builds the grids of all schemes, and lays none twice."""

    def __init__(
        self, problem: ClusterProblem, seabed: Seabed, solver: Solver, deadline: Deadline
    ) -> None:
        self._problem, self._seabed, self._solver = problem, seabed, solver
        self._deadline = deadline
        self._laid: dict[frozenset[tuple[Link, int]], Laid | InfeasibleError] = {}

    def build(self, groups: Sequence[Group], scheme: Scheme, to_beat: float) -> Grid | None:
        """Lay and size these groups, unless they cost too much even on their ideal routes."""
        ideal = self._size(groups, scheme, None)
        if ideal is None or ideal.cost >= to_beat:
            return None
        circuits = {link: int(option.circuits) for link, option in ideal.built.items()}
        laid = self._lay(circuits, scheme)
        if grid := self.resize(groups, laid, scheme):
            return grid
        if longer := self._size(groups, scheme, laid, any_circuits=True):
            circuits = {link: int(option.circuits) for link, option in longer.built.items()}
            if grid := self.resize(groups, self._lay(circuits, scheme), scheme):
                return grid
        raise InfeasibleError("Once its cables are laid side by side, the grid breaks a limit.")

    def resize(self, groups: Sequence[Group], laid: Laid, scheme: Scheme) -> Grid | None:
        """The best equipment for lines that are already laid."""
        sized = self._size(groups, scheme, laid)
        return sized and Grid(tuple(groups), laid, *sized)

    def sketch(self, groups: Sequence[Group], scheme: Scheme) -> Grid | None:
        """These groups on their ideal routes, whether or not those cross."""
        if (ideal := self._size(groups, scheme, None)) is None:
            return None
        routes = self._problem.routes
        lines = {link: [routes[link].line] * int(o.circuits) for link, o in ideal.built.items()}
        return Grid(tuple(groups), lines, *ideal, is_laid=False)

    def _lay(self, circuits: dict[Link, int], scheme: Scheme) -> Laid:
        problem, key = self._problem, frozenset(circuits.items())
        persist = scheme == SCHEMES[-1]  # the others serve only for comparison
        if key not in self._laid or (persist and isinstance(self._laid[key], InfeasibleError)):
            places, routes = problem.places, problem.routes
            deadline = self._deadline.share(1.0 if persist else COMPARISON_TIME)
            try:
                laid = lay_grid(places, self._seabed, routes, circuits, deadline, persist=persist)
                self._laid[key] = {k: sorted(v, key=lambda x: x.length) for k, v in laid.items()}
            except InfeasibleError as error:
                self._laid[key] = error
        if isinstance(found := self._laid[key], InfeasibleError):
            raise found
        return found

    def _size(
        self, groups: Sequence[Group], scheme: Scheme, laid: Laid | None, any_circuits: bool = False
    ) -> Sized | None:
        problem, shares = self._problem, self._shares(scheme)
        trunks: dict[Choice, Any] = {}
        built, choices = {}, []
        for group in groups:
            for link in group.feeders:
                options = LinkOptions.merged(
                    problem.feeder_options(link[0], lay, scheme, counts=counts)
                    for lay, counts in self._ways(link, laid, any_circuits)
                )
                if not options.size:
                    return None
                built[link] = options.take(0)
            feeders = sum(built[link].lifetime_cost for link in group.feeders)
            options = LinkOptions.merged(
                problem.trunk_options(group, lay, shares, counts=counts)
                for lay, counts in self._ways(group.trunk, laid, any_circuits)
            ).cheapest_by_capacity()
            found = {
                problem.choice(group, feeders, o.lifetime_cost, o.curtailed_mwh, o.capacity_mw): o
                for o in map(options.take, range(options.size))
            }
            trunks |= found
            choices.append(problem.worthwhile(list(found)))
        if (plan := self._within_limits(choices)) is None:
            return None
        built |= {choice.group.trunk: trunks[choice] for choice in plan}
        return Sized(sum(choice.cost for choice in plan), built)

    def _within_limits(self, choices: list[list[Choice]]) -> Sequence[Choice] | None:
        if not all(choices):
            return None
        if not self._problem.excess(cheapest := [options[0] for options in choices]):
            return cheapest
        every = [choice for options in choices for choice in options]
        return best_plan(self._problem, every, self._solver, Deadline(SIZING_S)).plan

    def _shares(self, scheme: Scheme) -> Floats:
        coarse = self._problem.shares
        if scheme != "shared_sized":
            return coarse[:1]
        return np.union1d(coarse, np.linspace(coarse[-1], coarse[1], FINE_STEPS + 1))

    def _ways(
        self, link: Link, laid: Laid | None, any_circuits: bool
    ) -> list[tuple[Lay, list[int] | None]]:
        """The mean route of each number of circuits that a link may have, with that number."""
        if laid is None:
            return [(self._problem.routes[link].lay, None)]
        lay = measure(self._problem.places, self._seabed, link, laid[link])
        means = [
            Lay(*(column[:count].mean(keepdims=True) for column in lay))
            for count in range(1, len(laid[link]) + 1)
        ]
        if any_circuits:
            return [(means[-1], None)]
        return [(mean, [count]) for count, mean in enumerate(means, 1)]
