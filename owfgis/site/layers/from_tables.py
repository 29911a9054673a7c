"""Layers from CSV files and workbooks: a pair of coordinate columns, or one of WKT."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import shapely
from pyproj import CRS

from owfgis.aliases import Geometries
from owfgis.equipment.tables import Column, Table, read_table
from owfgis.equipment.tables.names import plain
from owfgis.errors import InputError, first_of
from owfgis.site.layers.positions import looks_like_angle, read_positions
from owfgis.site.layers.raw import RawLayer
from owfgis.site.layers.where import matching_rows
from owfgis.site.schema import ID, LATITUDE, LONGITUDE, POWER, X, Y

WKT = Column("wkt", ("geometry", "geom", "wkt_geom", "the_geom", "shape"))
_EXPECTED = (X, Y, LONGITUDE, LATITUDE, WKT, ID, POWER)
# Kilometres are turned to metres as they are read.
_STATES_UNIT = Column("position", units={"m": 1.0, "km": 1.0, "ft": 0.3048, "feet": 0.3048})
_LONG_NAMES = {"x": "easting|rechtswert", "y": "northing|hochwert"}


def is_table(path: Path) -> bool:
    """Whether a file is delimited text or a workbook, by its ending."""
    return path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")


def read_table_layer(
    path: Path, options: Mapping[str, Any], prefer: Sequence[str], crs: CRS | None
) -> RawLayer:
    """Read points or WKT. If both pairs are there, a projected CRS picks x and y over degrees."""
    named = [Column(options[axis]) for axis in "xy" if axis in options]
    table = read_table(
        path,
        (*named, *_EXPECTED),
        sheet=options.get("layer"),
        prefer=prefer,
        encoding=options.get("encoding"),
    )
    table.proven_mark = table.mark_of_cells  # the coordinates, which often prove it, are dropped
    if "where" in options:
        table.frame = table.frame[matching_rows(table, options["where"])]
    if not named and (heading := _wkt_heading(table)):
        geometry = _from_wkt(table, heading)
        table.frame = table.frame.drop(columns=heading)
        return RawLayer(table, geometry, None)
    x, y = _coordinate_headings(table, options, bool(crs and crs.is_projected))
    is_named_so = bool(LONGITUDE.matches([x])) or "longitude" in plain(x)
    in_degrees = is_named_so or any(map(looks_like_angle, table.text(x)))
    if crs is not None and crs.is_projected and not in_degrees:
        _check_unit(table, x, crs)
    geometry = shapely.points(read_positions(table, x, y, in_degrees=in_degrees))
    table.note(f"positions are read from the columns {x!r} and {y!r}.")
    table.frame = table.frame.drop(columns=[x, y])
    return RawLayer(table, geometry, None, in_degrees)


def _check_unit(table: Table, heading: str, crs: CRS) -> None:
    axis, stated = crs.axis_info[0], _STATES_UNIT.factor(heading)
    if stated and not math.isclose(stated, axis.unit_conversion_factor, rel_tol=1e-3):
        message = f"The unit of {heading!r} is not that of {crs.name}, the {axis.unit_name}."
        raise InputError(table.problem(message, "Give the CRS that the positions are in."))


def _wkt_heading(table: Table) -> str | None:
    headings = WKT.matches(table.columns)
    return next((name for name in headings if "(" in "".join(table.text(name)[:5])), None)


def _from_wkt(table: Table, heading: str) -> Geometries:
    geometry = shapely.from_wkt(table.text(heading), on_invalid="ignore")
    rows = table.frame.index[shapely.is_missing(geometry)]
    if problems := [table.problem(f"{heading} is not WKT.", "Export it again.", r) for r in rows]:
        raise InputError(*first_of(problems))
    return geometry


def _coordinate_headings(
    table: Table, options: Mapping[str, Any], projected: bool
) -> tuple[str, str]:
    if "x" in options and "y" in options:
        return table.named(options["x"]), table.named(options["y"])
    pairs = [(X, Y), (LONGITUDE, LATITUDE)]
    for pair in pairs if projected else reversed(pairs):
        x, y = (_axis_heading(table, column) for column in pair)
        if x and y:
            return x, y
    message = f"There are no coordinate columns among {table.listing()}."
    fix = 'Call them x and y, or longitude and latitude; or set x = "..." and y = "...".'
    raise InputError(table.problem(message, fix))


def _axis_heading(table: Table, column: Column) -> str | None:
    if column.matches(table.columns):
        return Table(table.frame, table.file, table.layer).find(column)  # one note tells of both
    word = _LONG_NAMES.get(column.name, column.name)
    found = [name for name in table.columns if re.search(word, plain(name))]
    return found[0] if len(found) == 1 else None
