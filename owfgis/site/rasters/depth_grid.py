"""The grid of a bathymetry file, whatever its format, and the part of it round a site."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from affine import Affine
from pyproj import CRS

from owfgis.aliases import Bounds, Floats
from owfgis.errors import InputError, Problem
from owfgis.site.crs import WGS84, move
from owfgis.site.limits import MAX_CELLS_IN_MEMORY, MAX_RASTER_CELLS, MAX_SCATTERED_POINTS


@dataclass(eq=False)
class DepthGrid:
    """Evenly spaced cell centres, in either direction, and a way to read their values."""

    path: Path
    x: Floats
    y: Floats
    read: Callable[[slice, slice], Floats]  # rows and columns, with a step; NaN for no data
    crs: CRS | None = None
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    layer: str | None = None  # as it was named, if the file holds several grids

    def error(self, message: str, fix: str) -> InputError:
        return InputError(Problem(message, fix, str(self.path)))

    @property
    def fits_degrees(self) -> bool:
        return bool(np.abs(self.x).max() <= 361 and np.abs(self.y).max() <= 91)

    def locate(self, fallback: CRS | None) -> tuple[CRS, tuple[float, float]]:
        """The grid's CRS, guessed if need be, and its centre in degrees."""
        crs = self.crs
        if crs is None:
            crs = fallback
            if self.fits_degrees and not (fallback and fallback.is_geographic):
                crs = WGS84
            if crs is None or (crs.is_geographic and not self.fits_degrees):
                fix = "Give it with --crs, or with crs = ... in the project file."
                raise self.error("The bathymetry has no CRS.", fix)
            self.notes.append(f"{self.path.name}: no CRS is stated; read as {crs.name}.")
        longitude, latitude = move(np.array([[self.x.mean(), self.y.mean()]]), crs, WGS84)[0]
        if not (np.isfinite(longitude) and abs(latitude) <= 90):
            raise self.error(f"The bathymetry is not on Earth in {crs.name}.", "Check its CRS.")
        return crs, (float((longitude + 180) % 360 - 180), float(latitude))


def lattice(bounds: Bounds, count: int = 21) -> Floats:
    """Points spread evenly over a box, its edges included."""
    x, y = np.meshgrid(np.linspace(*bounds[::2], count), np.linspace(*bounds[1::2], count))
    return np.column_stack([x.ravel(), y.ravel()])


def grid_of_array(path: Path, x: Floats, y: Floats, values: Floats) -> DepthGrid:
    """A grid that is already in memory."""
    return DepthGrid(path, x, y, lambda rows, columns: values[rows, columns])


def grid_of_points(path: Path, x: Floats, y: Floats, z: Floats) -> DepthGrid:
    """A grid from points in any order. Those that are not on a lattice are triangulated."""
    axes = _even_axis(x), _even_axis(y)
    if axes[0] is not None and axes[1] is not None:
        (xs, columns), (ys, rows) = axes[0], axes[1]
        if len(xs) * len(ys) <= min(50 * len(z), 8 * MAX_CELLS_IN_MEMORY):
            values = np.full((len(ys), len(xs)), np.nan, dtype=np.float32)
            values[rows, columns] = z
            return grid_of_array(path, xs, ys, values)
    return _triangulated(path, x, y, z)


def _even_axis(values: Floats) -> tuple[Floats, np.ndarray] | None:
    """An even axis that holds all values, to the rounding of a text file, and their places."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return None
    gaps = np.diff(distinct)
    count = int(np.round(gaps / np.median(gaps)).sum())
    if count > MAX_CELLS_IN_MEMORY:
        return None
    places = (values - distinct[0]) * count / (distinct[-1] - distinct[0])
    if np.abs(places - np.round(places)).max() > 0.1:
        return None
    return np.linspace(distinct[0], distinct[-1], count + 1), np.round(places).astype(np.intp)


def _triangulated(path: Path, x: Floats, y: Floats, z: Floats) -> DepthGrid:
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    fix = "Grid the soundings in your GIS and save a GeoTIFF."
    if len(z) > MAX_SCATTERED_POINTS:
        message = f"The points are not on a grid, and are more than {MAX_SCATTERED_POINTS:,}."
        raise InputError(Problem(message, fix, str(path)))
    side = max(50, 2 * math.isqrt(len(z)))
    xs, ys = np.linspace(x.min(), x.max(), side), np.linspace(y.min(), y.max(), side)
    known = np.abs(z) < 9000  # a placeholder must not be blended with its neighbours
    try:
        values = griddata((x[known], y[known]), z[known], (xs[None, :], ys[:, None]))
    except (QhullError, ValueError):
        raise InputError(Problem("The points do not span an area.", fix, str(path))) from None
    grid = grid_of_array(path, xs, ys, values)
    grid.notes.append(f"{path.name}: the points are not on a grid, and were interpolated.")
    return grid


def read_window(grid: DepthGrid, bounds: Bounds, *, wraps: bool) -> tuple[Floats, Affine] | None:
    """The cells in ``bounds`` as a north-up array; None if there are none.

    If ``wraps``, longitudes are turned by 360° where that brings them into the bounds.
    """
    west, south, east, north = bounds
    width, height = (abs(float(axis[-1] - axis[0])) / (len(axis) - 1) for axis in (grid.x, grid.y))
    x = grid.x
    if wraps:
        x = x - 360 * np.round((x - (west + east) / 2) / 360)
    columns = np.flatnonzero((x >= west - 2 * width) & (x <= east + 2 * width))
    rows = np.flatnonzero((grid.y >= south - 2 * height) & (grid.y <= north + 2 * height))
    if len(columns) == 0 or len(rows) == 0:
        return None
    if (cells := len(rows) * len(columns)) > MAX_RASTER_CELLS:
        message = f"There are {cells:,} cells round the site; the limit is {MAX_RASTER_CELLS:,}."
        raise grid.error(message, "Resample the bathymetry to larger cells.")
    step = math.ceil(math.sqrt(cells / MAX_CELLS_IN_MEMORY))
    if step > 1:
        grid.notes.append(
            f"{grid.path.name}: to fit in memory, one cell in {step} is read each way."
        )
    rows = rows[::step]
    left = x[columns].min()
    places = np.round((x[columns] - left) / width).astype(np.intp)
    columns, places = columns[places % step == 0], places[places % step == 0] // step
    values = np.full((len(rows), places.max() + 1), np.nan, dtype=np.float32)
    for run in np.split(np.arange(len(places)), np.flatnonzero(np.diff(columns) != step) + 1):
        across = slice(columns[run[0]], columns[run[-1]] + 1, step)
        values[:, places[run]] = grid.read(slice(rows[0], rows[-1] + 1, step), across)
    width, height = step * width, step * height
    top = grid.y[rows].max() + height / 2
    transform = Affine(width, 0, left - width / 2, 0, -height, top)
    return values[::-1].copy() if grid.y[0] < grid.y[-1] else values, transform


def unpack(stored: np.ma.MaskedArray, scale: float, offset: float) -> Floats:
    """Real values from stored ones. Scaling would disguise a placeholder, so those go first."""
    values = np.ma.filled(stored.astype(np.float64), np.nan)
    if (scale, offset) != (1, 0):
        values[np.isin(values, (-9999, -32768, -32767, 32767, 65535))] = np.nan
    return np.clip(values * scale + offset, -1e30, 1e30).astype(np.float32)
