"""Place the substations of a site that has none."""

from __future__ import annotations

from typing import TYPE_CHECKING

from owfgis.array.siting.centres import place_at_centres
from owfgis.array.siting.ground import Ground

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from shapely import Geometry

    from owfgis.equipment.cables import Catalogue
    from owfgis.progress import Progress
    from owfgis.settings import Settings
    from owfgis.site.model import Site


def place_substations(
    site: Site,
    settings: Settings,
    catalogue: Catalogue,
    progress: Progress,
    *,
    blocked: Geometry | None = None,
) -> GeoDataFrame:
    """Substations at the fuzzy c-means centres, clear of the area ``blocked`` to cables."""
    progress.update("Placing substations")
    ground = Ground(site, settings, blocked)
    if ground.candidates is not None and (unfit := int((~ground.usable).sum())):
        progress.warn(
            f"{unfit} of the {len(ground.usable)} substation_candidates cannot be used: they are "
            "outside the boundary or the depth limits, in an exclusion, or too near a turbine."
        )
    substations = place_at_centres(site, settings, catalogue, ground)
    text = f"The site has no substations: placed {len(substations)}."
    progress.note(text if settings.siting.count else f"{text} Set the number with --substations.")
    return substations
