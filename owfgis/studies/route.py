"""Single routes, over the seabed of a site or over a user's own cost raster."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.arrays import Geometries
from owfgis.design import Design
from owfgis.economics import cable_capex
from owfgis.errors import InfeasibleError, InputError
from owfgis.progress import Listener, Progress
from owfgis.routing.closures import MAP_EDGE, Walls
from owfgis.routing.deliverables import Deliverables, bare_positions, route_deliverables
from owfgis.routing.grid import require_memory
from owfgis.routing.own_map import OwnMap
from owfgis.routing.places import Chart, Place, find_places
from owfgis.routing.reference import reference_cable
from owfgis.routing.seabed import Seabed
from owfgis.routing.single import chart_of, kept_clear, note_landings, wide_margin_m
from owfgis.settings import Changes, Settings
from owfgis.settings.routing import Method
from owfgis.site.crs import parse_crs
from owfgis.site.findings import Findings
from owfgis.site.model import Site
from owfgis.site.rasters.costs import read_cost_file
from owfgis.studies.frame import concluded, with_options

STAGE = "Searching for the route"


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
    if site is not None and cost is None:
        site = with_options(site, settings, method=method, seed=seed)
        routes, more = _over_site(site, site.settings, (start, end), report)
    elif site is None and cost is not None:
        chosen = Settings().changed(settings, method=method, seed=seed)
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


def _over_site(
    site: Site, settings: Settings, ends: tuple[Any, Any], report: Progress
) -> tuple[GeoDataFrame, Deliverables]:
    places = find_places(*ends, chart_of(site), report)
    points = np.array([place.xy for place in places])
    avoid = kept_clear(site, settings, points)
    try:
        seabed, lines = _search(site, settings, places, avoid, report)
    except InfeasibleError as error:
        if settings.routing.margin_m or MAP_EDGE not in str(error):
            raise
        wider = settings.changed({"routing.margin_m": wide_margin_m(points)})
        seabed, lines = _search(site, wider, places, avoid, report)
    cable = seabed.cable
    rises = np.transpose([seabed.rises(places[0].name, place.name) for place in places[1:]])
    lay = seabed.measure(lines, rises=tuple(rises))
    routes = _layer(places, lines, site).assign(
        cost=cable_capex(cable, lay),
        cable=cable.name,
        cable_length_m=lay.cable_length_m,
        crossings=np.bincount(seabed.assets.crossings(lines).line, minlength=len(lines)),
    )
    return routes, route_deliverables(seabed, routes, corridor=True, avoid=avoid)


def _search(
    site: Site, settings: Settings, places: list[Place], avoid: shapely.Geometry, report: Progress
) -> tuple[Seabed, Geometries]:
    points = np.array([place.xy for place in places])
    cable = reference_cable(settings, "export", report)
    seabed = Seabed(site, settings, kind="export", cable=cable, progress=report, terminals=points)
    note_landings(seabed, places)
    report.update(STAGE)
    lines = np.array(seabed.routes(points[0], points[1:], avoid=avoid), object)
    for index, line in enumerate(lines):  # a route may have passed the structure at another's end
        own = kept_clear(site, settings, points[[0, index + 1]])
        if line is None or shapely.intersects(Walls.of(own).core, line):
            lines[index] = seabed.route(points[0], points[index + 1], avoid=own)
    return seabed, lines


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
    places = find_places(*ends, Chart(file.crs, file.file_crs, own.grid.box, 0.0, {}), report)
    report.update(STAGE)
    lines = own.routes(np.array([place.xy for place in places]))
    routes = _layer(places, lines, site).assign(cost=own.router.costs(lines))
    layers = {"route_positions": bare_positions(routes)}
    if percent := settings.routing.corridor_percent:
        report.update("Finding the corridor")
        layers["corridor"] = routes[["from_id", "to_id", "geometry"]].assign(
            within_percent=percent, geometry=[own.corridor(line) for line in lines]
        )
    return site, routes, Deliverables(layers, {}, ())


def _layer(places: list[Place], lines: Geometries, site: Site) -> GeoDataFrame:
    columns = {
        "from_id": places[0].name,
        "to_id": [place.name for place in places[1:]],
        "length_m": shapely.length(lines),
        "straight_m": [float(np.hypot(*(place.xy - places[0].xy))) for place in places[1:]],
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
