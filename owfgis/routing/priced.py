"""The cost map in money, as users see it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from owfgis.aliases import Floats

if TYPE_CHECKING:
    from affine import Affine
    from pyproj import CRS

    from owfgis.routing.seabed import Seabed


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CostRaster:
    """The installed cost of a metre of one cable in each cell, and the reasons for it."""

    cost_per_m: Floats  # NaN where closed
    reasons: dict[str, Floats]  # more bands on the same grid: each factor, the depth, the slope
    transform: Affine
    crs: CRS
    currency: str
    summary: dict[str, Any]
    sources: tuple[str, ...] = ()

    def __repr__(self) -> str:
        rows, columns = self.cost_per_m.shape
        return f"<CostRaster: {columns} × {rows} cells of {self.transform.a:g} m>"

    def to_geotiff(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write a compressed GeoTIFF, with a QGIS style beside it. Returns the path written."""
        from owfgis.output.geotiff import write_geotiff

        return write_geotiff(self, Path(path), overwrite=overwrite)


def price_map(seabed: Seabed) -> CostRaster:
    """The map of a seabed for its cable. A cell is closed if a closed area touches it."""
    grid, cost_map = seabed.grid, seabed.cost_map
    cost = seabed.rate * np.float32(seabed.cable.cost_per_m)
    closed = grid.burn(shapely.buffer(seabed.blocked, -0.01, join_style="mitre"), all_touched=True)
    summary: dict[str, Any] = {
        "kind": seabed.kind,
        "cable": seabed.cable.name,
        "cell_m": grid.cell_m,
        "columns": grid.shape[1],
        "rows": grid.shape[0],
        "closed_percent": 100 * float(closed.mean()),
    }
    reasons = {}
    if cost_map is not None:
        reasons = {f"{name}_factor": part for name, part in cost_map.parts.items()}
        if cost_map.depth_m is not None and cost_map.slope_deg is not None:
            reasons |= {"depth_m": cost_map.depth_m, "slope_deg": cost_map.slope_deg}
        summary["no_data_percent"] = 100 * float(cost_map.no_data.mean())
    if not closed.all():
        for word, percentile in (("min", 0), ("median", 50), ("max", 100)):
            summary[f"{word}_cost_per_m"] = float(np.percentile(cost[~closed], percentile))
    cost[closed] = np.nan
    return CostRaster(
        cost_per_m=cost,
        reasons=reasons,
        transform=grid.transform,
        crs=seabed.site.crs,
        currency=seabed.settings.economics.currency,
        summary=summary,
        sources=tuple(map(str, seabed.site.sources)),
    )
