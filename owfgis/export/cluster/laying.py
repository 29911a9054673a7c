"""Lay the links of a grid in turn, side by side where they share a way, and reroute the worst."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely import Geometry, LineString

from owfgis.economics import cable_capex
from owfgis.errors import InfeasibleError
from owfgis.export.cluster.distances import Routes, measure
from owfgis.export.cluster.places import Link, Places
from owfgis.export.side_by_side import Spacing, lay_circuits, widened

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed

Laid = dict[Link, list[LineString]]

ROOM = 1.3  # separations that are left for each circuit that is still to come
FAIR_DETOUR = 0.02  # of a link's cost
REROUTES = 1.0  # for each link of the grid, to shorten it; a link with no way gets more
RESCUES = 4.0
SAMPLES = 100


def lay_grid(
    places: Places, seabed: Seabed, routes: Routes, circuits: Mapping[Link, int], *, persist: bool
) -> Laid:
    """The lines of each link, of which none crosses another, or an InfeasibleError.

    With ``persist``, it tries for longer to find a way for a link that has none.
    """
    grid = _Grid(places, seabed, routes, circuits)
    order = grid.order()
    laid, relaid = grid.lay_in_turn(order, {}), 0
    tries = dict.fromkeys(order, 0)
    while relaid < len(order) * (RESCUES if persist and len(laid) < len(order) else REROUTES):
        excess = {link: grid.excess(link, laid) for link in order if tries[link] < 2}
        unfair = [link for link in excess if excess[link] > grid.fair_excess(link)]
        if not unfair:
            break
        worst = max(unfair, key=lambda link: (link not in laid, -tries[link], excess[link]))
        # First it goes ahead of the links to its own node, then of all that are in its way.
        lifted = [link for link in order if link != worst and link[1] == worst[1]]
        if tries[worst]:
            lifted = grid.in_the_way(worst, order, laid)
        tries[worst] += 1
        rest = {link: lines for link, lines in laid.items() if link not in (worst, *lifted)}
        to_beat = sum(grid.excess(link, laid) for link in order)
        trial = grid.lay_in_turn([worst, *lifted], rest, to_beat)
        relaid += max(len(trial) - len(rest), 1)
        laid = min(laid, trial, key=grid.merit)
    for start, end in circuits.keys() - laid.keys():
        raise InfeasibleError(
            f"There is no room for the cables from {places.ids[start]} to {places.ids[end]} "
            "beside the others. Lower export.separation_m, raise export.approach_m and "
            "array.approach_m, or add a landfall."
        )
    return laid


class _Grid:
    """The links that are to be laid."""

    def __init__(
        self, places: Places, seabed: Seabed, routes: Routes, circuits: Mapping[Link, int]
    ) -> None:
        self.places, self.seabed, self.routes, self.circuits = places, seabed, routes, circuits
        self.spacing = Spacing.of(seabed.settings)
        self.nodes = {node for link in circuits for node in link}
        self.width_m = ROOM * self.spacing.separation_m * sum(circuits.values())

    def order(self) -> list[Link]:
        """Feeders, the shortest first; then each landfall's trunks from the middle outwards.

        A trunk then never has to squeeze in between two that have already drawn together.
        """
        feeders = [link for link in self.circuits if link[1] in self.places.hubs]
        order = sorted(feeders, key=lambda link: (self.routes[link].line.length, link))
        for landfall in self.places.landfalls:
            trunks = sorted(link for link in self.circuits if link[1] == landfall)
            lines = [self.routes[link].line for link in trunks]
            sides = [sum(_side(line, other) for other in lines) for line in lines]
            across = [trunks[index] for index in np.argsort(sides, kind="stable")]
            order += sorted(across, key=lambda link: abs(across.index(link) - len(across) // 2))
        return order

    def lay_in_turn(self, order: Sequence[Link], laid: Laid, to_beat: float = math.inf) -> Laid:
        """Add these links, and give up once their excess cannot be less than ``to_beat``.

        One that finds no way is left out.
        """
        laid = dict(laid)
        for turn, link in enumerate(order):
            self.seabed.progress.update("Laying the cables", len(laid) / len(self.circuits))
            route = self.routes[link].line
            beside = [
                o for o in order[turn + 1 :] if route.dwithin(self.routes[o].line, self.width_m)
            ]
            room = ROOM * self.spacing.separation_m * sum(self.circuits[o] for o in beside)
            ways = []
            for room_m in dict.fromkeys((self._room_needed(link, beside, room), 0.0)):
                with contextlib.suppress(InfeasibleError):
                    ways.append(laid | {link: self._lay(link, laid, room_m)})
                if ways and self.excess(link, ways[-1]) <= self.fair_excess(link):
                    break
            excesses = [self.excess(link, way) for way in ways]
            fair = min(excesses, default=0) + self.fair_excess(link)  # room is worth this much
            laid = next((w for w, e in zip(ways, excesses, strict=True) if e <= fair), laid)
            if sum(self.excess(other, laid) for other in {link, *laid}) > to_beat:
                break
        return laid

    def excess(self, link: Link, laid: Laid) -> float:
        """What a link costs more than if it were alone."""
        if link not in laid:
            return math.inf
        lay = measure(self.places, self.seabed, link, laid[link])
        alone = cable_capex(self.seabed.cable, self.routes[link].lay)
        return float(np.sum(cable_capex(self.seabed.cable, lay) - alone))

    def fair_excess(self, link: Link) -> float:
        """The excess that running beside others, and fanning out at the ends, may explain."""
        cable = self.seabed.cable
        alone = float(cable_capex(cable, self.routes[link].lay)[0])
        fans = 2 * self.spacing.approach_m * cable.cost_per_m
        return self.circuits[link] * (FAIR_DETOUR * alone + fans)

    def merit(self, laid: Laid) -> tuple[int, float]:
        return -len(laid), sum(self.excess(link, laid) for link in laid)

    def in_the_way(self, link: Link, order: Sequence[Link], laid: Laid) -> list[Link]:
        """The links to lift so that this one can take its own route, in the order to lay them.

        Those that cross it must go round its seaward end, one outside the other. The one that
        crosses nearest to the shore lies innermost, and their neighbours must make room.
        """
        route, others = self.routes[link].line, [other for other in order if other != link]
        reach = self.spacing.separation_m * (1 + self.circuits[link])
        near = [o for o in others if o not in laid or shapely.dwithin(route, laid[o], reach).any()]
        crossing = {
            other: route.project(route.intersection(self.routes[other].line).centroid)
            for other in near
            if not set(other) & set(link) and route.crosses(self.routes[other].line)
        }
        ends = {end for _, end in crossing}
        lifted = [other for other in others if other in near or other[1] in ends]
        return sorted(lifted, key=lambda other: -crossing.get(other, 0.0))

    def _room_needed(self, link: Link, beside: list[Link], room_m: float) -> float:
        """No room need be left unless this link and a later one pass the same obstacle."""
        ends = shapely.multipoints(self.places.points[list(link)])
        way = self.routes[link].line.difference(ends.buffer(3 * self.spacing.approach_m))
        later = shapely.MultiLineString([self.routes[other].line for other in beside])
        shared = way.intersection(later.buffer(room_m, quad_segs=2))
        obstacles = [self.seabed.blocked, self.places.foreign(*link)]
        return room_m if shapely.dwithin(obstacles, shared, room_m).any() else 0.0

    def _lay(self, link: Link, laid: Laid, room_m: float) -> list[LineString]:
        start, end = self.places.points[list(link)]
        foreign = self.places.foreign(*link)
        ends = shapely.multipoints([start, end]).buffer(3 * self.spacing.approach_m)
        parts = [foreign, widened(foreign, room_m).difference(ends), *self._approaches(link)]
        avoid = shapely.union_all(parts)
        others = [line for lines in laid.values() for line in lines]
        if self._is_cut_off(link, avoid, others):
            raise InfeasibleError("Other cables close the way.")
        return lay_circuits(
            self.seabed,
            start,
            end,
            circuits=self.circuits[link],
            spacing=self.spacing,
            avoid=avoid,
            laid=others,
            room_m=room_m,
            route=self.routes[link].line,
        )

    def _is_cut_off(self, link: Link, avoid: Geometry, others: list[LineString]) -> bool:
        """Whether no water on the map joins the two approaches. A search is slow to learn that."""
        ends = self.places.points[list(link)]
        approaches = shapely.multipoints(ends).buffer(self.spacing.approach_m)
        half = self.spacing.half_width_m(self.circuits[link])
        cables = shapely.MultiLineString(others).buffer(
            half + self.spacing.separation_m, quad_segs=2
        )
        closed = shapely.union_all([self.seabed.blocked, avoid, cables])
        waters = shapely.get_parts(self.seabed.grid.box.difference(closed).union(approaches))
        return not shapely.intersects(waters[:, None], ends).all(axis=1).any()

    def _approaches(self, link: Link) -> list[Geometry]:
        """The water that other nodes need for their own cables."""
        clearance = self.seabed.settings.array.clearance_m
        found = []
        for node in sorted(self.nodes.difference(link)):
            nearest = min(self.places.straight_m((node, end)) for end in link)
            needed = 1.2 * self.spacing.approach_m
            if node in self.places.landfalls:  # or a cable could slip behind it, over the land
                needed = max(needed, self.seabed.routing.shore_approach_m)
            radius = max(min(needed, nearest / 3), clearance)
            found.append(widened(self.places.points[node], radius))
        return found


def _side(line: LineString, other: LineString) -> int:
    """Whether a line lies left (1) or right (-1) of another that ends at the same point."""
    back = np.linspace(0, min(line.length, other.length), SAMPLES)
    one, two = (
        shapely.get_coordinates(shapely.line_interpolate_point(way, way.length - back))
        for way in (line, other)
    )
    ahead, apart = np.diff(one + two, axis=0), (one - two)[1:]
    return int(np.sign(np.sum(ahead[:, 0] * apart[:, 1] - ahead[:, 1] * apart[:, 0])))
