"""Routes between places of a site, clear of the structures and farms at which they do not end."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely

from owfgis.aliases import Floats, Geometries
from owfgis.routing.closures import Walls, names_at, shore_closures
from owfgis.routing.places import SAME_PLACE_M, Place
from owfgis.routing.seabed import Seabed, with_room
from owfgis.site.layers.geometry import buffered_union

if TYPE_CHECKING:
    from owfgis.progress import Progress
    from owfgis.site.model import Site

STAGE = "Searching for the route"


def site_routes(site: Site, places: list[Place], progress: Progress) -> tuple[Seabed, Geometries]:
    """The route from the first place to each other, and the seabed that they lie on."""
    points = np.array([place.xy for place in places])
    seabed = Seabed(site, site.settings, kind="export", progress=progress, terminals=points)
    _note_landings(seabed, places)
    return with_room(seabed, partial(_search, points), list)


def _search(points: Floats, seabed: Seabed) -> Geometries:
    seabed.progress.update(STAGE)
    avoid = kept_clear(seabed.site, points)
    lines = np.array(seabed.routes(points[0], points[1:], avoid=avoid), object)
    for index, line in enumerate(lines):  # a route may have passed the structure at another's end
        own = kept_clear(seabed.site, points[[0, index + 1]])
        if line is None or shapely.intersects(Walls.of(own).core, line):
            lines[index] = seabed.route(points[0], points[index + 1], avoid=own)
    return lines


def kept_clear(site: Site, ends: Floats) -> shapely.Geometry:
    """The farms that hold no end, and the clearance round each structure that is at none."""
    places, clearance = shapely.multipoints(ends), site.settings.array.clearance_m
    areas = [foreign_farms(site, ends)]
    for layer in (site.turbines, site.substations):
        if layer is not None and clearance:
            others = layer.geometry[layer.distance(places) > 1.02 * clearance].to_numpy()
            areas.append(buffered_union(others, np.full(len(others), clearance)))
    return shapely.union_all(areas)


def foreign_farms(site: Site, ends: Floats) -> shapely.Geometry:
    """The farms that hold none of these points."""
    if site.farms is None:
        return shapely.Polygon()
    foreign = site.farms.distance(shapely.multipoints(ends)) >= SAME_PLACE_M
    return shapely.union_all([shapely.Polygon(), *site.farms.geometry[foreign]])


def _note_landings(seabed: Seabed, places: list[Place]) -> None:
    """Say which ends are taken as landfalls."""
    shore = list(shore_closures(seabed.site, seabed.routing, seabed.cost_map))
    for name, xy in places:
        is_landfall = seabed.site.landfalls is not None and name in set(seabed.site.landfalls["id"])
        if not is_landfall and (where := names_at(shore, shapely.Point(xy))):
            seabed.progress.note(
                f"The route's {name} lies in {where}. It is taken as a landfall, with a shore "
                f"approach of {seabed.routing.shore_approach_m:g} m."
            )
