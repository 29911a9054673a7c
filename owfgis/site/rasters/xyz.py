"""Bathymetry as text, with one sounding a line."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from owfgis.aliases import Floats
from owfgis.equipment.tables import read_table
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem
from owfgis.site.limits import MAX_XYZ_MB
from owfgis.site.rasters.depth_grid import DepthGrid, grid_of_points
from owfgis.site.schema import DEPTH, LATITUDE, LONGITUDE, X, Y

_SEPARATORS = re.compile(r"[;,\s]+")


class Soundings(NamedTuple):
    """Rows of x, y and z, the heading over z if there is one, and what was guessed."""

    points: Floats
    heading: str
    notes: list[str]


def open_xyz(path: Path) -> DepthGrid:
    """The soundings of a file as a grid."""
    check_file(path, MAX_XYZ_MB)
    points, heading, notes = _bare_xyz(path) or _table_xyz(path)
    points = points[np.isfinite(points[:, :2]).all(axis=1)]
    if np.isfinite(points[:, 2]).sum() < 3:
        raise InputError(Problem("There are too few soundings.", "Check the file.", str(path)))
    grid = grid_of_points(path, *points.T)
    grid.notes += notes
    if re.search("(?<![a-z])(ft|feet)(?![a-z])", heading.lower()):
        grid.unit = "ft"
    return grid


def _table_xyz(path: Path) -> Soundings:
    table = read_table(path, (X, Y, LONGITUDE, LATITUDE, DEPTH))
    columns = (LONGITUDE, LATITUDE, DEPTH) if LONGITUDE.matches(table.columns) else (X, Y, DEPTH)
    points = np.column_stack([table.numbers(table.require(c), c) for c in columns])
    return Soundings(points, table.require(DEPTH), table.notes)


def _bare_xyz(path: Path) -> Soundings | None:
    """Read x, y and z at speed, if the columns are in that order. None if it takes more care."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        lines = [file.readline(1000).strip() for _ in range(50)]
    first = next((place for place, line in enumerate(lines) if _is_data(line)), None)
    if first is None:
        return None
    header = [line for line in lines[:first] if line and line[0] != "#"]
    words = _SEPARATORS.split(header[-1]) if header else []
    if header and not _starts_with_position(words):
        return None
    line = lines[first]
    separator = ";" if ";" in line else r"\s+" if re.search(r"\d\s+[-+\d]", line) else ","
    decimal = "," if separator != "," and "," in "".join(lines[first:]) else "."
    try:
        frame = pd.read_csv(
            path,
            sep=separator,
            decimal=decimal,
            header=None,
            skiprows=first,
            comment="#",
            dtype=float,
            encoding_errors="replace",
        )
    except ValueError as error:
        if header:
            return None
        message = f"Not every line is x, y and z: {str(error).strip()}."
        raise InputError(Problem(message, "Mend or delete that line.", str(path))) from None
    heading, width = words[2] if header else "", frame.shape[1]
    if width < 3:  # decimal commas made it look wider
        return None
    notes = [f"{path.name}: the first 3 of {width} columns are read as x, y and z."] * (width > 3)
    if heading and not DEPTH.matches([heading]):
        notes.append(f"{path.name}: column {heading!r} is read as depth.")
    return Soundings(frame.to_numpy()[:, :3], heading, notes)


def _is_data(line: str) -> bool:
    cells = _SEPARATORS.split(line.lower().rstrip(",;"))
    return len(cells) >= 3 and all(re.fullmatch(r"[-+]?\.?\d[-+\d.e]*|nan", cell) for cell in cells)


def _starts_with_position(words: list[str]) -> bool:
    pairs = ((X, Y), (LONGITUDE, LATITUDE))
    return len(words) == 3 and any(x.matches(words[:1]) and y.matches(words[1:2]) for x, y in pairs)
