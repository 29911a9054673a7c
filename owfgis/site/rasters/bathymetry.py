"""Water depth round a site, with the sign, unit and gaps of its file sorted out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from affine import Affine
from geopandas import GeoDataFrame
from pyproj import CRS

from owfgis.aliases import Bounds, Floats
from owfgis.settings.input import InputSettings
from owfgis.site.crs import WGS84, centre_of, move, place_name
from owfgis.site.findings import Findings
from owfgis.site.limits import MAX_CELLS_IN_MEMORY
from owfgis.site.rasters.depth_grid import DepthGrid, lattice, read_window
from owfgis.site.rasters.depth_warnings import coverage, depth_warnings
from owfgis.site.schema import NODE_LAYERS

_DEEPEST_M = 11_500.0
_UNITS_M = {
    r".*(ft|foot|feet).*": 0.3048,
    r"fathoms?|fm": 1.8288,
    r"km|kilomet.*": 1e3,
    r"dm|decimet.*": 0.1,
    r"cm|centimet.*": 0.01,
    r"mm|millimet.*": 1e-3,
}
_MARGIN_M, _WIDE_MARGIN_M = 20e3, 500e3


@dataclass(frozen=True, eq=False)
class Bathymetry:
    """Depths in metres: positive down, zero or less on land, NaN where there are no data."""

    path: Path
    depth: Floats  # north-up, on the grid of the file
    transform: Affine
    grid_crs: CRS
    site_crs: CRS
    layer: str | None = None

    @property
    def cell_m(self) -> float:
        """The shorter side of the file's cells."""
        rows, columns = self.depth.shape
        cells = np.array([[0, 0], [1, 0], [0, 1]]) + np.array([columns / 2, rows / 2])
        xy = self._to_site(cells)
        return float(np.hypot(*(xy[1:] - xy[0]).T).min())

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north of the cells that were read, in the site's CRS."""
        rows, columns = self.depth.shape
        xy = self._to_site(lattice((0, 0, columns, rows)))
        return (*xy.min(axis=0), *xy.max(axis=0))

    def depth_at(self, xy: Floats) -> Floats:
        """The depth at points of the site's CRS, interpolated between the cells that have one."""
        x, y = move(np.asarray(xy, dtype=float).reshape(-1, 2), self.site_crs, self.grid_crs).T
        rows, columns = self.depth.shape
        if self.grid_crs.is_geographic:
            x = x - 360 * np.round((x - self.transform.c - self.transform.a * columns / 2) / 360)
        column, row = (
            (x - self.transform.c) / self.transform.a,
            (y - self.transform.f) / self.transform.e,
        )
        inside = (column >= 0) & (column <= columns) & (row >= 0) & (row <= rows)
        depths = np.full(len(x), np.nan)
        depths[inside] = _bilinear(self.depth, row[inside] - 0.5, column[inside] - 0.5)
        return depths

    def depth_grid(self, transform: Affine, shape: tuple[int, int]) -> Floats:
        """The depth on a grid in the site's CRS, as float32."""
        from rasterio.warp import Resampling, reproject

        depths = np.full(shape, np.nan, dtype=np.float32)
        reproject(
            self.depth,
            depths,
            src_transform=self.transform,
            src_crs=self.grid_crs.to_wkt(),
            src_nodata=np.nan,
            dst_transform=transform,
            dst_crs=self.site_crs.to_wkt(),
            dst_nodata=np.nan,
            resampling=Resampling.bilinear,
        )
        return depths

    def _to_site(self, cells: Floats) -> Floats:
        t = self.transform
        return move(cells * (t.a, t.e) + (t.c, t.f), self.grid_crs, self.site_crs)


def load_bathymetry(
    grid: DepthGrid,
    layers: Mapping[str, GeoDataFrame],
    crs: CRS,
    fallback_crs: CRS | None,
    settings: InputSettings,
    findings: Findings,
) -> Bathymetry:
    """Read the part of a grid round the layers, and turn its values into depths."""
    if settings.depth_flipped:
        grid = replace(grid, y=grid.y[::-1])
    grid_crs, centre = grid.locate(fallback_crs)
    marks = [layers[name] for name in (*NODE_LAYERS, "farms") if name in layers]
    marks = marks or list(layers.values())
    xy = [shapely.get_coordinates(layer.geometry.array) for layer in marks]
    bounds = _window(grid, grid_crs, np.vstack(xy), crs) if xy else _own_bounds(grid)
    window = read_window(grid, bounds, wraps=grid_crs.is_geographic)
    if window is None or np.isnan(window[0]).all():
        raise _misses_site(grid, centre, marks, crs)
    values = _without_placeholders(window[0], grid, settings.depth_no_data)
    found = Bathymetry(grid.path.absolute(), values, window[1], grid_crs, crs, grid.layer)
    if marks and not coverage(found, np.vstack(xy)).any():
        raise _misses_site(grid, centre, marks, crs)
    factor = _sign(found, layers, settings, grid) * _metres(grid, settings)
    bathymetry = replace(found, depth=values * np.float32(factor) + np.float32(0))
    findings.notes += grid.notes
    findings.warnings += depth_warnings(bathymetry, layers, has_all_rows=len(values) == len(grid.y))
    return bathymetry


