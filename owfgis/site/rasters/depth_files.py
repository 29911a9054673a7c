"""Open a bathymetry file of any format. Those that GDAL reads well are read here."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from owfgis.aliases import Floats
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.site.crs import is_known
from owfgis.site.rasters.depth_grid import DepthGrid, unpack
from owfgis.site.rasters.netcdf import open_netcdf
from owfgis.site.rasters.xyz import open_xyz

# Formats that hold their own data: none of them can point GDAL at a server.
_DRIVERS = ("GTiff", "AAIGrid", "BAG", "S102", "GPKG", "HFA", "EHdr", "GSAG", "GSBG", "GS7BG")
_FORMATS = "GeoTIFF, NetCDF, ASCII grid, XYZ, BAG or a GeoPackage raster"
_TEXT_SUFFIXES = (".xyz", ".csv", ".txt", ".dat", ".asc")
_ASCII_GRID = re.compile(rb"\W*(ncols|nrows|[xy]llc|cellsize)", re.IGNORECASE)
_ROWS_AT_ONCE = 256


def open_grid(path: Path, layer: str | None = None) -> DepthGrid:
    """Open a bathymetry file. ``layer`` is a NetCDF variable or a GeoPackage table."""
    check_file(path)
    with path.open("rb") as file:
        start = file.read(64)
    suffix = path.suffix.lower()
    if start.startswith(b"CDF") or (start.startswith(b"\x89HDF") and suffix not in (".bag", ".h5")):
        return replace(open_netcdf(path, layer), layer=layer)
    if suffix in _TEXT_SUFFIXES and not _ASCII_GRID.match(start):
        return open_xyz(path)
    return replace(_open_raster(path, layer), layer=layer)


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


def _open_raster(path: Path, layer: str | None) -> DepthGrid:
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
    return DepthGrid(
        path, x, y, lambda *window: _read_raster(path, name, *window), crs, unit, notes
    )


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
