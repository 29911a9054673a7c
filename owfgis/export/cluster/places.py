"""The nodes of a cluster: each farm's platform, the sites for a hub of its own, the landfalls."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.cluster.hierarchy import linkage, to_tree
from shapely import Geometry, Point

from owfgis.arrays import Floats, Geometries
from owfgis.errors import InputError, Problem
from owfgis.export.corridors import allowed_landfalls
from owfgis.export.side_by_side import NOTHING, Spacing, widened
from owfgis.site.model import required_layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.routing.seabed import Seabed
    from owfgis.site.model import Site

Link = tuple[int, int]  # two nodes, towards the shore

ROOM = 2.0  # approach radii that are kept free round a platform that we place
SHORE_PULL = 0.5  # a megawatt on a shared link costs about half as much for each metre
WEBER_ROUNDS = 50
MOST_SITES_IN_AREA = 12
INSIDE_M = 1.0


@dataclass(frozen=True, eq=False)
class Places:
    """Nodes by number: the farms' platforms, then separate hub sites, then the landfalls."""

    ids: tuple[str, ...]
    points: Geometries
    farm_ids: tuple[str, ...]
    areas: Geometries  # of the farms
    power_mw: Floats  # of the farms
    landfall_mw: Floats  # infinite where there is no limit
    standing: Geometry  # the clearance round turbines

    @property
    def farms(self) -> range:
        return range(len(self.areas))

    @property
    def hubs(self) -> range:
        """Every node that can send power ashore."""
        return range(len(self.ids) - len(self.landfall_mw))

    @property
    def landfalls(self) -> range:
        return range(len(self.hubs), len(self.ids))

    @cached_property
    def xy(self) -> Floats:
        return shapely.get_coordinates(self.points)

    def straight_m(self, link: Link) -> float:
        return float(np.hypot(*(self.xy[link[0]] - self.xy[link[1]])))

    def foreign(self, *ends: int) -> Geometry:
        """The farms and turbines that a cable with these ends must stay out of."""
        return shapely.union_all(
            [self.standing, *(self.areas[f] for f in self.farms if f not in ends)]
        )


def find_places(site: Site, seabed: Seabed) -> Places:
    """Take the platforms and hub sites that the site gives, and propose the rest."""
    farms, settings = required_layer(site, "farms"), seabed.settings
    landfalls = allowed_landfalls(site, settings.export.landfall)
    areas, power = farms.geometry.to_numpy(), farms["capacity_mw"].to_numpy(float)
    room = ROOM * Spacing.of(settings).approach_m
    turbines = NOTHING if site.turbines is None else site.turbines.union_all()
    standing = widened(turbines, max(settings.array.clearance_m, 1.0))
    closed = seabed.blocked.union(standing)
    given = {} if site.substations is None else _by_id(site.substations)
    taken = {*given, *required_layer(site, "landfalls")["id"]}
    if site.turbines is not None:
        taken.update(site.turbines["id"])

    nodes = {}
    for farm, name in enumerate(farms["id"]):
        others = shapely.union_all(np.delete(areas, farm))
        inside = [key for key, point in given.items() if areas[farm].distance(point) < INSIDE_M]
        if inside:
            nodes[inside[0]] = given[inside[0]]
        else:
            platform = _middle(areas[farm].difference(others).difference(closed), room, name)
            nodes[_free_id(name, taken)] = platform
        given = {key: point for key, point in given.items() if key not in inside}
        if inside[1:]:
            seabed.progress.note(
                f"The farm {name} is connected at {inside[0]} alone, not at "
                f"{', '.join(inside[1:])}. Split the farm to connect each of its substations."
            )
    water = seabed.grid.box.difference(widened(shapely.union_all([closed, *areas]), room))
    platforms = shapely.get_coordinates(list(nodes.values()))
    ideal = list(_weber_points(platforms, power, shapely.get_coordinates(landfalls.geometry)))
    nodes |= given
    sites = (
        [] if given and site.substation_candidates is None else _sites(site, water, ideal, seabed)
    )
    for point in sites:
        if not shapely.dwithin(point, [*nodes.values(), *landfalls.geometry], room).any():
            nodes[_free_id(f"Hub {len(nodes) - len(areas) + 1}", taken)] = point
    nodes |= _by_id(landfalls)
    limits = landfalls["capacity_mw"].fillna(np.inf).to_numpy(float)
    points = np.array(list(nodes.values()), object)
    return Places(tuple(nodes), points, tuple(farms["id"]), areas, power, limits, standing)


def _by_id(layer: GeoDataFrame) -> dict[str, Point]:
    return dict(zip(layer["id"], layer.geometry, strict=True))


def _free_id(wanted: str, taken: set[str]) -> str:
    names = (f"{wanted} ({number})" if number > 1 else wanted for number in count(1))
    name = next(name for name in names if name not in taken)
    taken.add(name)
    return name


def _middle(ground: Geometry, room_m: float, farm: str) -> Point:
    """The point nearest to the centroid that has room round it, or else the most room."""
    if not ground.area:
        message = "It lies wholly in other farms, exclusions or on land, so its platform cannot."
        fix = "Mend its outline, or put its platform in the substations layer."
        raise InputError(Problem(message, fix, layer="farms", feature=farm))
    roomy = ground.buffer(-room_m)
    if roomy.is_empty:
        return shapely.get_point(shapely.maximum_inscribed_circle(ground), 0)
    return _nearest(roomy, ground.centroid)


def _nearest(area: Geometry, point: Point) -> Point:
    return shapely.get_point(shapely.shortest_line(area, point), 0)


def _sites(site: Site, water: Geometry, ideal: list[Point], seabed: Seabed) -> list[Point]:
    """The user's candidate points, and open water near each ideal point within their areas."""
    points: list[Point] = []
    if site.substation_candidates is not None:
        parts = shapely.get_parts(site.substation_candidates.geometry.to_numpy())
        is_point = shapely.get_dimensions(parts) == 0
        shut = shapely.union_all([seabed.blocked, *required_layer(site, "farms").geometry])
        points = [point for point in parts[is_point] if not shut.dwithin(point, INSIDE_M)]
        if unusable := is_point.sum() - len(points):
            seabed.progress.note(
                f"{unusable} of the substation_candidates lie in a farm or a closed area, and are "
                "not tried as hubs."
            )
        water = water.intersection(shapely.union_all(parts[~is_point]) or NOTHING)
    return points + ([] if water.is_empty else [_nearest(water, point) for point in ideal])


def _weber_points(platforms: Floats, power_mw: Floats, landfalls: Floats) -> Iterator[Point]:
    """The best hub on an open sea for the larger groups that Ward's clustering forms."""
    if len(platforms) < 2:
        return
    merges = to_tree(linkage(platforms, "ward"), rd=True)[1][len(platforms) :]
    for merge in merges[::-1][: min(MOST_SITES_IN_AREA, len(platforms) // 2)]:
        group = merge.pre_order()
        centre = np.average(platforms[group], axis=0, weights=power_mw[group])
        shore = landfalls[np.hypot(*(landfalls - centre).T).argmin()]
        anchors = np.vstack([platforms[group], shore])
        weights = np.append(power_mw[group], SHORE_PULL * power_mw[group].sum())
        for _ in range(WEBER_ROUNDS):
            pulls = weights / (np.hypot(*(anchors - centre).T) + 1)
            centre = pulls @ anchors / pulls.sum()
        yield Point(centre)
