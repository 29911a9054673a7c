"""The order in which to lay the links of a grid, and which to lift for one that fares badly."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely import LineString

from owfgis.aliases import Floats
from owfgis.export.cluster.detours import find_detour, separate_pairs
from owfgis.export.cluster.distances import Routes
from owfgis.export.cluster.places import Link, Places

Laid = dict[Link, list[LineString]]

SAMPLES = 100


class Turns:
    """The links that are to be laid, judged by where their ideal routes meet."""

    def __init__(
        self, places: Places, routes: Routes, circuits: Mapping[Link, int], separation_m: float
    ) -> None:
        self.places, self.routes, self.circuits = places, routes, circuits
        self.separation_m = separation_m

    def order(self) -> list[Link]:
        """Links that others must go round, each followed by those; then feeders; then trunks.

        Each landfall's trunks follow outwards from its first, or else from the middle one. A
        trunk then never has to squeeze in between two that have already drawn together.
        """
        places, routes = self.places, self.routes
        found = (find_detour(places, routes, *pair) for pair in separate_pairs(self.circuits))
        detours = sorted(filter(None, found), reverse=True)
        order: list[Link] = []

        def add(link: Link, waiting: tuple[Link, ...] = ()) -> None:
            if link not in (*order, *waiting):
                for detour in detours:
                    if detour.link == link:
                        add(detour.around, (*waiting, link))
                order.append(link)

        for around in dict.fromkeys(detour.around for detour in detours):
            for link in self._inner_first(around, [d.link for d in detours if d.around == around]):
                add(link)
        feeders = [link for link in self.circuits if link[1] in places.hubs]
        order += sorted(feeders, key=lambda link: (routes[link].line.length, link))
        for landfall in sorted({end for _, end in self.circuits if end in places.landfalls}):
            rank = {link: rank for link, rank in self._ranks.items() if link[1] == landfall}
            first = next((rank[link] for link in order if link in rank), len(rank) // 2)
            order += sorted(rank, key=lambda link: abs(rank[link] - first))
        return list(dict.fromkeys(order))

    @cached_property
    def _ranks(self) -> dict[Link, int]:
        """Each trunk's place among those of its landfall, from left to right towards the shore."""
        ranks: dict[Link, int] = {}
        for landfall in self.places.landfalls:
            trunks = sorted(link for link in self.circuits if link[1] == landfall)
            ranks |= _left_to_right({link: self.routes[link].line for link in trunks})
        return ranks

    def _inner_first(self, around: Link, links: Sequence[Link]) -> list[Link]:
        """Links that go round another's seaward end lie one outside the other.

        Those that cross it nearest to the shore lie innermost. Trunks to one landfall often cross
        it at one place, so among them it is the one furthest from the side where that end lies.
        """
        route, seaward = self.routes[around].line, self.places.xy[around[0]]
        along_m: dict[int, float] = {}
        for link in links:
            crossing = shapely.get_point(shapely.shortest_line(route, self.routes[link].line), 0)
            along_m[link[1]] = max(along_m.get(link[1], 0.0), route.project(crossing))

        def outwards(link: Link) -> tuple[float, float]:
            side = _side_of_point(seaward, self.routes[link].line)
            return -along_m[link[1]], side * self._ranks.get(link, 0)

        return sorted(links, key=outwards)

    def to_one_side(self, link: Link, order: Sequence[Link], laid: Laid) -> list[Link]:
        """The links to the same node that must move aside for this one, the nearest first.

        If it starts between two of them, those on the side with fewer will do.
        """
        others = [other for other in order if other != link and other[1] == link[1]]
        lines = {other: laid[other][0] for other in others if other in laid}
        start = self.places.xy[link[0]]
        sides = {other: _side_of_point(start, line) for other, line in lines.items()}
        fewer = min(set(sides.values()), key=list(sides.values()).count, default=0)
        rank = _left_to_right(lines)
        aside = sorted((o for o in lines if sides[o] == fewer), key=lambda o: -fewer * rank[o])
        return [*aside, *(other for other in others if other not in laid)]

    def in_the_way(self, link: Link, order: Sequence[Link], laid: Laid) -> list[Link]:
        """The links to lift so that this one can take its own route, in the order to lay them.

        Those that cross it must go round it, and their neighbours must make room.
        """
        route, others = self.routes[link].line, [other for other in order if other != link]
        reach = self.separation_m * (1 + self.circuits[link])
        near = [o for o in others if o not in laid or shapely.dwithin(route, laid[o], reach).any()]
        crossing = [o for o in near if not {*o} & {*link} and route.crosses(self.routes[o].line)]
        ends = {end for _, end in crossing}
        lifted = [other for other in others if other in near or other[1] in ends]
        return list(dict.fromkeys([*self._inner_first(link, crossing), *lifted]))


def _left_to_right(lines: Mapping[Link, LineString]) -> dict[Link, int]:
    """The place of each of some lines that end at one point."""
    sides = {link: sum(_side(lines[link], other) for other in lines.values()) for link in lines}
    return {link: rank for rank, link in enumerate(sorted(sides, key=sides.__getitem__))}


def _side(line: LineString, other: LineString) -> int:
    """Whether a line lies right (1) or left (-1) of another that ends at the same point."""
    back = np.linspace(0, min(line.length, other.length), SAMPLES)
    one, two = (
        shapely.get_coordinates(shapely.line_interpolate_point(way, way.length - back))
        for way in (line, other)
    )
    ahead, apart = np.diff(one + two, axis=0), (one - two)[1:]
    return int(np.sign(np.sum(ahead[:, 0] * apart[:, 1] - ahead[:, 1] * apart[:, 0])))


def _side_of_point(xy: Floats, line: LineString) -> int:
    """Whether a point lies right (1) or left (-1) of a line, by the way the line turns round it."""
    east, north = (shapely.get_coordinates(line) - xy).T
    bearings = np.unwrap(np.arctan2(north, east))
    return int(np.sign(bearings[0] - bearings[-1]))
