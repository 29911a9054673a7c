"""Bathymetry as text, with one sounding a line."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from owfgis.arrays import Floats
from owfgis.equipment.tables import read_table
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem
from owfgis.site.limits import MAX_XYZ_MB
from owfgis.site.rasters.depth_grid import DepthGrid, grid_of_points
from owfgis.site.schema import DEPTH, LATITUDE, LONGITUDE, X, Y


def open_xyz(path: Path) -> DepthGrid:
    """The soundings of a file as a grid."""
    check_file(path, MAX_XYZ_MB)
    notes: list[str] = []
    points = _bare_xyz(path)
    if points is None:
        table = read_table(path, (X, Y, LONGITUDE, LATITUDE, DEPTH))
        pair = (LONGITUDE, LATITUDE) if LONGITUDE.matches(table.columns) else (X, Y)
        points = np.column_stack([table.numbers(table.require(c), c) for c in (*pair, DEPTH)])
        notes = table.notes
    points = points[np.isfinite(points[:, :2]).all(axis=1)]
    if np.isfinite(points[:, 2]).sum() < 3:
        raise InputError(Problem("There are too few soundings.", "Check the file.", str(path)))
    grid = grid_of_points(path, *points.T)
    grid.notes += notes
    return grid


def _bare_xyz(path: Path) -> Floats | None:
    """Read x, y and z at speed, if the columns are in that order. None if it takes more care."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        lines = [file.readline(1000).strip() for _ in range(50)]
    number = r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?"
    row = re.compile(rf"{number}\s*([;,\s])\s*{number}\s*\1\s*(?:{number}|[nN]a[nN])")
    first = next((place for place, line in enumerate(lines) if row.fullmatch(line)), None)
    if first is None:
        return None
    if header := [line for line in lines[:first] if line and line[0] != "#"]:
        words = re.split(r"[;,\s]+", header[-1])
        if not (X.matches(words[:1]) or LONGITUDE.matches(words[:1])) or len(words) != 3:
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
    return frame.to_numpy()
