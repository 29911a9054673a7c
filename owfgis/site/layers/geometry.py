"""Geometry made flat, valid and of the shape that its layer needs."""

from dataclasses import replace

import numpy as np
import shapely
from shapely import GeometryType

from owfgis.aliases import Bools, Geometries
from owfgis.errors import InputError, first_of, some
from owfgis.site.findings import Findings
from owfgis.site.layers.raw import RawLayer
from owfgis.site.limits import MAX_VERTICES
from owfgis.site.schema import LayerKind

_DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_GATHER = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
_QUARTER_SEGMENTS = 8
_LEAST_BUFFER_M = 0.5  # what a point or a line with no buffer takes up


def clean_geometry(raw: RawLayer, kind: LayerKind, findings: Findings) -> RawLayer:
    """The layer with usable geometry. Features that have none are reported and left out."""
    if (count := int(shapely.get_num_coordinates(raw.geometry).sum())) > MAX_VERTICES:
        message = f"The layer has {count:,} vertices; the limit is {MAX_VERTICES:,}."
        raise InputError(raw.table.problem(message, "Clip it to the site, or simplify it."))
    raw = _without_blanks(replace(raw, geometry=shapely.force_2d(raw.geometry)), kind, findings)
    if kind.shape == "polygon" or kind.name == "exclusions":
        raw = _with_outlines_filled(raw, kind)
    if (invalid := ~shapely.is_valid(raw.geometry)).any():
        raw.table.note(f"invalid geometry was repaired in {_rows(raw, invalid)}.")
        raw.geometry = repaired(raw.geometry)
    if kind.shape == "any":
        return raw
    raw = _of_shape(raw, kind, findings)
    return _single_parts(raw) if kind.shape != "polygon" else raw


def repaired(geometry: Geometries) -> Geometries:
    """Valid geometries. Both halves of a bow tie are kept, and so are parts that overlap."""
    result = geometry.copy()
    invalid = ~shapely.is_valid(geometry)
    result[invalid] = shapely.make_valid(geometry[invalid], method="structure")
    return result


def buffered_union(geometry: Geometries, buffer_m: np.ndarray) -> shapely.Geometry:
    """The area within each buffer. Arcs are drawn outside the true circle, never inside it."""
    is_area = np.isin(
        shapely.get_type_id(geometry), (GeometryType.POLYGON, GeometryType.MULTIPOLYGON)
    )
    radius = np.where(is_area, buffer_m, np.maximum(buffer_m, _LEAST_BUFFER_M))
    # GEOS rounds the number of chords in an arc, so one at a corner can be half as long again.
    half_chord = np.where(shapely.get_dimensions(geometry) == 0, 0.5, 0.75)
    radius = radius / np.cos(half_chord * np.pi / 2 / _QUARTER_SEGMENTS)
    areas, grown = geometry.copy(), radius > 0
    areas[grown] = shapely.buffer(geometry[grown], radius[grown], quad_segs=_QUARTER_SEGMENTS)
    return shapely.union_all(areas)


def _rows(raw: RawLayer, chosen: Bools) -> str:
    return f"{raw.table.row_word} {some(raw.table.frame.index[chosen])}"


def _refuse(raw: RawLayer, bad: Bools, message: str, fix: str, findings: Findings) -> RawLayer:
    rows = raw.table.frame.index[bad]
    findings.problems += first_of([raw.table.problem(message, fix, row) for row in rows])
    return raw.take(~bad)


def _without_blanks(raw: RawLayer, kind: LayerKind, findings: Findings) -> RawLayer:
    blank = shapely.is_missing(raw.geometry) | shapely.is_empty(raw.geometry)
    if blank.any() and not kind.id_prefix:
        findings.warnings.append(f"{raw.table.label}: no geometry in {_rows(raw, blank)}.")
        raw = raw.take(~blank)
    elif blank.any():
        raw = _refuse(raw, blank, "There is no geometry.", "Draw it, or delete it.", findings)
    xy, owner = shapely.get_coordinates(raw.geometry, return_index=True)
    wild = np.isin(np.arange(len(raw.geometry)), owner[~(np.abs(xy) < 1e9).all(axis=1)])
    return _refuse(raw, wild, "A coordinate is not a real position.", "Draw it again.", findings)


def _with_outlines_filled(raw: RawLayer, kind: LayerKind) -> RawLayer:
    """Areas from CAD are closed lines, and a boundary may be a list of its corners."""
    geometry = raw.geometry.copy()
    is_point = shapely.get_type_id(geometry) == GeometryType.POINT
    if kind.name == "boundary" and len(geometry) > 2 and is_point.all():
        raw.table.note("the points were joined in their order to make the boundary.")
        corners = shapely.get_coordinates(geometry)
        raw = raw.take(np.arange(len(geometry)) == 0)
        return replace(raw, geometry=np.array([shapely.Polygon(corners)]))
    lines = np.flatnonzero(shapely.get_dimensions(geometry) == 1)
    rings = [row for row in lines if shapely.is_closed(shapely.line_merge(geometry[row]))]
    filled = np.zeros(len(geometry), dtype=bool)
    for row in rings:
        if not (area := shapely.build_area(shapely.node(geometry[row]))).is_empty:
            geometry[row], filled[row] = area, True
    if filled.any():
        raw.table.note(f"closed lines are read as areas in {_rows(raw, filled)}.")
    return replace(raw, geometry=geometry)


def _of_shape(raw: RawLayer, kind: LayerKind, findings: Findings) -> RawLayer:
    dimension = _DIMENSIONS[kind.shape]
    geometry = raw.geometry.copy()
    for row in np.flatnonzero(shapely.get_type_id(geometry) == GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(geometry[row]))
        if len(kept := parts[shapely.get_dimensions(parts) == dimension]):
            geometry[row] = _GATHER[dimension](kept)
    raw = replace(raw, geometry=repaired(geometry))
    wrong = shapely.get_dimensions(raw.geometry) != dimension
    if not wrong.any():
        return raw
    found = raw.geometry[wrong][0].geom_type
    message = f"{kind.name} must be {kind.shape}s, not {found}."
    fix = "Check that this is the right layer, or pick its features with a where filter."
    if wrong.all():
        raise InputError(raw.table.problem(message, fix))
    return _refuse(raw, wrong, message, fix, findings)


def _single_parts(raw: RawLayer) -> RawLayer:
    geometry = raw.geometry.copy()
    is_lines = shapely.get_type_id(geometry) == GeometryType.MULTILINESTRING
    geometry[is_lines] = shapely.line_merge(geometry[is_lines])
    parts, owner = shapely.get_parts(geometry, return_index=True)
    if (split := shapely.get_num_geometries(geometry) > 1).any():
        raw.table.note(f"each part is read as a feature of its own in {_rows(raw, split)}.")
    return replace(raw, table=replace(raw.table, frame=raw.table.frame.iloc[owner]), geometry=parts)
