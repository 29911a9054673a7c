"""The cost map: what the seabed does to the cost of laying, cell by cell."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.aliases import Bools, Floats
from owfgis.equipment.cables import Cable
from owfgis.equipment.catalogue import array_catalogue
from owfgis.equipment.export import export_cables
from owfgis.errors import InputError, Problem
from owfgis.routing.grid import Grid
from owfgis.settings.routing import RoutingSettings
from owfgis.site.rasters.costs import read_factors

if TYPE_CHECKING:
    from owfgis.progress import Progress
    from owfgis.settings import Settings
    from owfgis.site.model import Site


@dataclass(frozen=True)
class CostMap:
    """Factors on the laying cost. ``factor`` is the product of ``parts``."""

    grid: Grid
    factor: Floats
    parts: dict[str, Floats]
    depth_m: Floats | None
    slope_deg: Floats | None
    no_data: Bools


def has_costs(site: Site, routing: RoutingSettings) -> bool:
    """Whether anything in the input can make one metre dearer than another."""
    return any(part is not None for part in (site.bathymetry, site.cost_zones, routing.cost_raster))


def middle_cable(settings: Settings, kind: Literal["array", "export"], progress: Progress) -> Cable:
    """The cable of middle price among those that the settings allow; HVAC if there is any."""
    cables: list[Cable]
    if kind == "array":
        cables = list(array_catalogue(settings.array, note=progress.note))
    else:
        allowed = export_cables(settings.export)
        cables = [cable for cable in allowed if cable.mode == "hvac"] or list(allowed)
    return sorted(cables, key=lambda cable: cable.cost_per_m)[len(cables) // 2]


def build_cost_map(site: Site, routing: RoutingSettings, grid: Grid) -> CostMap:
    """Price every cell from depth, slope, cost zones and the user's raster."""
    parts: dict[str, Floats] = {}
    depth = slope = None
    if site.bathymetry is not None:
        depth = site.bathymetry.depth_grid(grid.transform, grid.shape)
        slope = slope_deg(depth, grid)
        parts["depth"] = _depth_factor(depth, routing)
        parts["slope"] = 1 + np.nan_to_num(slope) * routing.slope_percent_per_deg / 100
    if site.cost_zones is not None:
        parts["zones"] = _zone_factor(site.cost_zones, grid)
    if routing.cost_raster is not None:
        values = read_factors(
            routing.cost_raster,
            site.crs,
            grid.transform,
            grid.shape,
            classes=bool(routing.cost_classes),
        )
        parts["raster"] = _raster_factor(values, routing)
    factor = np.ones(grid.shape, np.float32)
    no_data = np.zeros(grid.shape, bool)
    for part in parts.values():
        no_data |= np.isnan(part)
        factor *= np.nan_to_num(part, nan=1.0)
    factor[no_data] *= routing.no_data_factor
    return CostMap(grid, factor, parts, depth, slope, no_data)


def slope_deg(depth: Floats, grid: Grid) -> Floats:
    """The steepest slope at each cell; NaN beside a gap in the survey."""
    south, east = np.gradient(depth, grid.cell_y, grid.cell_x)
    return np.degrees(np.arctan(np.hypot(south, east)))


def _depth_factor(depth: Floats, routing: RoutingSettings) -> Floats:
    """Water above the first band is easy seabed, unless that band starts at the shore."""
    factor = np.where(np.isnan(depth), depth, np.float32(1))
    for from_depth, value in routing.depth_bands:
        factor[depth >= (from_depth or -np.inf)] = value
    return factor


def _zone_factor(zones: GeoDataFrame, grid: Grid) -> Floats:
    """Zones weigh on a cell by the share of it that they cover. Of several, the dearest holds."""
    factor = np.ones(grid.shape, np.float32)
    taken = shapely.Polygon()
    for value in sorted(set(zones["factor"]), reverse=True):
        area = shapely.union_all(zones.geometry[zones["factor"] == value]).intersection(grid.box)
        factor += (value - 1) * _cover(area.difference(taken), grid)
        taken = taken.union(area)
    return np.maximum(factor, np.float32(min(1.0, zones["factor"].min())))


def _cover(area: shapely.Geometry, grid: Grid) -> Floats:
    """The share of each cell that lies in ``area``."""
    share = grid.burn(area).astype(np.float32)
    if area.area > 0:
        area = shapely.multipolygons([p for p in shapely.get_parts(area) if p.area > 0])
        rows, columns = np.nonzero(grid.burn(area.boundary, all_touched=True))
        west, north = grid.left + columns * grid.cell_x, grid.top - rows * grid.cell_y
        for row in np.unique(rows):  # cutting a strip first keeps each overlay small
            own = rows == row
            cells = shapely.box(
                west[own], north[own] - grid.cell_y, west[own] + grid.cell_x, north[own]
            )
            strip = area.intersection(shapely.box(*shapely.total_bounds(cells)))
            covered = shapely.area(shapely.intersection(cells, strip))
            share[row, columns[own]] = covered / (grid.cell_x * grid.cell_y)
    return share


def _raster_factor(values: Floats, routing: RoutingSettings) -> Floats:
    file = str(routing.cost_raster)
    if not routing.cost_classes:
        if (values <= 0).any():
            message = f"The raster holds {np.nanmin(values):g}, but factors must be above 0."
            fix = "Declare that value as no data, or give factors in routing.cost_classes."
            raise InputError(Problem(message, fix, file))
        return values
    factor = np.full_like(values, np.nan)
    for value, class_factor in routing.cost_classes:
        factor[values == np.float32(value)] = class_factor
    unknown = np.unique(values[np.isnan(factor) & ~np.isnan(values)])
    if unknown.size:
        listed = ", ".join(f"{value:g}" for value in unknown[:10])
        message = f"The raster holds values that have no factor: {listed}."
        raise InputError(Problem(message, "Add them to routing.cost_classes.", file))
    return factor
