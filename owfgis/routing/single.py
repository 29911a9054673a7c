"""What a route between two places of a site has to respect besides the seabed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely

from owfgis.arrays import Floats
from owfgis.routing.closures import names_at, shore_closures
from owfgis.routing.places import SAME_PLACE_M, Chart, Place
from owfgis.site.layers.geometry import buffered_union
from owfgis.site.schema import KINDS, NODE_LAYERS

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed
    from owfgis.settings import Settings
    from owfgis.site.model import Site

LEAST_WIDE_MARGIN_M = 20e3
REACH_M = 500e3  # an end farther than this from every layer is a mistake


def chart_of(site: Site) -> Chart:
    """Where the places of a site lie, and its nodes by id."""
    layers = {name: layer for name in KINDS if (layer := getattr(site, name)) is not None}
    boxes = [layer.total_bounds for layer in layers.values()]
    if not boxes and site.bathymetry is not None:
        boxes = [site.bathymetry.bounds]
    area = shapely.multipoints(np.reshape(boxes, (-1, 2))).envelope
    nodes = {
        name: np.array(point.coords[0])
        for kind in NODE_LAYERS
        if kind in layers
        for name, point in zip(layers[kind]["id"], layers[kind].geometry, strict=True)
    }
    return Chart(site.crs, site.crs, area, REACH_M if layers else 0.0, nodes)


def kept_clear(site: Site, settings: Settings, ends: Floats) -> shapely.Geometry:
    """The farms that hold no end, and the clearance round each structure that is at none."""
    places, clearance = shapely.multipoints(ends), settings.array.clearance_m
    areas = [shapely.Polygon()]
    if site.farms is not None:
        areas += list(site.farms.geometry[site.farms.distance(places) > SAME_PLACE_M])
    for layer in (site.turbines, site.substations):
        if layer is not None and clearance:
            others = layer.geometry[layer.distance(places) > 1.02 * clearance].to_numpy()
            areas.append(buffered_union(others, np.full(len(others), clearance)))
    return shapely.union_all(areas)


def wide_margin_m(ends: Floats) -> float:
    """A margin for a second try, with room to go round a headland."""
    return max(LEAST_WIDE_MARGIN_M, 2 * float(np.ptp(ends, axis=0).max()))


def note_landings(seabed: Seabed, places: list[Place]) -> None:
    """Say which ends are taken as landfalls."""
    shore = list(shore_closures(seabed.site, seabed.routing, seabed.cost_map))
    for name, xy in places:
        is_landfall = seabed.site.landfalls is not None and name in set(seabed.site.landfalls["id"])
        if not is_landfall and (where := names_at(shore, shapely.Point(xy))):
            seabed.progress.note(
                f"The route's {name} lies in {where}. It is taken as a landfall, with a shore "
                f"approach of {seabed.routing.shore_approach_m:g} m."
            )
