"""Rasters of cost that users bring: factors on the laying cost, or a whole cost map."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from owfgis.aliases import Floats
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem
from owfgis.site.crs import WGS84, centre_of, is_known, move, working_crs
from owfgis.site.findings import Findings
from owfgis.site.rasters.depth_grid import lattice

CLOSED_FROM = 1e15  # such numbers stand for no data, declared or not


@contextmanager
def _open_cost_raster(path: Path) -> Iterator[DatasetReader]:
    """Open a georeferenced raster of values. Any failure to read it is an InputError."""
    if not path.is_dir():  # as an ArcInfo grid is
        check_file(path)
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


def _read_band(source: DatasetReader) -> Floats:
    """The first band with its scale and offset applied, and NaN for no data."""
    values = source.read(1, out_dtype=np.float32)
    values[source.read_masks(1) == 0] = np.nan
    return _scaled(values, source)


def _warp_band(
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
    with _open_cost_raster(path) as source:
        if source.crs is None:
            fix = "Assign one, for example with Raster > Projections in QGIS."
            raise InputError(Problem("The raster has no CRS.", fix, str(path)))
        resampling = Resampling.mode if classes else Resampling.average
        values = _warp_band(source, source.crs, crs, transform, shape, resampling)
    values[np.isinf(values)] = np.nan
    if np.isnan(values).all():
        message = "The raster has no data anywhere near the site."
        raise InputError(Problem(message, "Check its CRS and extent.", str(path)))
    return values


class CostFile(NamedTuple):
    """A whole cost map on a north-up grid in true metres."""

    cost_per_m: Floats  # infinite where closed
    transform: Affine
    crs: CRS
    file_crs: CRS


def read_cost_file(
    path: Path, given_crs: CRS | None, findings: Findings, check_size: Callable[[int, float], None]
) -> CostFile:
    """Read costs per metre. ``check_size`` sees the cells and their size before they are read."""
    with _open_cost_raster(path) as source:
        own = source.crs and CRS.from_user_input(source.crs)
        own = own.to_2d() if own and is_known(own) else given_crs
        if own is None:
            raise InputError(Problem("The raster has no CRS.", "Give it with --crs.", str(path)))
        middle = np.array([source.xy(source.height // 2, source.width // 2)])
        crs = working_crs([own], centre_of(move(middle, own, WGS84)), findings.notes)
        transform, shape = source.transform, source.shape
        as_it_is = crs == own and transform.a > 0 > transform.e and transform.b == transform.d == 0
        if not as_it_is:
            transform, shape = _metric_grid(source, own, crs)
            findings.notes.append(f"{path.name} was resampled to {transform.a:.3g} m cells.")
        check_size(shape[0] * shape[1], transform.a)
        if source.count > 1 and source.descriptions[0] != "cost_per_m":
            findings.notes.append(f"{path.name} has {source.count} bands; the first is used.")
        if as_it_is:
            cost = _read_band(source)
        else:
            cost = _warp_band(source, own, crs, transform, shape, Resampling.nearest)
    if negative := np.count_nonzero(cost < 0):
        findings.notes.append(f"{path.name}: {negative:,} cells below 0 are taken as closed.")
    cost[~((cost >= 0) & (cost < CLOSED_FROM))] = np.inf
    if cost.min() == np.inf:
        raise InputError(Problem("Every cell is closed or has no data.", "Check it.", str(path)))
    findings.record(path)
    return CostFile(cost, transform, crs, own)


def _metric_grid(source: DatasetReader, own: CRS, crs: CRS) -> tuple[Affine, tuple[int, int]]:
    """Cells of half the file's shorter side, so that a wall of one cell stays closed."""
    columns, rows = lattice((0, 0, source.width, source.height), 21).T
    xy = np.column_stack(source.xy(rows, columns, offset="ul"))
    xy = move(xy, own, crs).reshape(21, 21, 2)
    sides = math.dist(*xy[10, (0, -1)]) / source.width, math.dist(*xy[(0, -1), 10]) / source.height
    cell, (west, south), (east, north) = min(sides) / 2, xy.min((0, 1)), xy.max((0, 1))
    shape = math.ceil((north - south) / cell), math.ceil((east - west) / cell)
    return Affine(cell, 0, west, 0, -cell, north), shape


def _scaled(values: Floats, source: DatasetReader) -> Floats:
    values *= source.scales[0]
    values += source.offsets[0]
    return values
