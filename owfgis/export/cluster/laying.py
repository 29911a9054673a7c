"""Lay the links of a grid in turn, side by side where they share a way, and reroute the worst."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString

from owfgis.economics import cable_capex
from owfgis.errors import InfeasibleError
from owfgis.export.cluster.distances import Routes, measure
from owfgis.export.cluster.places import Link, Places
from owfgis.export.cluster.turns import Laid, Turns
from owfgis.export.side_by_side import NOTHING, Spacing, lay_circuits, widened

if TYPE_CHECKING:
    from owfgis.progress import Deadline
    from owfgis.routing.seabed import Seabed

ROOM = 1.3  # separations that are left for each circuit that is still to come
FAIR_DETOUR = 0.02  # of a link's cost
FAR_TOO_LONG = 10  # fair detours
REROUTES = 1.0  # for each link of the grid, to shorten it; a link with no way gets more
RESCUES = 4.0


class _Room(NamedTuple):
    """What a link keeps free for links that are still to come."""

    from_closures_m: float = 0.0
    area: Geometry = NOTHING


NO_ROOM = _Room()


def lay_grid(
    places: Places,
    seabed: Seabed,
    routes: Routes,
    circuits: Mapping[Link, int],
    deadline: Deadline,
    *,
    persist: bool,
) -> Laid:
    """The lines of each link, of which none crosses another, or an InfeasibleError.

    Past the deadline, a link is only laid again if it has no way, or one that is far too long.
    With ``persist``, it tries for longer to find a way for a link that has none.
    """
    work = _Laying(places, seabed, routes, circuits)
    turns = Turns(places, routes, circuits, work.spacing.separation_m)
    order = turns.order()
    laid, relaid = work.lay_in_turn(order, {}), 0
    tries = dict.fromkeys(order, 0)
    while relaid < len(order) * (RESCUES if persist and len(laid) < len(order) else REROUTES):
        excess = {link: work.excess(link, laid) for link in order if tries[link] < 2}
        patience = FAR_TOO_LONG if deadline.passed else 1
        unfair = [link for link in excess if excess[link] > patience * work.fair_excess(link)]
        if not unfair:
            break
        worst = max(unfair, key=lambda link: (link not in laid, -tries[link], excess[link]))
        lifted = (turns.in_the_way if tries[worst] else turns.to_one_side)(worst, order, laid)
        tries[worst] += 1
        rest = {link: lines for link, lines in laid.items() if link not in (worst, *lifted)}
        to_beat = sum(work.excess(link, laid) for link in order)
        trial = work.lay_in_turn([worst, *lifted], rest, to_beat)
        relaid += max(len(trial) - len(rest), 1)
        laid = min(laid, trial, key=work.merit)
    for start, end in circuits.keys() - laid.keys():
        raise InfeasibleError(
            f"There is no room for the cables from {places.ids[start]} to {places.ids[end]} "
            "beside the others. Lower export.separation_m, raise export.approach_m and "
            "array.approach_m, or add a landfall."
        )
    return laid


class _Laying:
    """The links that are to be laid."""

    def __init__(
        self, places: Places, seabed: Seabed, routes: Routes, circuits: Mapping[Link, int]
    ) -> None:
        self.places, self.seabed, self.routes, self.circuits = places, seabed, routes, circuits
        self.spacing = Spacing.of(seabed.settings)
        self.nodes = {node for link in circuits for node in link}
        self.width_m = ROOM * self.spacing.separation_m * sum(circuits.values())
        self._water = seabed.grid.box.difference(seabed.blocked)

    def lay_in_turn(self, order: Sequence[Link], laid: Laid, to_beat: float = math.inf) -> Laid:
        """Add these links, and give up once their excess cannot be less than ``to_beat``.

        One that finds no way is left out.
        """
        laid = dict(laid)
        for turn, link in enumerate(order):
            self.seabed.progress.update("Laying the cables", len(laid) / len(self.circuits))
            laid = self._with(link, laid, self._room_for(link, order[turn + 1 :]))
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

    def _with(self, link: Link, laid: Laid, room: _Room) -> Laid:
        """These links and one more. It leaves the room, unless that takes it far out of its way."""
        ways, fair = [], self.fair_excess(link)
        for left in dict.fromkeys((self._near_ideal(link, room), room, NO_ROOM)):
            with contextlib.suppress(InfeasibleError):
                ways.append(laid | {link: self._lay(link, laid, left)})
            if ways and self.excess(link, ways[-1]) <= fair:
                break
        excesses = [self.excess(link, way) for way in ways]
        most = min(excesses, default=0) + fair
        return next((way for way, e in zip(ways, excesses, strict=True) if e <= most), laid)

    def _near_ideal(self, link: Link, room: _Room) -> _Room:
        """Close all but a band along the ideal route.

        A search of the cost map takes any long way round before it tries a gap that is narrower
        than a cell, as those beside other cables are.
        """
        if self.seabed.is_plain:
            return room
        grid = self.seabed.grid
        reach_m = self.width_m + 3 * (grid.cell_m + self.spacing.approach_m)
        band = self.routes[link].line.buffer(reach_m, quad_segs=2)
        beyond = grid.box.buffer(reach_m, quad_segs=1).difference(band)
        return room._replace(area=room.area.union(beyond))

    def _room_for(self, link: Link, later: Sequence[Link]) -> _Room:
        """At each obstacle, room for the later links that pass it together with this one."""
        way = self.routes[link].line.difference(self._ends(link))
        beside = way.buffer(self.width_m, quad_segs=2)
        shared = {other: self.routes[other].line.intersection(beside) for other in later}

        def room_m(obstacle: Geometry, farm: int | None = None) -> float:
            passing = [
                self.circuits[other]
                for other in later
                if farm not in other and obstacle.dwithin(shared[other], self.width_m)
            ]
            return ROOM * self.spacing.separation_m * sum(passing)

        margins = [
            widened(area, margin_m)
            for farm, area in enumerate(self.places.areas)
            if farm not in link and (margin_m := room_m(area, farm))
        ]
        if not margins:
            return _Room(room_m(self.seabed.blocked))
        farms = shapely.union_all(margins).difference(self._ends(link))
        return _Room(room_m(self.seabed.blocked), farms)

    def _ends(self, link: Link) -> Geometry:
        """Near its ends a link is bound by its nodes, and can leave no room."""
        return shapely.multipoints(self.places.points[list(link)]).buffer(
            3 * self.spacing.approach_m
        )

    def _lay(self, link: Link, laid: Laid, room: _Room) -> list[LineString]:
        start, end = self.places.points[list(link)]
        parts = [self.places.foreign(*link), room.area, *self._approaches(link)]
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
            room_m=room.from_closures_m,
            route=self.routes[link].line,
        )

    def _is_cut_off(self, link: Link, avoid: Geometry, others: list[LineString]) -> bool:
        """Whether no water on the map joins the two approaches. A search is slow to learn that."""
        approaches = shapely.buffer(self.places.points[list(link)], self.spacing.approach_m)
        half = self.spacing.half_width_m(self.circuits[link])
        cables = shapely.MultiLineString(others).buffer(
            half + self.spacing.separation_m, quad_segs=2
        )
        waters = shapely.get_parts(self._water.difference(avoid.union(cables)))
        ways = np.append(waters, approaches[0])
        ways = ways[shapely.intersects(ways, approaches[0])]
        return not shapely.intersects(ways, approaches[1]).any()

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
