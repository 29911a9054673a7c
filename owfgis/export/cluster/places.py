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

from owfgis.aliases import Floats, Geometries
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
MOST_PROPOSED = 12
INSIDE_M = 1.0


@dataclass(frozen=True, eq=False)
class Places:
    """Nodes by number: the farms' platforms, then separate hub sites, then the landfalls."""

    ids: tuple[str, ...]
    points: Geometries
    farm_ids: tuple[str, ...]
    areas: Geometries  # of the farms
    power_mw: Floats  # of the farms
    hub_mw: Floats  # the most installed power that may share each; infinite if there is no limit
    landfall_mw: Floats  # likewise
    standing: Geometry  # the clearance round turbines

    @property
    def farms(self) -> range:
        return range(len(self.areas))

    @property
    def hubs(self) -> range:
        """Every node that can send power ashore."""
        return range(len(self.hub_mw))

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
    turbines = NOTHING if site.turbines is None else site.turbines.union_all()
    standing = widened(turbines, max(settings.array.clearance_m, 1.0))
    siter = _Siter(site, seabed, seabed.blocked.union(standing))
    hubs = siter.platforms()
    hubs |= siter.separate_hubs(hubs, landfalls.geometry.to_numpy())
    hub_mw = np.full(len(hubs), settings.cluster.max_hub_mw or np.inf)
    if site.substations is not None:
        own = site.substations.set_index("id")["capacity_mw"].reindex(list(hubs))
        hub_mw = np.fmin(hub_mw, own.to_numpy(float))
    nodes = hubs | _by_id(landfalls)
    return Places(
        ids=tuple(nodes),
        points=np.array(list(nodes.values()), object),
        farm_ids=tuple(farms["id"]),
        areas=siter.areas,
        power_mw=siter.power_mw,
        hub_mw=hub_mw,
        landfall_mw=landfalls["capacity_mw"].fillna(np.inf).to_numpy(float),
        standing=standing,
    )


class _Siter:
    """Places platforms outside the ``closed`` area, each under an id that is still free."""

    def __init__(self, site: Site, seabed: Seabed, closed: Geometry) -> None:
        self._site, self._seabed, self._closed = site, seabed, closed
        farms = required_layer(site, "farms")
        self._farm_ids = list(farms["id"])
        self.areas, self.power_mw = farms.geometry.to_numpy(), farms["capacity_mw"].to_numpy(float)
        self._room_m = ROOM * Spacing.of(seabed.settings).approach_m
        self._unclaimed = _by_id(site.substations)
        self._taken = {*self._unclaimed, *_by_id(site.landfalls), *_by_id(site.turbines)}

    def platforms(self) -> dict[str, Point]:
        """For each farm, the first substation in it, or else a point near its middle."""
        found = {}
        for farm, (name, area) in enumerate(zip(self._farm_ids, self.areas, strict=True)):
            inside = [key for key, at in self._unclaimed.items() if area.dwithin(at, INSIDE_M)]
            points = [self._unclaimed.pop(key) for key in inside]
            if inside:
                found[inside[0]] = points[0]
            else:
                others = shapely.union_all(np.delete(self.areas, farm))
                ground = area.difference(others).difference(self._closed)
                found[self._free_id(name)] = _middle(ground, self._room_m, name)
            if inside[1:]:
                self._seabed.progress.note(
                    f"The farm {name} is connected at {inside[0]} alone, not at "
                    f"{', '.join(inside[1:])}. Split the farm to connect each of its substations."
                )
        return found

    def separate_hubs(self, platforms: dict[str, Point], landfalls: Geometries) -> dict[str, Point]:
        """The substations outside all farms, and the candidates. Without either, proposals."""
        found = dict(self._unclaimed)
        if found and self._site.substation_candidates is None:
            return found
        points, water = self._candidates()
        if not water.is_empty:
            xy, shore = map(shapely.get_coordinates, (list(platforms.values()), landfalls))
            points += [_nearest(water, at) for at in _weber_points(xy, self.power_mw, shore)]
        for point in points:
            others = [*platforms.values(), *found.values(), *landfalls]
            if not shapely.dwithin(point, others, self._room_m).any():
                found[self._free_id(f"Hub {len(found) + 1}")] = point
        return found

    def _candidates(self) -> tuple[list[Point], Geometry]:
        """The user's points that are in open water, and the water in which to propose more."""
        shut = shapely.union_all([self._closed, *self.areas])
        water = self._seabed.grid.box.difference(widened(shut, self._room_m))
        if self._site.substation_candidates is None:
            return [], water
        parts = shapely.get_parts(self._site.substation_candidates.geometry.to_numpy())
        is_point = shapely.get_dimensions(parts) == 0
        points = [point for point in parts[is_point] if not shut.dwithin(point, INSIDE_M)]
        areas = parts[~is_point]
        water = water.intersection(shapely.union_all(areas) or NOTHING)
        if unusable := len(parts) - len(points) - shapely.intersects(water, areas).sum():
            self._seabed.progress.note(
                f"{unusable} of the substation_candidates leave no room outside the farms and "
                "closed areas, and are not tried as hubs."
            )
        return points, water

    def _free_id(self, wanted: str) -> str:
        names = (f"{wanted} ({number})" if number > 1 else wanted for number in count(1))
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        return name


def _by_id(layer: GeoDataFrame | None) -> dict[str, Point]:
    return {} if layer is None else dict(zip(layer["id"], layer.geometry, strict=True))


def _middle(ground: Geometry, room_m: float, farm: str) -> Point:
    """The point nearest to the centroid that has this room round it, or nearly the most room."""
    if ground.buffer(-INSIDE_M).is_empty:
        message = "It lies wholly in other farms, exclusions or on land, so its platform cannot."
        fix = "Mend its outline, or put its platform in the substations layer."
        raise InputError(Problem(message, fix, layer="farms", feature=farm))
    while (roomy := ground.buffer(-room_m)).is_empty:
        room_m *= 0.8
    return _nearest(roomy, ground.centroid)


def _nearest(area: Geometry, point: Point) -> Point:
    return shapely.get_point(shapely.shortest_line(area, point), 0)


def _weber_points(platforms: Floats, power_mw: Floats, landfalls: Floats) -> Iterator[Point]:
    """The best hub on an open sea for the larger groups that Ward's clustering forms."""
    if len(platforms) < 2:
        return
    merges = to_tree(linkage(platforms, "ward"), rd=True)[1][len(platforms) :]
    for merge in merges[::-1][: min(MOST_PROPOSED, len(platforms) // 2)]:
        group = merge.pre_order()
        centre = np.average(platforms[group], axis=0, weights=power_mw[group])
        shore = landfalls[np.hypot(*(landfalls - centre).T).argmin()]
        anchors = np.vstack([platforms[group], shore])
        weights = np.append(power_mw[group], SHORE_PULL * power_mw[group].sum())
        for _ in range(WEBER_ROUNDS):
            pulls = weights / (np.hypot(*(anchors - centre).T) + 1)
            centre = pulls @ anchors / pulls.sum()
        yield Point(centre)
