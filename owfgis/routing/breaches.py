"""The rules of the seabed that a drawn cable breaks, beyond those that ``verify`` checks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import shapely

from owfgis.routing.crossings import ANGLE_TOLERANCE_DEG
from owfgis.verify import Violation
from owfgis.verify.areas import EDGE_M
from owfgis.verify.layout import cable_ends, cable_name, point_on

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.routing.seabed import Seabed


def seabed_violations(seabed: Seabed, cables: GeoDataFrame) -> Iterator[Violation]:
    """Seabed that a raster closes, and slanting crossings."""
    barred = cables[~seabed.allows(cables.geometry.to_numpy())]
    if barred.empty:
        return
    names = [cable_name(ends, is_export=seabed.kind == "export") for ends in cable_ends(barred)]
    names, lines = [name[0].upper() + name[1:] for name in names], barred.geometry.to_numpy()
    for closure in (closure for closure in seabed.closures if closure.of_cells):
        entered = shapely.intersection(lines, closure.area.buffer(-EDGE_M))
        for name, inside in zip(names, entered, strict=True):
            if not inside.is_empty:
                yield Violation("seabed", f"{name} enters {closure.name}.", point_on(inside))
    if (assets := seabed.site.existing_cables) is not None:
        least, found = seabed.routing.min_crossing_angle_deg, seabed.assets.crossings(lines)
        crossed = assets["name"].to_numpy()[found.asset]
        for line, asset, xy, angle in zip(
            found.line, crossed, found.xy, found.angle_deg, strict=True
        ):
            if angle < least - ANGLE_TOLERANCE_DEG:
                text = f"{names[line]} crosses {asset} at {angle:.0f}°, not {least:g}°."
                yield Violation("crossing_angle", text, shapely.Point(xy))
