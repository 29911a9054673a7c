"""Checks between layers: what makes a site impossible although each file is sound."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely import STRtree

from owfgis.errors import Problem, first_of, some
from owfgis.site.crs import WGS84, move
from owfgis.site.findings import Findings
from owfgis.site.layers.geometry import buffered_union
from owfgis.site.schema import NODE_LAYERS

Layers = Mapping[str, GeoDataFrame]

SAME_SPOT_M = 1.0
ROUNDING_M = 1.0
CROWDED_M = 50.0
STRAY_KM = 100
_EDGE_M = 0.01
_MAX_OF_A_KIND = 100
_STRUCTURES = ("turbines", "substations")


def with_boundary_eased(layers: Layers, findings: Findings) -> dict[str, GeoDataFrame]:
    """Structures that were placed on the boundary are often a rounding error outside it."""
    if "boundary" not in layers:
        return dict(layers)
    boundary, (_, points) = layers["boundary"].copy(), _points(layers, _STRUCTURES)
    outside_m = shapely.distance(shapely.union_all(boundary.geometry.array), points)
    if len(slips := outside_m[(outside_m > _EDGE_M / 10) & (outside_m <= ROUNDING_M)]):
        extra_m = slips.max() + _EDGE_M
        boundary.geometry = boundary.buffer(extra_m, join_style="mitre")
        findings.notes.append(
            f"boundary: widened by {extra_m:.2f} m, for {len(slips)} structures on its edge."
        )
    return {**layers, "boundary": boundary}


def check_consistency(layers: Layers, findings: Findings) -> None:
    """Add every clash between the layers to ``findings``."""
    for check in (_shared_spots, _strays, _outside_boundary, _in_exclusions, _on_land):
        findings.problems += first_of(list(check(layers)), _MAX_OF_A_KIND)
    findings.warnings += [*cut_off_parts(layers), *_crowding(layers), *_idle_layers(layers)]


def _problem(layers: Layers, name: str, row: int, message: str, fix: str) -> Problem:
    frame = layers[name]
    file, layer = frame.attrs["origins"][row]
    point = frame.geometry.array[row]
    longitude, latitude = move(shapely.get_coordinates(point), frame.crs, WGS84)[0].tolist()
    return Problem(message, fix, file, layer, frame["id"].array[row], (longitude, latitude))


def _points(layers: Layers, names: tuple[str, ...]) -> tuple[list[tuple[str, int]], np.ndarray]:
    present = [name for name in names if name in layers]
    rows = [(name, row) for name in present for row in range(len(layers[name]))]
    points = [point for name in present for point in layers[name].geometry.array]
    return rows, np.array(points, dtype=object)


def _shared_spots(layers: Layers) -> Iterator[Problem]:
    rows, points = _points(layers, NODE_LAYERS)
    tree = STRtree(points)
    for place, point in enumerate(points):
        first = tree.query(point, "dwithin", SAME_SPOT_M).min()
        if first < place:
            name, row = rows[first]
            other = f"{name.removesuffix('s')} {layers[name]['id'].array[row]}"
            fix = "Delete or move one. If many are listed, check the CRS and the decimals."
            yield _problem(layers, *rows[place], f"It is on the same spot as {other}.", fix)


def _strays(layers: Layers) -> Iterator[Problem]:
    rows, points = _points(layers, _STRUCTURES)
    if "turbines" not in layers:
        return
    turbines = shapely.get_coordinates(layers["turbines"].geometry.array)
    away_km = np.hypot(*(shapely.get_coordinates(points) - np.median(turbines, axis=0)).T) / 1000
    limit_km = max(STRAY_KM, 10 * np.median(away_km[: len(turbines)]))
    for place in np.flatnonzero(away_km > limit_km):
        message = f"It is {away_km[place]:,.0f} km from the middle of the turbines."
        yield _problem(layers, *rows[place], message, "Check its coordinates and their CRS.")


def _outside_boundary(layers: Layers) -> Iterator[Problem]:
    if "boundary" not in layers:
        return
    rows, points = _points(layers, _STRUCTURES)
    outside_m = shapely.distance(shapely.union_all(layers["boundary"].geometry.array), points)
    for place in np.flatnonzero(outside_m > _EDGE_M):
        message = (
            f"It is {outside_m[place]:,.0f} m outside the boundary, where no array cable goes."
        )
        yield _problem(layers, *rows[place], message, "Widen the boundary, or leave it out.")


def _in_exclusions(layers: Layers) -> Iterator[Problem]:
    if "exclusions" not in layers:
        return
    zones = layers["exclusions"]
    shapes, buffer_m = zones.geometry.to_numpy(), zones["buffer_m"].to_numpy()
    rows, points = _points(layers, NODE_LAYERS)
    for zone, place in STRtree(points).query(shapes, "dwithin", 1.02 * buffer_m + 1).T:
        area = buffered_union(shapes[[zone]], buffer_m[[zone]])
        if area.contains(points[place]) and area.boundary.distance(points[place]) > _EDGE_M:
            message = f"It is inside the exclusion {zones['name'].array[zone]!r}"
            if distance := shapes[zone].distance(points[place]):
                message += f" ({distance:.0f} m off, with a buffer of {buffer_m[zone]:g} m)"
            fix = "Move it, or shrink or filter out the exclusion."
            name, row = rows[place]
            yield _problem(layers, name, row, f"{message}, so no cable can reach it.", fix)


def _on_land(layers: Layers) -> Iterator[Problem]:
    if "land" not in layers:
        return
    rows, points = _points(layers, ("turbines",))
    _, places = STRtree(points).query(layers["land"].geometry.array, "contains")
    for place in np.unique(places):
        fix = "Check its position, and that the land layer holds land and not sea."
        yield _problem(layers, *rows[place], "It is on land.", fix)


def cut_off_parts(layers: Layers) -> Iterator[str]:
    """Each separate part of the boundary that has turbines but no substation."""
    if not {"boundary", *_STRUCTURES} <= set(layers):
        return
    turbines, stations = layers["turbines"], layers["substations"]
    parts = shapely.get_parts(shapely.union_all(layers["boundary"].geometry.array))
    for part in parts if len(parts) > 1 else ():
        inside = turbines["id"][turbines.dwithin(part, _EDGE_M)]
        if len(inside) and not stations.dwithin(part, _EDGE_M).any():
            yield (
                f"The boundary has {len(parts)} separate parts, and the one with {some(inside)} "
                "has no substation. Join the parts by a corridor, or leave the boundary out."
            )


def _crowding(layers: Layers) -> Iterator[str]:
    _, points = _points(layers, ("turbines",))
    _, apart_m = STRtree(points).query_nearest(points, exclusive=True, return_distance=True)
    if len(apart_m) and (usual_m := np.median(apart_m)) < CROWDED_M:
        yield f"turbines: they stand only {usual_m:.3g} m apart. Check the CRS and its unit."


def _idle_layers(layers: Layers) -> Iterator[str]:
    """Constraints that cannot act were probably meant to."""
    if "exclusions" in layers:
        zones = layers["exclusions"]
        bare = (shapely.get_dimensions(zones.geometry.array) == 0) & (zones["buffer_m"] == 0)
        if bare.any():
            names = some(zones["name"][bare])
            yield f"exclusions: points with no buffer_m keep cables only 0.5 m away: {names}."
    marks = [layers[name].geometry.array for name in (*NODE_LAYERS, "farms") if name in layers]
    if not marks:
        return
    site = shapely.convex_hull(shapely.geometrycollections(np.concatenate(marks)))
    for name in ("exclusions", "cost_zones", "existing_cables", "substation_candidates"):
        if (
            name in layers
            and not shapely.dwithin(layers[name].geometry.array, site, 1e3 * STRAY_KM).any()
        ):
            yield f"{name}: nothing in it is within {STRAY_KM} km of the site. Check its CRS."
