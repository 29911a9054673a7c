"""The ends of a route as users give them: coordinates, longitude and latitude, or an id."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from owfgis.aliases import Floats
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.site.crs import WGS84, move
from owfgis.site.model import Site, layers_of
from owfgis.site.schema import NODE_LAYERS

if TYPE_CHECKING:
    from pyproj import CRS

    from owfgis.progress import Progress

SAME_PLACE_M = 1.0
REACH_M = 500e3  # an end farther than this from every layer is a mistake


class Place(NamedTuple):
    name: str
    xy: Floats


class Chart(NamedTuple):
    """Where places are looked for."""

    crs: CRS
    given_crs: CRS  # that of the coordinates which users type
    area: shapely.Geometry  # what the input covers
    reach_m: float  # how far from it a place may lie
    nodes: Mapping[str, Floats]


def chart_of(site: Site) -> Chart:
    """Where the places of a site lie, and its nodes by id."""
    layers = layers_of(site)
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


def find_ends(start: Any, end: Any, chart: Chart, progress: Progress) -> list[Place]:
    """The start, then each end. ``end`` is one place or a sequence of them."""
    several = isinstance(end, Sequence | np.ndarray) and not isinstance(end, str)
    ends = list(end) if several and not _is_pair(end) else [end]
    labels = ["end"] if len(ends) == 1 else [f"end {n}" for n in range(1, len(ends) + 1)]
    places, problems = [], [] if ends else [Problem("A route needs an end.")]
    for label, given in zip(["start", *labels], [start, *ends], strict=True):
        try:
            places.append(_find(label, given, chart, progress))
        except InputError as error:
            problems += error.problems
    if not problems and any(np.array_equal(place.xy, places[0].xy) for place in places[1:]):
        problems.append(Problem("The route ends where it starts.", "Give two different places."))
    if problems:
        raise InputError(*problems)
    return places


def _is_pair(values: Any) -> bool:
    return len(values) == 2 and all(isinstance(v, int | float | np.number) for v in values)


def _find(label: str, given: Any, chart: Chart, progress: Progress) -> Place:
    if isinstance(given, str) and given in chart.nodes:
        return Place(given, chart.nodes[given])
    typed = _coordinates(label, given, chart)
    readings = [move(typed[None], chart.given_crs, chart.crs)[0]]
    if (abs(typed) <= (360, 90)).all():
        readings.append(move(typed[None], WGS84, chart.crs)[0])
    off = [
        chart.area.distance(shapely.Point(xy)) if np.isfinite(xy).all() else np.inf
        for xy in readings
    ]
    xy = readings[int(np.argmin(off))]
    if min(off) > chart.reach_m:
        corners = move(np.reshape(chart.area.bounds, (2, 2)), chart.crs, chart.given_crs)
        spans = ", ".join(
            f"{n} {low:.7g} to {high:.7g}" for n, (low, high) in zip("XY", corners.T, strict=True)
        )
        message = f"The {label} ({typed[0]:.8g}, {typed[1]:.8g}) lies outside the input ({spans})."
        raise InputError(
            Problem(message, f"Give X,Y in {chart.given_crs.name}, or longitude,latitude.")
        )
    if xy is not readings[0]:
        progress.note(f"The {label} was read as longitude and latitude.")
    near = (name for name, node in chart.nodes.items() if np.hypot(*(node - xy)) <= SAME_PLACE_M)
    return Place(next(near, label), xy)


def _coordinates(label: str, given: Any, chart: Chart) -> Floats:
    values = given.split(",") if isinstance(given, str) else given
    try:
        xy = np.array(given.coords[0][:2] if isinstance(given, shapely.Point) else values, float)
        if xy.shape == (2,) and np.isfinite(xy).all():
            return xy
    except (IndexError, TypeError, ValueError):
        pass
    fix = "Write X,Y with decimal points, such as 494308.5,5718758."
    if chart.nodes and "," not in str(given):
        fix += f" Or give an id. {did_you_mean(str(given), chart.nodes)}"
    raise InputError(Problem(f"The {label} {given!r} is not a place.", fix))
