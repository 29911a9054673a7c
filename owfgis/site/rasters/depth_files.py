"""Bathymetry files opened as grids: those that GDAL reads well, and XYZ text."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from owfgis.arrays import Floats
from owfgis.equipment.tables import Column, read_table
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.site.crs import is_known
from owfgis.site.layers.from_tables import LATITUDE, LONGITUDE, X, Y
from owfgis.site.limits import MAX_XYZ_MB
from owfgis.site.rasters.depth_grid import Grid, grid_of_points

# Formats that hold their own data: none of them can point GDAL at a server.
_DRIVERS = ("GTiff", "AAIGrid", "BAG", "S102", "GPKG", "HFA", "EHdr", "GSAG", "GSBG", "GS7BG")
_FORMATS = "GeoTIFF, NetCDF, ASCII grid, XYZ, BAG or a GeoPackage raster"
_XYZ_SUFFIXES = (".xyz", ".csv", ".txt", ".dat")
_ROWS_AT_ONCE = 256
DEPTH = Column(
    "depth",
    ("depth", "elevation", "z", "bathymetry", "water_depth", "height", "altitude", "topo", "band1"),
    {"m": 1.0},
)


def open_grid(path: Path, layer: str | None = None) -> Grid:
    """Open a bathymetry file. ``layer`` is a NetCDF variable or a GeoPackage table."""
    check_file(path)
    with path.open("rb") as file:
        start = file.read(8)
    suffix = path.suffix.lower()
    if start.startswith(b"CDF") or (start.startswith(b"\x89HDF") and suffix not in (".bag", ".h5")):
        from owfgis.site.rasters.netcdf import open_netcdf

        return open_netcdf(path, layer)
    if suffix in _XYZ_SUFFIXES and not start.lower().lstrip().startswith(b"ncols"):
        return _open_xyz(path)
    return _open_raster(path, layer)


@contextmanager
def _dataset(path: Path, name: str) -> Iterator[Any]:
    import rasterio
    from rasterio.errors import RasterioError
    from rasterio.io import DatasetReader

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(),
            DatasetReader(name, driver=list(_DRIVERS)) as dataset,
        ):
            yield dataset
    except RasterioError:
        message = f"The file is damaged, or is not {_FORMATS}."
        raise InputError(Problem(message, "Export it again as GeoTIFF.", str(path))) from None


def _open_raster(path: Path, layer: str | None) -> Grid:
    name = str(path.absolute())
    with _dataset(path, name) as dataset:
        if dataset.count == 0:
            name = _subdataset(dataset, path, layer)
    with _dataset(path, name) as dataset:
        _check_raster(dataset, path)
        transform = dataset.transform
        x = transform.c + transform.a * (np.arange(dataset.width) + 0.5)
        y = transform.f + transform.e * (np.arange(dataset.height) + 0.5)
        crs = CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None
        unit = dataset.units[0] or ""
        notes = [f"{path.name}: band 1 of {dataset.count} is read."] * (dataset.count > 1)
    if crs is not None and crs.is_compound:
        unit = unit or crs.axis_info[-1].unit_name
    crs = crs.to_2d() if crs is not None and is_known(crs) else None
    return Grid(path, x, y, lambda *window: _read_raster(path, name, *window), crs, unit, notes)


def _subdataset(dataset: Any, path: Path, layer: str | None) -> str:
    tables = {name.rpartition(":")[2]: name for name in dataset.subdatasets}
    if layer in tables:
        return tables[layer]
    fix = (
        did_you_mean(layer, tables) if layer else 'Name one with layer = "..." in the project file.'
    )
    raise InputError(Problem(f"The file has the rasters {', '.join(tables)}.", fix, str(path)))


def _check_raster(dataset: Any, path: Path) -> None:
    transform = dataset.transform
    colours = {colour.name for colour in dataset.colorinterp}
    if {"red", "palette"} & colours or (dataset.count >= 3 and dataset.dtypes[0] == "uint8"):
        fault = "This is a picture, not a grid of depths.", "Export raw data, not a rendered image."
    elif transform.is_identity or transform.is_degenerate:
        fault = "The raster is not georeferenced.", "Export it again as GeoTIFF."
    elif transform.b or transform.d:
        fault = "The raster is rotated.", "Warp it to north-up in your GIS."
    elif min(dataset.shape) < 2:
        fault = "The raster is one cell wide.", "Check the file."
    else:
        return
    raise InputError(Problem(*fault, str(path)))


def _read_raster(path: Path, name: str, rows: slice, columns: slice) -> Floats:
    strips = []
    stride = rows.step * max(1, _ROWS_AT_ONCE // rows.step)
    with _dataset(path, name) as dataset:
        for top in range(rows.start, rows.stop, stride):
            window = (top, min(top + stride, rows.stop)), (columns.start, columns.stop)
            strip = dataset.read(1, window=window, masked=True)[:: rows.step, :: columns.step]
            strips.append(unpack(strip, dataset.scales[0], dataset.offsets[0]))
    return np.vstack(strips)


def unpack(stored: np.ma.MaskedArray, scale: float, offset: float) -> Floats:
    """Real values from stored ones. Scaling would disguise a placeholder, so those go first."""
    values = np.ma.filled(stored.astype(np.float64), np.nan)
    if (scale, offset) != (1, 0):
        values[np.isin(values, (-9999, -32768, -32767, 32767, 65535))] = np.nan
    return np.clip(values * scale + offset, -1e30, 1e30).astype(np.float32)


def _open_xyz(path: Path) -> Grid:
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
