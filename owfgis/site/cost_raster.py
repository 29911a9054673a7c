"""Rasters of cost that users bring: factors on the laying cost, or a whole cost map."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from owfgis.arrays import Floats
from owfgis.errors import InputError, Problem


@contextmanager
def open_cost_raster(path: Path) -> Iterator[DatasetReader]:
    """Open a georeferenced raster of values. Any failure to read it is an InputError."""
    if not path.exists():
        raise InputError(Problem("There is no such file.", "Check the path.", str(path)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path) as source:
                if not source.count or source.transform.is_identity:
                    message = "The raster has no georeferenced band."
                    raise InputError(Problem(message, "Save it as a GeoTIFF.", str(path)))
                if source.colorinterp[0] == ColorInterp.red:
                    message = "This is a colour picture, not a raster of values."
                    raise InputError(Problem(message, "Export the raw data.", str(path)))
                yield source
    except RasterioError as error:
        message = f"The file cannot be read as a raster ({error})."
        raise InputError(Problem(message, "Save it as a GeoTIFF.", str(path))) from None


def read_band(source: DatasetReader) -> Floats:
    """The first band with its scale and offset applied, and NaN for no data."""
    values = source.read(1, out_dtype=np.float32)
    values[source.read_masks(1) == 0] = np.nan
    return _scaled(values, source)


def warp_band(
    source: DatasetReader,
    source_crs: Any,
    crs: Any,
    transform: Affine,
    shape: tuple[int, int],
    resampling: Resampling,
) -> Floats:
    """The first band on another grid, with NaN where it has no data or does not reach."""
    grid = {"crs": crs, "transform": transform, "height": shape[0], "width": shape[1]}
    with WarpedVRT(
        source, src_crs=source_crs, resampling=resampling, nodata=np.nan, dtype="float32", **grid
    ) as warped:
        return _scaled(warped.read(1), source)


def read_factors(
    path: Path, crs: Any, transform: Affine, shape: tuple[int, int], *, classes: bool
) -> Floats:
    """A raster on the cost map's grid: the mean in each cell, or the commonest of ``classes``."""
    with open_cost_raster(path) as source:
        if source.crs is None:
            fix = "Assign one, for example with Raster > Projections in QGIS."
            raise InputError(Problem("The raster has no CRS.", fix, str(path)))
        resampling = Resampling.mode if classes else Resampling.average
        values = warp_band(source, source.crs, crs, transform, shape, resampling)
    values[np.isinf(values)] = np.nan
    if np.isnan(values).all():
        message = "The raster has no data anywhere near the site."
        raise InputError(Problem(message, "Check its CRS and extent.", str(path)))
    return values


def _scaled(values: Floats, source: DatasetReader) -> Floats:
    values *= source.scales[0]
    values += source.offsets[0]
    return values
