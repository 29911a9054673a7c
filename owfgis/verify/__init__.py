"""Judge a design from its layers alone. Nothing here is shared with the optimisers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from owfgis.errors import OwfgisError
from owfgis.verify.areas import area_violations
from owfgis.verify.array import array_violations
from owfgis.verify.export import export_violations
from owfgis.verify.layout import Violation, read_layout
from owfgis.verify.lines import line_violations

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.equipment.cables import Catalogue
    from owfgis.settings import Settings
    from owfgis.site.model import Site

__all__ = ["Violation", "find_violations", "verify"]
MOST_LISTED = 10


def find_violations(
    site: Site, settings: Settings, layers: Mapping[str, GeoDataFrame], catalogue: Catalogue = ()
) -> list[Violation]:
    """Every rule that the ``array_cables`` and ``export_cables`` in ``layers`` break.

    A ``substations`` layer stands in for the site's. A ``turbines`` layer may lower the power of
    turbines by a column ``limit_mw``. ``catalogue`` is the array's.
    """
    layout = read_layout(site, layers)
    found = [*line_violations(layout, settings), *area_violations(layout, site, settings.routing)]
    if "array_cables" in layers:
        found += array_violations(layout, layers["array_cables"], settings.array, catalogue)
    if "export_cables" in layers:
        found += export_violations(layout, layers["export_cables"], site.landfalls)
    return found


def verify(
    site: Site, settings: Settings, layers: Mapping[str, GeoDataFrame], catalogue: Catalogue = ()
) -> None:
    """Refuse a design of our own making that breaks a rule."""
    if found := find_violations(site, settings, layers, catalogue):
        listed = "".join(f"\n  - {violation.message}" for violation in found[:MOST_LISTED])
        more = f"\n  and {len(found) - MOST_LISTED} more" if len(found) > MOST_LISTED else ""
        raise OwfgisError(
            "The design failed its final check, which is a fault in owfgis. "
            f"Another seed may avoid it.{listed}{more}"
        )
