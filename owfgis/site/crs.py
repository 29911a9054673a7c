"""Which CRS a layer is in, and which one the site is planned in."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from owfgis.aliases import Floats, Geometries
from owfgis.errors import InputError, Problem
from owfgis.site.layers.raw import RawLayer

WGS84 = CRS.from_epsg(4326)
EARTH = Geod(ellps="WGS84")
MAX_SCALE_ERROR = 0.005
_EDGE_DEGREES, _EDGE_METRES = 0.005, 500.0  # an edge this short bends by millimetres
_REACH_DEGREES = 15.0


def parse_crs(value: Any) -> CRS | None:
    """The horizontal CRS that a user names, by code, WKT or PROJ string."""
    if value is None:
        return None
    try:
        crs = CRS.from_user_input(value.strip() if isinstance(value, str) else value)
    except CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(Problem(f"{value!r} is not a map CRS.", "Give a code such as EPSG:25831."))
    return crs.to_2d()


def is_known(crs: CRS | None) -> bool:
    """False for none, and for the placeholders that GeoPackage and CAD files hold instead."""
    if crs is None or crs.name.lower().startswith("undefined"):
        return False
    return crs.is_projected or crs.is_geographic


def settle_crs(raw: RawLayer, given: CRS | None) -> CRS:
    """The CRS of a layer: its own, else the one given, else WGS 84 if it holds degrees."""
    xy = shapely.get_coordinates(raw.geometry)
    xy = xy[np.isfinite(xy).all(axis=1)]
    fits_degrees = bool((np.abs(xy) <= (360, 90)).all())
    fix = 'Give its CRS with --crs, or with crs = "EPSG:..." in the project file.'
    if raw.crs is not None and is_known(raw.crs):
        if raw.crs.is_projected or fits_degrees:
            return raw.crs.to_2d()
        x, y = xy[np.abs(xy).max(axis=1).argmax()]
        if given is None or not given.is_projected or max(abs(x), abs(y)) <= 360:
            message = f"The CRS is {raw.crs.name}, but ({x:.8g}, {y:.8g}) is not in degrees."
            swapped = "Longitude and latitude may be swapped."
            raise InputError(raw.table.problem(message, swapped if abs(y) <= 360 else fix))
        raw.table.note(f"it is not in degrees, whatever it says; read as {given.name}.")
        return given
    # No two things at sea are this close in metres.
    in_degrees = raw.in_degrees or (
        fits_degrees and len(xy) > 1 and 0 < np.ptp(xy, axis=0).max() < 3
    )
    if given is not None and (fits_degrees if given.is_geographic else not in_degrees):
        return given
    if not fits_degrees:
        message = f"There is no CRS, and ({xy[0, 0]:.8g}, {xy[0, 1]:.8g}) is not in degrees."
        raise InputError(raw.table.problem(message, fix))
    raw.table.note("no CRS is stated; read as longitude and latitude in WGS 84.")
    return WGS84


def place_name(longitude: float, latitude: float) -> str:
    """A position as a chart gives it.

    >>> place_name(-3.4, 54.1)
    '54.10°N 3.40°W'
    """
    longitude = (longitude + 180) % 360 - 180
    north, east = "SN"[int(latitude >= 0)], "WE"[int(longitude >= 0)]
    return f"{abs(latitude):.2f}°{north} {abs(longitude):.2f}°{east}"


@lru_cache(maxsize=64)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        message = f"There is no transformation from {source.name} to {target.name}."
        raise InputError(Problem(message, "Reproject the data in your GIS.")) from None


def move(xy: Floats, source: CRS, target: CRS) -> Floats:
    """Points in another CRS, east first. Infinite where they do not fit it."""
    if source == target or len(xy) == 0:
        return xy
    if len(xy) == 1:  # pyproj takes arrays of one for scalars
        return np.array([_transformer(source, target).transform(float(xy[0, 0]), float(xy[0, 1]))])
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


def centre_of(lonlat: Floats) -> tuple[float, float]:
    """The middle of points in degrees, true across the antimeridian and unmoved by a stray."""
    mean = np.degrees(np.angle(np.exp(1j * np.radians(lonlat[:, 0])).mean()))
    longitude = mean + np.median((lonlat[:, 0] - mean + 180) % 360 - 180)
    return float((longitude + 180) % 360 - 180), float(np.median(lonlat[:, 1]))


def is_meant_for(crs: CRS, centre: tuple[float, float]) -> bool:
    """Whether a place is in or near the area of use of a CRS, or the CRS states none."""
    if crs.area_of_use is None:
        return True
    west, south, east, north = crs.area_of_use.bounds
    width = (east - west) % 360 or 360
    along = (centre[0] - west + _REACH_DEGREES) % 360 <= width + 2 * _REACH_DEGREES
    return along and south - _REACH_DEGREES <= centre[1] <= north + _REACH_DEGREES


def working_crs(candidates: list[CRS], centre: tuple[float, float], notes: list[str]) -> CRS:
    """The first candidate whose metres are true at the site, or else the site's UTM zone."""
    reasons = []
    for crs in dict.fromkeys(candidates):
        if (reason := _unfit(crs, centre)) is None:
            return crs
        reasons.append(f"{crs.name} {reason}")
    zone = int((centre[0] + 180) // 6) % 60 + 1
    utm = CRS.from_epsg((32600 if centre[1] >= 0 else 32700) + zone)
    notes.append(
        f"The site, near {place_name(*centre)}, is planned in {utm.name} ({utm.srs}), "
        f"as {' and '.join(reasons)}."
    )
    return utm


def _unfit(crs: CRS, centre: tuple[float, float]) -> str | None:
    if not crs.is_projected:
        return "is in degrees"
    if (axis := crs.axis_info[0]).unit_conversion_factor != 1:
        return f"has the unit {axis.unit_name}"
    ends = [EARTH.fwd(*centre, azimuth, 1000)[:2] for azimuth in (0, 45, 90, 135)]
    xy = move(np.array([centre, *ends]), WGS84, crs)
    if not np.isfinite(xy).all():
        return "does not reach the site"
    scales = np.hypot(*(xy[1:] - xy[0]).T) / 1000
    worst = scales[np.abs(scales - 1).argmax()]
    return f"scales lengths by {worst:.3f} here" if abs(worst - 1) > MAX_SCALE_ERROR else None


def project(geometry: Geometries, source: CRS, target: CRS) -> Geometries:
    """Geometries in another CRS, with long edges following their true course."""
    if source == target:
        return geometry
    step = _EDGE_DEGREES if source.is_geographic else _EDGE_METRES
    step = max(step, float(shapely.length(geometry).sum()) / 1e6)
    dense = shapely.segmentize(geometry, step)
    return shapely.transform(dense, lambda xy: move(xy, source, target))


def within_reach(geometry: Geometries, centre: tuple[float, float]) -> Geometries:
    """Geometries in degrees, less the parts so far off that a local projection garbles them."""
    longitude, latitude = centre
    wide = min(60.0, _REACH_DEGREES / np.cos(np.radians(latitude)))
    east = longitude + np.array([-360, 0, 360])
    window = shapely.multipolygons(
        shapely.box(east - wide, latitude - _REACH_DEGREES, east + wide, latitude + _REACH_DEGREES)
    )
    shapely.prepare(window)
    beyond = ~shapely.covers(window, geometry)
    clipped = geometry.copy()
    clipped[beyond] = shapely.intersection(geometry[beyond], window)
    return clipped
