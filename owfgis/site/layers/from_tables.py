"""Layers from CSV files and workbooks: a pair of coordinate columns, or one of WKT."""

import re
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from owfgis.arrays import Bools, Geometries
from owfgis.equipment.tables import Column, Table, read_table
from owfgis.equipment.tables.names import plain
from owfgis.equipment.tables.table import first_of
from owfgis.errors import InputError, did_you_mean
from owfgis.site.layers.positions import looks_like_angle, read_positions
from owfgis.site.layers.raw import RawLayer
from owfgis.site.schema import ID, POWER

_METRES = dict.fromkeys(("m", "metres", "meters", "utm", "coord", "coordinate"), 1.0) | {"km": 1e3}
_DEGREES = dict.fromkeys(("deg", "degrees", "dd", "dms", "ddm", "wgs84", "e", "n"), 1.0)
X = Column("x", ("x", "easting", "eastings", "east", "utm x", "utm e", "point x", "e"), _METRES)
Y = Column("y", ("y", "northing", "northings", "north", "utm y", "utm n", "point y", "n"), _METRES)
LONGITUDE = Column("longitude", ("longitude", "lon", "long", "lng"), _DEGREES)
LATITUDE = Column("latitude", ("latitude", "lat"), _DEGREES)
WKT = Column("wkt", ("geometry", "geom", "wkt_geom", "the_geom", "shape"))
_EXPECTED = (X, Y, LONGITUDE, LATITUDE, WKT, ID, POWER)
_LONG_NAMES = {"x": "easting|rechtswert", "y": "northing|hochwert"}


def read_table_layer(
    path: Path, options: Mapping[str, Any], *, prefer: Sequence[str] = (), projected: bool = False
) -> RawLayer:
    """Read points or WKT. If both pairs are there, ``projected`` picks x and y over degrees."""
    named = [Column(options[axis]) for axis in "xy" if axis in options]
    table = read_table(
        path,
        (*named, *_EXPECTED),
        sheet=options.get("layer"),
        prefer=prefer,
        encoding=options.get("encoding"),
    )
    if "where" in options:
        table.frame = table.frame[_matching_rows(table, options["where"])]
    if not named and (heading := _wkt_heading(table)):
        geometry = _from_wkt(table, heading)
        table.frame = table.frame.drop(columns=heading)
        return RawLayer(table, geometry, None)
    x, y = _coordinate_headings(table, options, projected)
    is_named_so = bool(LONGITUDE.matches([x])) or "longitude" in plain(x)
    in_degrees = is_named_so or any(map(looks_like_angle, table.text(x)))
    geometry = shapely.points(read_positions(table, x, y, in_degrees=in_degrees))
    table.note(f"positions are read from the columns {x!r} and {y!r}.")
    table.frame = table.frame.drop(columns=[x, y])
    return RawLayer(table, geometry, None, in_degrees)


def heading_named(table: Table, name: str) -> str:
    """The column that the project file names."""
    if found := Column(name).matches(table.columns):
        return found[0]
    message = f"There is no column {name!r}."
    raise InputError(table.problem(message, did_you_mean(name, table.columns)))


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
        return heading_named(table, options["x"]), heading_named(table, options["y"])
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


def _matching_rows(table: Table, where: str) -> Bools:
    quoted = ['"{}" NUMERIC'.format(name.replace('"', '""')) for name in table.columns]
    rows = zip(
        *([text or None for text in table.text(name)] for name in table.columns), strict=True
    )
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute(f"CREATE TABLE cells ({', '.join(quoted)})")
            database.executemany(f"INSERT INTO cells VALUES ({','.join('?' * len(quoted))})", rows)
            found = database.execute(f"SELECT _rowid_ - 1 FROM cells WHERE {where}").fetchall()
            keep = np.isin(np.arange(len(table)), [row[0] for row in found])
    except sqlite3.Error as error:
        raise bad_filter(table, where, error) from None
    if not keep.any():
        raise empty_filter(table, where)
    return keep


def bad_filter(table: Table, where: str, error: Exception) -> InputError:
    """The error for a ``where`` that is not valid."""
    fix = f"Write it as in QGIS, with text in single quotes. The fields are {table.listing()}."
    return InputError(table.problem(f"The filter {where!r} fails: {error}.", fix))


def empty_filter(table: Table, where: str) -> InputError:
    """The error for a ``where`` that picks nothing, with the values that it could pick."""
    fix = f"The fields are {table.listing()}."
    for name in table.columns:
        if re.search(rf"\b{re.escape(name)}\b", where, re.IGNORECASE):
            values = sorted(set(table.text(name)) - {""})
            fix = f"{name} holds: {', '.join(values[:25])}{', ...' * (len(values) > 25)}."
            break
    return InputError(table.problem(f"The filter {where!r} matches nothing.", fix))
