"""Routes over a cost raster: search on the grid, then straighten and finish off it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import shapely

from owfgis.aliases import Bools, Floats, Geometries
from owfgis.routing.crossings import Assets, Crossings
from owfgis.routing.grid import Grid
from owfgis.routing.polyline import round_corners
from owfgis.routing.search.ants import colony_route
from owfgis.routing.search.dijkstra import (
    Doors,
    Field,
    Moves,
    find_doors,
    moves_within,
    search,
    trace,
)
from owfgis.routing.search.finish import Finisher
from owfgis.routing.search.straighten import Rules, pull_taut, relax
from owfgis.routing.search.terrain import Terrain, build_terrain, centres, line_costs
from owfgis.settings.routing import RoutingSettings

BEND_SHARE = 5e-5  # of a route's cost: what an alter-course must save
LEAST_BEND_CELLS = 0.02
SKETCH_CELLS = 200_000
REACHES = ((1_000_000, 3), (4_000_000, 2))  # up to so many cells, moves reach so far; then 1


def too_strict(routing: RoutingSettings, *, crossings: bool) -> str:
    """Why a search may find nothing although no closed area cuts off the way."""
    names = ["min_leg_m", "turn_radius_m"]
    names += ["min_crossing_angle_deg", "crossing_straight_m"] if crossings else []
    rules = [f"routing.{name} = {value:g}" for name in names if (value := getattr(routing, name))]
    if rules:
        return f"none was found that keeps {' and '.join(rules)}"
    return "none was found on the cost map. Raise routing.margin_m, or lower routing.cell_m"


class Router:
    """Finds routes on one terrain. ``hasty`` gives up the last 0.1% for many links at once."""

    def __init__(
        self,
        grid: Grid,
        terrain: Terrain,
        routing: RoutingSettings,
        *,
        assets: Assets | None = None,
        seed: int = 0,
        hasty: bool = False,
    ) -> None:
        self.grid, self.terrain, self.routing = grid, terrain, routing
        self._assets, self._seed, self._hasty = assets, seed, hasty
        self.thorough = not hasty and routing.method == "dijkstra"

    def routes(
        self,
        start: Floats,
        ends: Floats,
        hints: Callable[[Bools], Geometries] | None = None,
    ) -> Geometries:
        """The best line to each end, or None, from one search.

        ``hints`` is told which ends the search reached, and may offer a line for each to be
        relaxed as well.
        """
        points = self.grid.to_local(np.vstack([start, ends]))
        find = self._by_ants if self.routing.method == "aco" else self._by_dijkstra
        paths = find(points, find_doors(self.terrain, points))
        offered = hints(np.array([p is not None for p in paths])) if hints else [None] * len(ends)
        sketches = self._sketches(points)
        lines = np.full(len(ends), None, object)
        for index, (path, hint) in enumerate(zip(paths, offered, strict=True)):
            drafts = [draft for draft in (path, sketches[index]) if draft is not None]
            if hint is not None:
                drafts.append(self.grid.to_local(shapely.get_coordinates(hint)))
            if (line := self._best(drafts)) is not None:
                line[0], line[-1] = start, ends[index]
                lines[index] = shapely.linestrings(line)
        return lines

    def costs(self, lines: Geometries) -> Floats:
        """What the search minimises, for each line."""
        return line_costs(self.terrain, self.grid, lines)

    def spread(self, point: Floats, reach: int) -> Floats:
        """The cost of reaching every cell from a point."""
        doors = find_doors(self.terrain, self.grid.to_local(point[None]))
        field = search(self.terrain, self._moves(reach), self._step, doors)
        return field.cost.reshape(self.grid.shape)

    @cached_property
    def coarse(self) -> "Router | None":
        """For a large map, a copy of block means. It knows closed cells, but no vectors."""
        if self.terrain.rate.size <= REACHES[0][0]:
            return None
        block = math.ceil(math.sqrt(self.terrain.rate.size / SKETCH_CELLS))
        block = min(block, *self.grid.shape)
        rows, columns = (count // block for count in self.grid.shape)
        rate = self.terrain.rate[: rows * block, : columns * block]
        rate = rate.reshape(rows, block, columns, block).mean(axis=(1, 3))
        grid = self.grid
        grid = Grid(grid.left, grid.top, grid.cell_x * block, grid.cell_y * block, rate.shape)
        return Router(grid, build_terrain(grid, rate), self.routing)

    @cached_property
    def _step(self) -> float:
        """About the cost of the cheapest move."""
        rates = self.terrain.rate.reshape(-1)
        rates = rates[:: rates.size // 100_000 + 1]
        rates = rates[(rates > 0) & np.isfinite(rates)]
        least = max(rates.min(), np.median(rates) / 1000) if rates.size else 1.0
        return float(least) * self.grid.cell_m

    def _moves(self, reach: int) -> Moves:
        return moves_within(reach, self.grid.cell_x, self.grid.cell_y, self.grid.shape[1])

    def _by_dijkstra(self, points: Floats, doors: Doors) -> list[Floats | None]:
        reach = next((reach for cells, reach in REACHES if self.terrain.rate.size <= cells), 1)
        moves = self._moves(min(reach, 2) if self._hasty else reach)
        start, goals = (
            Doors(doors.cells[:1], doors.costs[:1]),
            Doors(doors.cells[1:], doors.costs[1:]),
        )
        field = search(self.terrain, moves, self._step, start, goals)
        return [
            self._path(moves, field, Doors(cells, costs), points[0], end)
            for cells, costs, end in zip(*goals, points[1:], strict=True)
        ]

    def _sketches(self, points: Floats) -> Sequence[Floats | None]:
        """Second opinions for a large map, from a coarse copy on which longer moves are affordable.

        Few directions favour some bearings by up to 8%, which can pick the wrong valley.
        """
        if not self.thorough or (coarse := self.coarse) is None:
            return [None] * (len(points) - 1)
        return coarse._by_dijkstra(points, find_doors(coarse.terrain, points))

    def _path(
        self, moves: Moves, field: Field, doors: Doors, start: Floats, end: Floats
    ) -> Floats | None:
        totals = field.cost[doors.cells] + doors.costs
        door = totals.argmin()
        if totals[door] == np.inf:
            return None
        cells = trace(moves, field, doors.cells[door], self.grid.shape[1])
        return np.vstack([start, centres(self.terrain, cells[::-1]), end])

    def _by_ants(self, points: Floats, doors: Doors) -> list[Floats | None]:
        paths = []
        for pair in ([0, end] for end in range(1, len(points))):
            own = Doors(doors.cells[pair], doors.costs[pair])
            scale = self._step * math.dist(*points[pair]) / self.grid.cell_m
            rules = self._rules(scale, hasty=True)
            paths.append(colony_route(self.terrain, points[pair], own, rules, self._seed))
        return paths

    def _rules(self, cost: float, *, hasty: bool) -> Rules:
        bend_cost = max(cost * BEND_SHARE, self._step * LEAST_BEND_CELLS)
        if hasty:
            return Rules(4 * bend_cost, self.grid.cell_m / 10, 2)
        return Rules(bend_cost, self.grid.cell_m / 200, 8)

    def _best(self, drafts: list[Floats]) -> Floats | None:
        """Relax each draft, and finish the cheapest that can keep the rules. In world metres."""
        relaxed = []
        for draft in drafts:
            taut, cost = pull_taut(self.terrain, draft)
            if cost < math.inf:
                rules = self._rules(cost, hasty=self._hasty)
                relaxed.append((*relax(self.terrain, rules, taut), rules))
        for line, cost, rules in sorted(relaxed, key=lambda found: found[1]):
            if (finished := self._finish(line, cost, rules)) is not None:
                return finished
        return None

    def _finish(self, line: Floats, cost: float, rules: Rules) -> Floats | None:
        """Bring in the crossing angle, the least leg and the turning radius."""
        routing = self.routing
        shaped = len(line) > 2 and routing.min_leg_m + routing.turn_radius_m > 0
        if not shaped and not (self._assets and self._crossings(line).line.size):
            return self.grid.to_world(line)
        strict = rules._replace(
            penalty=100 * (cost + self._step * (routing.min_leg_m + routing.turn_radius_m + 1)),
            min_sine=math.sin(math.radians(routing.min_crossing_angle_deg)) - 1e-7,
            straight_m=routing.crossing_straight_m,
            min_leg_m=routing.min_leg_m,
            radius_m=routing.turn_radius_m,
        )
        crossings = self._crossings if self._assets else None
        if (finished := Finisher(self.terrain, strict, crossings).finish(line)) is None:
            return None
        world, radius = self.grid.to_world(finished), routing.turn_radius_m
        return round_corners(world, radius) if radius else world

    def _crossings(self, line: Floats) -> Crossings:
        assert self._assets is not None
        return self._assets.crossings(shapely.linestrings(self.grid.to_world(line)[None]))