def _bilinear(values: Floats, row: Floats, column: Floats) -> Floats:
    """No data stays no data within its own cell, and does not spread beyond it."""
    last_row, last_column = values.shape[0] - 1, values.shape[1] - 1
    row, column = np.clip(row, 0, last_row), np.clip(column, 0, last_column)
    top, left = row.astype(np.intp), column.astype(np.intp)
    total, weight = np.zeros(len(row)), np.zeros(len(row))
    for rows, down in ((top, 1 - (row - top)), (np.minimum(top + 1, last_row), row - top)):
        for columns, across in (
            (left, 1 - (column - left)),
            (np.minimum(left + 1, last_column), column - left),
        ):
            corner = values[rows, columns]
            known = ~np.isnan(corner)
            share = down * across * known
            total += share * np.where(known, corner, 0)
            weight += share
    own = values[(row + 0.5).astype(np.intp), (column + 0.5).astype(np.intp)]
    return total / np.where(np.isnan(own), np.nan, weight)


def _own_bounds(grid: DepthGrid) -> Bounds:
    return grid.x.min(), grid.y.min(), grid.x.max(), grid.y.max()


def _window(grid: DepthGrid, grid_crs: CRS, xy: Floats, crs: CRS) -> Bounds:
    """What to read, in the grid's CRS: nearly all of a small file, the near part of a large one."""
    margin = max(_MARGIN_M, np.ptp(xy, axis=0).max() / 2)
    if len(grid.x) * len(grid.y) <= MAX_CELLS_IN_MEMORY / 4:
        margin = max(margin, _WIDE_MARGIN_M)
    points = move(lattice((*xy.min(axis=0) - margin, *xy.max(axis=0) + margin)), crs, grid_crs)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) == 0:
        return (np.inf, np.inf, np.inf, np.inf)
    if grid_crs.is_geographic:
        points[:, 0] -= 360 * np.round((points[:, 0] - centre_of(points)[0]) / 360)
    return (*points.min(axis=0), *points.max(axis=0))


def _misses_site(
    grid: DepthGrid, centre: tuple[float, float], marks: list[GeoDataFrame], crs: CRS
) -> Exception:
    if not marks:
        return grid.error("The bathymetry has no values.", "Check the file.")
    site = centre_of(move(shapely.get_coordinates(marks[0].geometry.array), crs, WGS84))
    return grid.error(
        f"The bathymetry, centred on {place_name(*centre)}, has no values at the site, "
        f"near {place_name(*site)}.",
        "Check both CRSs, and whether longitude and latitude are swapped.",
    )


def _without_placeholders(values: Floats, grid: DepthGrid, stated: float | None) -> Floats:
    """Mask the numbers that stand for no data without being declared to."""
    if stated is not None:
        values[np.isclose(values, stated, rtol=1e-6)] = np.nan
    size = np.abs(values)
    false = (size > _DEEPEST_M) | ((size >= 9999) & (size < 10_000))
    for marker in (-999, 999, -99):  # these may be real, unless no other value comes close
        marked = (np.abs(values - marker) < 1) & (size >= abs(marker))
        if marked.any() and not (~marked & (np.abs(values - marker) < 0.3 * abs(marker))).any():
            false |= marked
    if false.any():
        example = f"{values[false][0]:g}"
        grid.notes.append(f"{grid.path.name}: {false.sum():,} cells such as {example} are no data.")
        values[false] = np.nan
    known = values[~np.isnan(values)]
    if not known.any():
        raise grid.error("Every depth is zero or missing.", "Export the bathymetry again.")
    if (zeros := np.mean(known == 0)) > 0.2:
        grid.notes.append(f"{grid.path.name}: {zeros:.0%} of the cells are 0, and count as land.")
    return values


def _sign(
    found: Bathymetry, layers: Mapping[str, GeoDataFrame], settings: InputSettings, grid: DepthGrid
) -> int:
    values, where = found.depth.ravel(), "over the whole file"
    for name in ("turbines", "farms", "substations", "boundary"):
        if name in layers:
            points = shapely.point_on_surface(layers[name].geometry.array)
            sample = found.depth_at(shapely.get_coordinates(points))
            if np.nan_to_num(sample).any():
                values, where = sample, f"at the {name}"
                break
    values = values[np.nan_to_num(values) != 0]
    positive = float(np.mean(values > 0))
    if settings.depth_positive is not None:
        return 1 if settings.depth_positive == "down" else -1
    if 0.3 < positive < 0.7:
        raise grid.error(
            f"The values {where} are {positive:.0%} positive, so land cannot be told from sea.",
            "Set input.depth_positive to down for depths, or to up for elevations.",
        )
    kind, other = ("depths", "up") if positive > 0.5 else ("elevations", "down")
    grid.notes.append(
        f"{grid.path.name}: read as {kind}, as the median {where} is {np.median(values):.1f}. "
        f"If that is wrong, set input.depth_positive = {other}."
    )
    return 1 if positive > 0.5 else -1


def _metres(grid: DepthGrid, settings: InputSettings) -> float:
    unit = settings.depth_unit or grid.unit.lower()
    factor = next((m for names, m in _UNITS_M.items() if re.fullmatch(names, unit)), 1.0)
    if factor != 1 and settings.depth_unit is None:
        grid.notes.append(f"{grid.path.name}: its values are in {unit}, and were turned to metres.")
    return factor
