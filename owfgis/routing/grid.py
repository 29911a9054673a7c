"""The raster that routes are searched on: its extent, its cell size and its memory."""

import math
import os
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from rasterio import features
from scipy.ndimage import map_coordinates

from owfgis.aliases import Bools, Bounds, Floats
from owfgis.errors import InputError, Problem

USUAL_CELLS = 400_000
FINEST_USUAL_CELL_M = 5.0
BYTES_PER_CELL = 64  # the peak, while the cost map is made
MOST_CELLS = 2**30  # cells are numbered in 32 bits
ASSUMED_MEMORY_BYTES = 8e9
ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)


@dataclass(frozen=True)
class Grid:
    """A north-up raster. Local coordinates are metres east and south of its top left corner."""

    left: float
    top: float
    cell_x: float
    cell_y: float
    shape: tuple[int, int]

    @classmethod
    def covering(cls, bounds: Bounds, cell_m: float | None, finest_m: float = 0.0) -> "Grid":
        """Square cells over ``bounds``. Refuses a grid that would not fit in memory.

        With no ``cell_m``, they are of a round size no finer than ``finest_m``.
        """
        west, south, east, north = bounds
        area = (east - west) * (north - south)
        cell = cell_m or round_up(max(FINEST_USUAL_CELL_M, finest_m, math.sqrt(area / USUAL_CELLS)))
        require_memory(area / cell**2, cell, "Set routing.cell_m to {} or more.")
        left, top = math.floor(west / cell) * cell, math.ceil(north / cell) * cell
        shape = max(2, math.ceil((top - south) / cell)), max(2, math.ceil((east - left) / cell))
        return cls(float(left), float(top), float(cell), float(cell), shape)

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_x, 0, self.left, 0, -self.cell_y, self.top)

    @property
    def cell_m(self) -> float:
        return min(self.cell_x, self.cell_y)

    @property
    def box(self) -> shapely.Polygon:
        rows, columns = self.shape
        right, bottom = self.left + columns * self.cell_x, self.top - rows * self.cell_y
        return shapely.box(self.left, bottom, right, self.top)

    def to_local(self, xy: Floats) -> Floats:
        return (xy - (self.left, self.top)) * (1, -1)

    def to_world(self, local: Floats) -> Floats:
        return local * (1, -1) + (self.left, self.top)

    def sample(self, values: Floats, xy: Floats) -> Floats:
        """Interpolate between cell centres; beside a gap, the cell's own value."""
        at = (self.to_local(xy) / (self.cell_x, self.cell_y) - 0.5).T[::-1]
        smooth = map_coordinates(values, at, np.float64, order=1, mode="nearest")
        own = map_coordinates(values, at, np.float64, order=0, mode="nearest")
        return np.where(np.isnan(smooth), own, smooth)

    def burn(self, area: shapely.Geometry, *, all_touched: bool = False) -> Bools:
        """The cells whose centre lies in ``area``, or all that it touches."""
        if area.is_empty:
            return np.zeros(self.shape, bool)
        return features.geometry_mask([area], self.shape, self.transform, all_touched, invert=True)

    def outline(self, cells: Bools) -> shapely.Geometry:
        """The marked cells as polygons."""
        found = features.shapes(cells.view(np.uint8), mask=cells, transform=self.transform)
        return shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in found])


def round_up(size: float) -> float:
    """The next round number.

    >>> round_up(23.1), round_up(50), round_up(810)
    (25.0, 50.0, 1000.0)
    """
    decade = 10.0 ** math.floor(math.log10(size))
    return next(step * decade for step in ROUND_STEPS if step * decade >= size * (1 - 1e-12))


def memory_bytes() -> float:
    """The memory of this computer."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return ASSUMED_MEMORY_BYTES


def require_memory(cells: float, cell_m: float, fix: str, file: str = "") -> None:
    """Refuse a grid that needs over half the memory. ``fix`` takes a cell size that fits."""
    most = min(MOST_CELLS, memory_bytes() / 2 / BYTES_PER_CELL)
    if cells > most:
        message = (
            f"A cost map of {cell_m:g} m cells has {cells / 1e6:,.0f} million of them and needs "
            f"about {cells * BYTES_PER_CELL / 1e9:,.0f} GB, too much for this computer."
        )
        fitting = round_up(cell_m * math.sqrt(cells / most))
        raise InputError(Problem(message, fix.format(f"{fitting:g}"), file))
