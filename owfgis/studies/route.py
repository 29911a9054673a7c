"""Single routes, over the seabed of a site or over a user's own cost raster."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.aliases import Geometries
from owfgis.design import Design
from owfgis.economics import cable_capex
from owfgis.errors import InputError, Problem
from owfgis.progress import Listener, Progress
from owfgis.routing.deliverables import (
    Deliverables,
    bare_positions,
    corridor_layer,
    route_deliverables,
)
from owfgis.routing.grid import require_memory
from owfgis.routing.own_map import OwnMap
from owfgis.routing.places import Chart, Place, chart_of, find_ends
from owfgis.routing.single import STAGE, kept_clear, site_routes
from owfgis.settings import Changes, Settings
from owfgis.settings.routing import Method
from owfgis.site.crs import parse_crs
from owfgis.site.findings import Findings
from owfgis.site.model import Site
from owfgis.site.rasters.costs import read_cost_file
from owfgis.studies.frame import concluded, with_options

CORRIDOR_PERCENT = 2.0


def route(
    site: Site | None = None,
    *,
    start: Any,
    end: Any,
    cost: str | Path | None = None,
    crs: Any = None,
    method: Method | None = None,
    seed: int | None = None,
    settings: Changes | None = None,
    progress: Listener | None = None,
) -> Design:
    """Find the cheapest route from ``start`` to ``end``, or to each of several ends.

    A place is a point, X and Y in the input's CRS, longitude and latitude, or the id of a node.
    In place of a site, ``cost`` names a raster of cost per metre, in ``crs`` if it states none.
    The routes are the layer ``routes`` of the result.
    """
    report = Progress(progress)
    if site is not None and crs is not None:
        raise InputError(Problem("crs is for a cost raster.", "Give a site's CRS to read_site."))
    if site is not None and cost is None:
        site = with_options(site, settings, method=method, seed=seed)
        site = site.replace(settings=_with_corridor(site.settings))
        routes, more = _over_site(site, (start, end), report)
    elif site is None and cost is not None:
        chosen = _with_corridor(Settings().changed(settings, method=method, seed=seed))
        site, routes, more = _over_raster(Path(cost), crs, chosen, (start, end), report)
    else:
        raise InputError("Give either a site or a cost raster to route over.")
    return concluded(
        "route",
        site,
        site.settings,
        report,
        summary=_summary(routes, site.settings),
        layers={"routes": routes, **more.layers},
        tables=more.tables,
        plots=more.plots,
    )


def _with_corridor(settings: Settings) -> Settings:
    if settings.routing.corridor_percent is not None:
        return settings
    return settings.changed({"routing.corridor_percent": CORRIDOR_PERCENT})


def _over_site(
    site: Site, ends: tuple[Any, Any], report: Progress
) -> tuple[GeoDataFrame, Deliverables]:
    places = find_ends(*ends, chart_of(site), report)
    seabed, lines = site_routes(site, places, report)
    cable = seabed.cable
    rises = np.transpose([seabed.rises(places[0].name, place.name) for place in places[1:]])
    lay = seabed.measure(lines, rises=tuple(rises))
    routes = _layer(places, lines, site).assign(
        cost=cable_capex(cable, lay),
        cable=cable.name,
        cable_length_m=lay.cable_length_m,
        crossings=np.bincount(seabed.assets.crossings(lines).line, minlength=len(lines)),
    )
    avoid = kept_clear(site, np.array([place.xy for place in places]))
    return routes, route_deliverables(seabed, routes, avoid=avoid)


def _over_raster(
    path: Path, crs: Any, settings: Settings, ends: tuple[Any, Any], report: Progress
) -> tuple[Site, GeoDataFrame, Deliverables]:
    def check_size(cells: int, cell_m: float) -> None:
        require_memory(cells, cell_m, "Clip it, or resample it to cells of {} m.", str(path))

    findings = Findings()
    file = read_cost_file(path, parse_crs(crs), findings, check_size)
    site = Site(crs=file.crs, settings=settings, name=path.stem)
    site.sources, site.notes = findings.sources, tuple(findings.notes)
    own = OwnMap(file, settings)
    places = find_ends(*ends, Chart(file.crs, file.file_crs, own.grid.box, 0.0, {}), report)
    report.update(STAGE)
    lines = own.routes(np.array([place.xy for place in places]))
    routes = _layer(places, lines, site).assign(cost=own.router.costs(lines))
    layers = {"route_positions": bare_positions(routes)}
    if percent := settings.routing.corridor_percent:
        layers["corridor"] = corridor_layer(routes, own.corridor, percent, report)
    return site, routes, Deliverables(layers, {}, ())


def _layer(places: list[Place], lines: Geometries, site: Site) -> GeoDataFrame:
    columns = {
        "from_id": places[0].name,
        "to_id": [place.name for place in places[1:]],
        "length_m": shapely.length(lines),
        "straight_length_m": [math.dist(places[0].xy, place.xy) for place in places[1:]],
        "alter_courses": shapely.get_num_coordinates(lines) - 2,
    }
    return GeoDataFrame(columns, geometry=lines, crs=site.crs)


def _summary(routes: GeoDataFrame, settings: Settings) -> dict[str, Any]:
    return {
        "method": settings.routing.method,
        "length_m": float(routes["length_m"].sum()),
        "cost": float(routes["cost"].sum()),
        "routes": routes.drop(columns="geometry").to_dict("records"),
    }
