"""The cost map of a site."""

from typing import Literal

from owfgis.errors import InputError, Problem
from owfgis.progress import Listener, Progress
from owfgis.routing.priced import CostRaster, price_map
from owfgis.routing.seabed import Seabed
from owfgis.settings import Changes
from owfgis.site.model import Site
from owfgis.studies.frame import with_options


def costmap(
    site: Site,
    *,
    kind: Literal["array", "export"] | None = None,
    settings: Changes | None = None,
    progress: Listener | None = None,
) -> CostRaster:
    """Map the installed cost of a metre of cable. Write the result with ``to_geotiff``.

    ``kind`` is ``export`` if the site has landfalls, and else ``array``, whose map is closed
    outside the boundary.
    """
    if kind not in (None, "array", "export"):
        raise InputError(Problem(f"There is no cost map of kind {kind!r}.", "Use array or export."))
    site = with_options(site, settings)
    kind = kind or ("array" if site.landfalls is None else "export")
    return price_map(Seabed(site, site.settings, kind=kind, progress=Progress(progress)))
