"""Which links the optimiser may choose from, routed over the seabed and priced."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError
from scipy.spatial.distance import cdist

from owfgis.aliases import Bools, Floats, Geometries, Ints
from owfgis.array.bends import Yard, bend
from owfgis.array.clash import CONTACT_M, clash_table, make_paths
from owfgis.array.problem import Links
from owfgis.array.tariff import Tariff
from owfgis.economics import Lay
from owfgis.routing.seabed import Seabed
from owfgis.settings.array import ArraySettings

NEIGHBOURS = 20
NEAREST_SUBSTATIONS = 4
PIVOTS = 12  # turbines that one feeder may be led round
MAX_DETOUR = 1.0  # of a bent feeder, in turbine spacings


class Drawn(NamedTuple):
    """A route that the user gave. A locked one must be used, with its cable if it has one."""

    start: int
    end: int
    line: shapely.LineString
    locked: bool = False
    cable: int = -1


@dataclass(frozen=True, kw_only=True, eq=False)
class Ground:
    """Where the structures stand, and what lies between them."""

    xy: Floats
    turbines: int
    seabed: Seabed
    settings: ArraySettings
    reserved: Sequence[shapely.LineString] = ()  # export cables


def build_links(
    ground: Ground, tariff: Tariff, *, required: Ints, forbidden: Ints, drawn: Sequence[Drawn] = ()
) -> Links:
    """Candidate links, sorted by price. Pairs have their lower node first."""
    drawn = [_ascending(route, ground.xy) for route in drawn]
    given = np.array([route[:2] for route in drawn], int).reshape(-1, 2)
    pairs = np.unique(np.concatenate([_near_pairs(ground), required, given]), axis=0)
    pairs = pairs[~_among(pairs, forbidden)]
    routes = ground.seabed.links(ground.xy, pairs)
    routed = ~shapely.is_missing(routes)
    lines, ends = _bent(ground, routes[routed], pairs[routed], required)
    lines, ends, locked_cable = _with_drawn(ground, lines, ends, drawn)
    keep = ~_among(ends, forbidden)
    keep &= shapely.length(lines) <= (ground.settings.max_link_m or np.inf)
    lines, ends, locked_cable = lines[keep], ends[keep], locked_cable[keep]
    lay = ground.seabed.measure(lines)
    floor = _floor(ground, pairs[routed], ground.seabed.measure(routes[routed]), ends, lay)
    for column in floor:
        _assign(column, np.concatenate([forbidden, pairs[~routed]]), np.inf)

    spare = _feeder_pairs(ground)
    spare = spare[~_among(spare, ends)]
    straight = shapely.linestrings(ground.xy[spare]) if len(spare) else np.empty(0, object)
    lay = Lay(*map(np.concatenate, zip(lay, Lay.plain(shapely.length(straight)), strict=True)))
    buildable = np.arange(len(lines) + len(spare)) < len(lines)
    lines, ends = np.concatenate([lines, straight]), np.concatenate([ends, spare])
    price = tariff.cost(lay, tariff.capacity_mw / 2, ends[:, 1] >= ground.turbines)
    order = np.lexsort((price, ends[:, 1], ends[:, 0]))
    settings = ground.settings
    return Links(
        lines=lines[order],
        paths=make_paths(lines[order], ends[order], settings.spacing_m, settings.approach_m),
        lay=lay.take(order),
        buildable=buildable[order],
        locked_cable=np.concatenate([locked_cable, np.full(len(spare), -1)])[order],
        floor=floor,
    )


def _among(pairs: Ints, others: Ints) -> Bools:
    weights = np.array([1 << 32, 1])
    return np.isin(pairs @ weights, others @ weights)


def _ascending(route: Drawn, xy: Floats) -> Drawn:
    start, end = sorted(route[:2])
    points = shapely.get_coordinates(route.line)[:: 1 if start == route.start else -1]
    line = shapely.LineString([xy[start], *points[1:-1], xy[end]])
    return route._replace(start=start, end=end, line=line)


def _feeder_pairs(ground: Ground) -> Ints:
    """Each turbine with its nearest substations."""
    count = ground.turbines
    nearest = cdist(ground.xy[:count], ground.xy[count:]).argsort(axis=1)[:, :NEAREST_SUBSTATIONS]
    return np.column_stack([np.arange(count).repeat(nearest.shape[1]), count + nearest.ravel()])


def _near_pairs(ground: Ground) -> Ints:
    """Feeders, near neighbours, and the Delaunay edges that bridge gaps between groups."""
    xy = ground.xy[: ground.turbines]
    wanted = list(range(1, min(NEIGHBOURS + 1, len(xy)) + 1))
    near = KDTree(xy).query(xy, wanted)[1]
    pairs = [np.column_stack([np.arange(len(xy)).repeat(len(wanted)), near.ravel()])]
    try:
        triangles = Delaunay(xy - xy.mean(axis=0)).simplices
        pairs += [triangles[:, side] for side in ([0, 1], [1, 2], [0, 2])]
    except QhullError:
        pass  # fewer than three turbines, or all in one line
    both = np.sort(np.concatenate([*pairs, _feeder_pairs(ground)]), axis=1)
    return both[both[:, 0] != both[:, 1]]


def _bent(
    ground: Ground, routes: Geometries, pairs: Ints, required: Ints
) -> tuple[Geometries, Ints]:
    """The distinct lines for each pair that clear structures and exclusions."""
    if not len(pairs):
        return routes, pairs
    xy, count, settings = ground.xy, ground.turbines, ground.settings
    lengths, feeder = shapely.length(routes), pairs[:, 1] >= count
    feeder_route = np.full((count, len(xy) - count), -1)
    feeder_route[pairs[feeder, 0], pairs[feeder, 1] - count] = np.flatnonzero(feeder)
    spacing = float(np.median(KDTree(xy).query(xy[:count], 2)[0][:, 1]))
    shortest = np.where(feeder_route >= 0, lengths[feeder_route], np.inf).min(axis=1)
    likely = feeder & (lengths <= 1.5 * shortest[pairs[:, 0]] + 2 * spacing)
    yard = Yard(
        make_paths(routes, pairs, settings.spacing_m, settings.approach_m),
        lengths,
        feeder_route,
        xy[:, 0] + 1j * xy[:, 1],
        max(settings.clearance_m, 10 * CONTACT_M),
        MAX_DETOUR * spacing,
    )
    points, line, pair = bend(yard, np.where(likely | _among(pairs, required), PIVOTS, 0))
    if not len(pair):
        return routes[:0], pairs[:0]
    sums = [np.bincount(line, points[:, axis]).round(3) for axis in (0, 1)]
    distinct = np.unique(np.column_stack([pair, *sums]), axis=0, return_index=True)[1]
    lines = shapely.linestrings(points, indices=line)[distinct]
    allowed = ground.seabed.allows(lines) & shapely.is_simple(lines)
    return lines[allowed], pairs[pair[distinct][allowed]]


def _with_drawn(
    ground: Ground, lines: Geometries, ends: Ints, drawn: Sequence[Drawn]
) -> tuple[Geometries, Ints, Ints]:
    """Add the user's routes, and drop whatever clashes with a locked or an export cable."""
    drawn = [route for route in drawn if route.locked or _buildable(ground, route)]
    own, total = len(lines), len(lines) + len(drawn)
    reserved = [(_substation_at(ground, line), -1) for line in ground.reserved]
    lines = np.concatenate([lines, [route.line for route in drawn], list(ground.reserved)])
    ends = np.array([*ends, *(route[:2] for route in drawn), *reserved], int).reshape(-1, 2)
    cables = np.array([-1] * own + [route.cable if route.locked else -1 for route in drawn], int)
    fixed = np.array([False] * own + [route.locked for route in drawn] + [True] * len(reserved))
    if not fixed.any():
        return lines, ends, cables
    paths = make_paths(lines, ends, ground.settings.spacing_m, ground.settings.approach_m)
    keep = fixed[:total] | ~clash_table(paths, np.arange(total), np.flatnonzero(fixed)).any(axis=1)
    return lines[:total][keep], ends[:total][keep], cables[keep]


