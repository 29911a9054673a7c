"""Where the bathymetry fails the site: gaps, land, filler values, and mirrored rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.aliases import Bools, Floats
from owfgis.errors import some
from owfgis.site.rasters.depth_grid import lattice
from owfgis.site.schema import NODE_LAYERS

if TYPE_CHECKING:
    from owfgis.site.rasters.bathymetry import Bathymetry


def coverage(bathymetry: Bathymetry, xy: Floats) -> Bools:
    """Whether there are data, at the given points and all over the area between them."""
    area = shapely.convex_hull(shapely.multipoints(xy))
    points = lattice(area.bounds, 60)
    points = np.vstack([points[shapely.intersects_xy(area, *points.T)], xy[:: len(xy) // 200 + 1]])
    return ~np.isnan(bathymetry.depth_at(points))


def depth_warnings(
    bathymetry: Bathymetry, layers: Mapping[str, GeoDataFrame], *, has_all_rows: bool
) -> Iterator[str]:
    """All that makes the depths doubtful where the structures stand."""
    name = bathymetry.path.name
    if marks := [layers[key].geometry.array for key in (*NODE_LAYERS, "farms") if key in layers]:
        covered = coverage(bathymetry, shapely.get_coordinates(np.concatenate(marks))).mean()
        if covered < 0.995:
            yield f"{name} covers about {covered:.0%} of the site; the rest has no depth."
    filler = _filler(bathymetry.depth)
    for key in ("turbines", "substations"):
        if key not in layers:
            continue
        xy, ids = shapely.get_coordinates(layers[key].geometry.array), layers[key]["id"]
        gap, dry, filled = faults = _faults(bathymetry, xy, filler)
        if gap.any():
            yield f"{name} has no depth at {key} {some(ids[gap])}."
        if dry.any():
            yield f"{name} shows land at {key} {some(ids[dry])}."
        if filled.any():
            yield (
                f"{name} gives {filler:g} m at {key} {some(ids[filled])}. That value is common and "
                "far from all others, like a filler. If it is one, set input.depth_no_data to it."
            )
        if has_all_rows and faults.any(axis=0).sum() >= 5:
            mirrored = replace(bathymetry, depth=bathymetry.depth[::-1])
            if not _faults(mirrored, xy, filler).any():
                yield (
                    f"{name} may be stored upside down: mirrored north to south, it has a depth at "
                    f"all {key}. To read it that way, set input.depth_flipped = true."
                )


def _faults(bathymetry: Bathymetry, xy: Floats, filler: float) -> Bools:
    depths = bathymetry.depth_at(xy)
    return np.array([np.isnan(depths), depths <= 0, np.isclose(depths, filler)])


def _filler(depth: Floats) -> float:
    """The deepest value, if it fills much of the grid and stands apart from the rest; else NaN."""
    sample = depth.ravel()[:: depth.size // 200_000 + 1]
    values, counts = np.unique(sample[sample > 0], return_counts=True)
    if len(values) < 8 or counts[-1] < 0.05 * counts.sum():
        return np.nan
    return float(values[-1]) if values[-1] - values[-2] > (values[-2] - values[0]) / 2 else np.nan
