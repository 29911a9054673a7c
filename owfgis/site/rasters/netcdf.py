"""NetCDF files, read by their coordinate variables, as many have no other georeferencing."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from owfgis.aliases import Floats
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.site.limits import MAX_CELLS_IN_MEMORY
from owfgis.site.rasters.depth_grid import DepthGrid, grid_of_points, unpack
from owfgis.site.schema import DEPTH, LATITUDE, LONGITUDE, X, Y


@contextmanager
def dataset_of(path: Path) -> Iterator[Any]:
    """The open file. Whatever fails in reading it is reported as bad input."""
    with warnings.catch_warnings(action="ignore"):
        from netCDF4 import Dataset

        try:
            with Dataset(path.absolute()) as dataset:
                yield dataset
        except (OSError, RuntimeError) as error:
            message = f"The file cannot be read as NetCDF: {getattr(error, 'strerror', error)}."
            raise InputError(Problem(message, "Copy or export it again.", str(path))) from None


def open_netcdf(path: Path, layer: str | None) -> DepthGrid:
    """The depth variable of a file as a grid."""
    with dataset_of(path) as dataset:
        variable = _depth_variable(dataset, layer, path)
        x, y = (_axis(dataset, variable, axis, path) for axis in "xy")
        xs, ys = _coordinates(x), _coordinates(y)
        if x.ndim == y.ndim == 1 and x.dimensions != y.dimensions and _even(xs) and _even(ys):
            name, dimensions = variable.name, (y.dimensions[0], x.dimensions[0])
            grid = DepthGrid(path, xs, ys, lambda *window: _read(path, name, dimensions, window))
        else:
            grid = _from_points(variable, x, y, path)
        grid.crs, grid.unit = _crs(dataset, variable), str(getattr(variable, "units", ""))
        if layer is None and sum(other.ndim > 1 for other in dataset.variables.values()) > 1:
            grid.notes.append(f"{path.name}: the variable {variable.name!r} is read.")
    return grid


def _depth_variable(dataset: Any, layer: str | None, path: Path) -> Any:
    variables = dataset.variables
    grids = [name for name, variable in variables.items() if variable.ndim > 1]
    found = [layer] if layer else DEPTH.matches(grids or variables)[:1] or grids
    if len(found) == 1 and found[0] in variables:
        return variables[found[0]]
    fix = (
        did_you_mean(layer, variables) if layer else 'Name it with layer = "..." in a project file.'
    )
    message = f"It is not clear which variable holds the depth: {', '.join(variables)}."
    raise InputError(Problem(message, fix, str(path)))


def _axis(dataset: Any, variable: Any, axis: str, path: Path) -> Any:
    usable = {
        name: other
        for name, other in dataset.variables.items()
        if other.ndim and set(other.dimensions) <= set(variable.dimensions)
    }
    columns = (X, LONGITUDE) if axis == "x" else (Y, LATITUDE)
    names = [name for column in columns for name in column.matches(usable)]
    names += [name for name, v in usable.items() if str(getattr(v, "axis", "")).lower() == axis]
    if not names:
        message = f"The variable {variable.name!r} has no {axis} coordinates."
        raise InputError(Problem(message, "Export it as GeoTIFF.", str(path)))
    return usable[names[0]]


def _coordinates(variable: Any) -> Floats:
    scale = 1000 if getattr(variable, "units", "") == "km" else 1
    return scale * np.ma.filled(variable[:].astype(np.float64), np.nan)


def _even(axis: Floats) -> bool:
    if len(axis) < 2 or axis[0] == axis[-1]:
        return False
    ideal, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    return bool(np.abs(axis - ideal).max() < 0.1 * abs(step))


def _values(variable: Any, index: tuple[Any, ...]) -> Floats:
    variable.set_auto_scale(False)
    scale, offset = getattr(variable, "scale_factor", 1), getattr(variable, "add_offset", 0)
    return unpack(np.ma.asarray(variable[index]), scale, offset)


def _read(path: Path, name: str, dimensions: tuple[str, str], window: tuple[slice, ...]) -> Floats:
    with dataset_of(path) as dataset:
        variable = dataset.variables[name]
        slices = dict(zip(dimensions, window, strict=True))
        values = _values(variable, tuple(slices.get(d, 0) for d in variable.dimensions))
        is_upright = [d for d in variable.dimensions if d in slices] == list(dimensions)
    return values if is_upright else values.T


def _from_points(variable: Any, x: Any, y: Any, path: Path) -> DepthGrid:
    if variable.size > MAX_CELLS_IN_MEMORY:
        message = f"The grid is uneven, and has more than {MAX_CELLS_IN_MEMORY:,} cells."
        raise InputError(Problem(message, "Resample it to a GeoTIFF.", str(path)))
    columns = []
    for axis in (x, y):
        order = [axis.dimensions.index(d) for d in variable.dimensions if d in axis.dimensions]
        index = tuple(slice(None) if d in axis.dimensions else None for d in variable.dimensions)
        spread = _coordinates(axis).transpose(order)[index]
        columns.append(np.broadcast_to(spread, variable.shape).ravel())
    placed = np.isfinite(columns).all(axis=0)
    depths = _values(variable, (Ellipsis,)).ravel()
    return grid_of_points(path, columns[0][placed], columns[1][placed], depths[placed])


def _crs(dataset: Any, variable: Any) -> CRS | None:
    mapping = dataset.variables.get(getattr(variable, "grid_mapping", "crs"))
    try:
        return None if mapping is None else CRS.from_cf(vars(mapping)).to_2d()
    except (CRSError, KeyError):
        return None
