"""The route of every link that might be built, each as if it were the only one."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, Point

from owfgis.economics import Lay, cable_capex
from owfgis.errors import InfeasibleError
from owfgis.export.cluster.places import Link, Places

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed

GATE_M = 5.0  # how far outside a farm its gate lies
EDGE_M = 0.01


class Route(NamedTuple):
    line: LineString
    lay: Lay


Routes = dict[Link, Route]


def plan_routes(places: Places, seabed: Seabed) -> Routes:
    """From every hub site to every landfall, and to it from every farm within reach."""
    routes: Routes = {}
    for hub in places.hubs:
        seabed.progress.update("Routing between farms, hubs and landfalls", hub / len(places.hubs))
        farms = [farm for farm in places.farms if _may_feed(places, seabed, farm, hub)]
        known = [farm for farm in farms if (hub, farm) in routes]
        lines = _from_hub(places, seabed, hub, [farm for farm in farms if farm not in known])
        lines |= {(farm, hub): routes[hub, farm].line.reverse() for farm in known}
        for link, line in lines.items():
            routes[link] = Route(line, measure(places, seabed, link, [line]))
    _require_a_way(places, seabed, routes)
    return routes


def measure(places: Places, seabed: Seabed, link: Link, lines: list[LineString]) -> Lay:
    """What each circuit of a link asks of its cable."""
    return seabed.measure(np.array(lines, object), rises=(True, link[1] in places.hubs))


def _may_feed(places: Places, seabed: Seabed, farm: int, hub: int) -> bool:
    power = places.power_mw[farm] + (places.power_mw[hub] if hub in places.farms else 0)
    near = places.straight_m((farm, hub)) <= 1000 * seabed.settings.cluster.reach_km
    return farm != hub and near and power <= places.hub_mw[hub]


def _from_hub(places: Places, seabed: Seabed, hub: int, farms: list[int]) -> dict[Link, LineString]:
    """One search serves all ends: it keeps out of every other farm, and stops at their gates."""
    closed = places.foreign(hub)
    gates = [_gate(places, farm, hub, closed) for farm in farms]
    found = seabed.routes(places.xy[hub], [*places.xy[places.landfalls], *gates], avoid=closed)
    lines = {(hub, end): line for end, line in zip(places.landfalls, found, strict=False)}
    for farm, outside in zip(farms, found[len(places.landfalls) :], strict=True):
        foreign = places.foreign(hub, farm)
        line = None if outside is None else _entered(seabed, outside, places.points[farm], foreign)
        if line is None:
            (line,) = seabed.routes(places.xy[farm], [places.xy[hub]], avoid=foreign)
        lines[farm, hub] = line
    return {link: line for link, line in lines.items() if line is not None}


def _gate(places: Places, farm: int, hub: int, closed: Geometry) -> Point:
    """The open point on a farm's edge that is nearest to where it faces the hub."""
    edge = places.areas[farm].buffer(GATE_M, quad_segs=1).boundary
    facing = edge.intersection(LineString(places.xy[[farm, hub]]))
    aim = places.points[hub]
    if not facing.is_empty:
        aim = shapely.get_point(shapely.shortest_line(facing, aim), 0)
    return shapely.get_point(shapely.shortest_line(edge.difference(closed) or edge, aim), 0)


def _entered(
    seabed: Seabed, outside: LineString, platform: Point, foreign: Geometry
) -> LineString | None:
    """The best line that runs straight from the platform to a bend of a route to its gate."""
    back = outside.coords[::-1]
    lines = np.array([LineString([platform, *back[first:]]) for first in range(len(back))], object)
    lines = lines[seabed.allows(lines) & ~shapely.intersects(foreign.buffer(-EDGE_M), lines)]
    if not len(lines):
        return None
    return lines[np.argmin(cable_capex(seabed.cable, seabed.measure(lines)))]


def _require_a_way(places: Places, seabed: Seabed, routes: Routes) -> None:
    ashore = {start for start, end in routes if end in places.landfalls}
    served = ashore | {start for start, end in routes if end in ashore}
    for farm in places.farms:
        if farm not in served:
            nearest = min(places.landfalls, key=lambda end: places.straight_m((farm, end)))
            reason = ""
            try:
                seabed.route(places.xy[farm], places.xy[nearest], avoid=places.foreign(farm))
            except InfeasibleError as error:
                reason = f" Towards {places.ids[nearest]}: {error}"
            raise InfeasibleError(
                f"The farm {places.farm_ids[farm]} can reach no landfall and no hub without "
                f"entering another farm or a closed area.{reason}"
            )
