"""Say which of the seabed's rules a line breaks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import shapely

from owfgis.routing.closures import names_at
from owfgis.routing.crossings import ANGLE_TOLERANCE_DEG
from owfgis.verify import Violation
from owfgis.verify.areas import EDGE_M
from owfgis.verify.layout import point_on

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.routing.seabed import Seabed

REPORTED_BY_VERIFY = ("boundary", "exclusion", "land")


def seabed_violations(
    seabed: Seabed, cables: GeoDataFrame, known: list[Violation]
) -> Iterator[Violation]:
    """Closed seabed and slanting crossings, leaving out the entries that are ``known`` already."""
    barred = cables[~seabed.allows(cables.geometry.to_numpy())]
    if barred.empty:
        return
    names = [f"Cable {start} to {end}" for start, end in barred[["from_id", "to_id"]].to_numpy()]
    lines, core = barred.geometry.to_numpy(), seabed.blocked.buffer(-EDGE_M)
    reported = shapely.MultiPoint([v.geometry for v in known if v.kind in REPORTED_BY_VERIFY])
    for name, inside in zip(names, shapely.intersection(lines, core), strict=True):
        if not inside.is_empty and not inside.dwithin(reported, 0.01):
            where = names_at(seabed.closures, inside)
            yield Violation("seabed", f"{name} enters {where}.", point_on(inside))
    if seabed.assets:
        least, found = seabed.routing.min_crossing_angle_deg, seabed.assets.crossings(lines)
        assets = seabed.site.existing_cables["name"]  # type: ignore[index]
        for line, asset, xy, angle in zip(
            found.line, found.asset, found.xy, found.angle_deg, strict=True
        ):
            if angle < least - ANGLE_TOLERANCE_DEG:
                text = f"{names[line]} crosses {assets[asset]} at {angle:.0f}°, not {least:g}°."
                yield Violation("crossing_angle", text, shapely.Point(xy))
