"""A synthetic wind farm with all that a real one has round it. No such place exists."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from affine import Affine
from geopandas import GeoDataFrame
from shapely import LineString, Point, Polygon

from owfgis.aliases import Floats
from owfgis.samples.terrain import CELL_KM, HEIGHT_KM, WIDTH_KM, Terrain, make_terrain, tide_axes

CRS = "EPSG:32631"
TURBINES, POWER_MW = 60, 10.0
_ORIGIN_M = (470_000.0, 6_020_000.0)
_LEASE = Polygon([(8.2, 20.2), (15.5, 20.6), (22.4, 24.6), (20.6, 30.6), (13.0, 30.2), (7.0, 25.8)])
_PIPELINE = LineString([(0, 17.2), (9, 16.6), (19, 18.2), (29, 21.4), (40, 22.6)])
_LANE = LineString([(-2, 11.0), (42, 21.6)]).buffer(1.3, cap_style="flat")
_SHALLOWEST_FOUNDATION_M = 14.0
_WRECK_BUFFER_M = 150.0


@dataclass(frozen=True)
class Sample:
    """The layers of a site, and its elevation in metres with the first row in the north."""

    layers: dict[str, GeoDataFrame]
    elevation: Floats
    transform: Affine


def make_sample(seed: int) -> Sample:
    """The same site for the same seed."""
    random = np.random.default_rng(seed)
    terrain = make_terrain(random)
    shore = terrain.shore()
    inside = _scatter(_LEASE.buffer(-1.0), 5, random)
    wrecks = np.vstack([inside, _scatter(shapely.box(3, 10, 37, 20), 9, random)])
    names, turbines, substation = _layout(terrain, wrecks)
    outline = [(0, 0), (0, shore[0, 1]), *shore, (WIDTH_KM, shore[-1, 1]), (WIDTH_KM, 0)]
    landfall = shore[int(25.0 / CELL_KM)] + (0, 0.02)
    layers = {
        "turbines": _layer(shapely.points(turbines), id=names, power_mw=POWER_MW),
        "substations": _layer([Point(substation)], id=["OSS"]),
        "boundary": _layer([_LEASE], name=["Lease area"]),
        "exclusions": _exclusions(wrecks, random),
        "cost_zones": _cost_zones(random),
        "existing_cables": _layer([_PIPELINE], name=["Gas pipeline"]),
        "land": _layer([Polygon(outline).simplify(0.01)], name=["Mainland"]),
        "landfalls": _layer([Point(landfall)], id=["Beach"]),
    }
    cell_m, (west, south) = 1000 * CELL_KM, _ORIGIN_M
    transform = Affine(cell_m, 0, west, 0, -cell_m, south + 1000 * HEIGHT_KM)
    return Sample(layers, terrain.elevation[::-1], transform)


def _layout(terrain: Terrain, wrecks: Floats) -> tuple[list[str], Floats, Floats]:
    """Rows along the tide, less the places on a bank or by a wreck; the substation in one gap."""
    row, column = (index.ravel() for index in np.mgrid[-12:13, -12:13])
    along, across = 1.32 * column + 0.33 * row, 0.95 * row
    north, east = tide_axes(across, along)
    centre = shapely.get_coordinates(_LEASE.centroid)[0]
    xy = centre + np.column_stack([east, north])
    free = shapely.contains_xy(_LEASE.buffer(-0.2), *xy.T)
    free &= terrain.depth_at(xy) > _SHALLOWEST_FOUNDATION_M
    free &= shapely.distance(shapely.points(xy), shapely.multipoints(wrecks)) > 0.35
    places = np.flatnonzero(free)
    hub = places[np.hypot(*(xy[places] - centre - (0.6, -0.6)).T).argmin()]
    places = places[places != hub]
    to_edge = shapely.distance(shapely.points(xy[places]), _LEASE.exterior)
    places = np.sort(places[np.argsort(-to_edge, kind="stable")[:TURBINES]])
    row, column = row[places].max() - row[places], column[places] - column[places].min()
    names = [f"{chr(ord('A') + r)}{c + 1:02}" for r, c in zip(row, column, strict=True)]
    order = np.argsort(names)
    return sorted(names), xy[places][order], xy[hub]


def _exclusions(wrecks: Floats, random: np.random.Generator) -> GeoDataFrame:
    areas = {
        "Reef reserve": _patch(21.8, 13.0, 2.1, 0.9, random),
        "Anchorage": Polygon([(28.2, 9.6), (31.4, 10.4), (30.9, 12.3), (27.7, 11.5)]),
    }
    return _layer(
        [*shapely.points(wrecks), *areas.values()],
        name=[*(f"Wreck {number}" for number in range(1, len(wrecks) + 1)), *areas],
        buffer_m=[_WRECK_BUFFER_M] * len(wrecks) + [0.0] * len(areas),
    )


def _cost_zones(random: np.random.Generator) -> GeoDataFrame:
    zones = {
        "Shipping lane": (_LANE & shapely.box(0, 0, WIDTH_KM, HEIGHT_KM), 1.8),
        "Boulder field": (_patch(12.4, 22.9, 1.5, 0.7, random), 3.0),
        "Stiff clay": (_patch(17.4, 27.6, 1.7, 0.8, random), 2.0),
    }
    areas, factors = zip(*zones.values(), strict=True)
    return _layer(areas, name=list(zones), factor=factors)


def _patch(x: float, y: float, length: float, width: float, random: np.random.Generator) -> Polygon:
    angle = np.linspace(0, 2 * np.pi, 28, endpoint=False)
    ripples = (np.sin(k * angle + random.uniform(0, 2 * np.pi)) / k for k in (2, 3, 5))
    radius = 1 + 0.3 * sum(ripples)
    north, east = tide_axes(width * radius * np.sin(angle), length * radius * np.cos(angle))
    return Polygon(np.column_stack([x + east, y + north]))


def _scatter(area: Polygon, count: int, random: np.random.Generator) -> Floats:
    xy = random.uniform(area.bounds[:2], area.bounds[2:], size=(50 * count, 2))
    return xy[shapely.contains_xy(area, *xy.T)][:count]


def _layer(geometry: Any, **fields: Any) -> GeoDataFrame:
    placed = shapely.transform(list(geometry), lambda km: np.round(1000 * km + _ORIGIN_M))
    return GeoDataFrame(fields, index=range(len(placed)), geometry=placed, crs=CRS)