def _buildable(ground: Ground, route: Drawn) -> bool:
    others = shapely.points(np.delete(ground.xy, route[:2], axis=0))
    room = max(ground.settings.clearance_m, CONTACT_M)
    clear = (shapely.distance(route.line, others) >= room).all()
    return bool(clear and route.line.is_simple and ground.seabed.allows(np.array([route.line]))[0])


def _substation_at(ground: Ground, line: shapely.LineString) -> int:
    """The substation at which an export cable starts or ends, or -1."""
    gaps = cdist(ground.xy[ground.turbines :], shapely.get_coordinates(line)[[0, -1]]).min(axis=1)
    return ground.turbines + int(gaps.argmin()) if gaps.min() < CONTACT_M else -1


def _assign(table: Floats, pairs: Ints, values: Floats | float) -> None:
    """Set entries of a turbine-by-node table, both ways between turbines."""
    inner = pairs[:, 1] < len(table)
    table[pairs[:, 0], pairs[:, 1]] = values
    table[pairs[inner, 1], pairs[inner, 0]] = np.broadcast_to(values, len(pairs))[inner]


def _floor(ground: Ground, pairs: Ints, best: Lay, ends: Ints, candidates: Lay) -> Lay:
    """The least that a link can take: its best route, or a straight line on the easiest bed."""
    straight = cdist(ground.xy[: ground.turbines], ground.xy)
    slack = 1 + ground.settings.slack_percent / 100
    floor = Lay(
        straight.copy(), straight * slack, straight * ground.seabed.min_factor, 0 * straight
    )
    barred = straight > (ground.settings.max_link_m or np.inf)
    barred[np.diag_indices(ground.turbines)] = True
    for table, routed, bent in zip(floor, best, candidates, strict=True):
        # On an uneven seabed, the cheapest route need not be the shortest.
        if table is not floor.length_m or ground.seabed.is_plain:
            _assign(table, pairs, routed)
        np.minimum.at(table, (ends[:, 0], ends[:, 1]), bent)
        _assign(table, ends, table[ends[:, 0], ends[:, 1]])
        table[barred] = np.inf
    return floor
