"""Plan the grid connection of several farms."""

from owfgis.design import Design
from owfgis.export.cluster.distances import plan_routes
from owfgis.export.cluster.places import find_places
from owfgis.export.cluster.pricing import Prices
from owfgis.export.cluster.problem import ClusterProblem
from owfgis.export.cluster.report import describe_cluster
from owfgis.export.cluster.schemes import solve_schemes
from owfgis.progress import Deadline, Listener, Progress
from owfgis.routing.deliverables import route_deliverables
from owfgis.routing.seabed import Seabed
from owfgis.settings import Changes, Settings
from owfgis.settings.cluster import Search
from owfgis.settings.routing import Method
from owfgis.site.model import Site, required_layer
from owfgis.site.wind.cluster import cluster_scenarios
from owfgis.studies.frame import concluded, with_options
from owfgis.verify import verify


def cluster(
    site: Site,
    *,
    settings: Changes | None = None,
    search: Search | None = None,
    method: Method | None = None,
    time_limit: float | None = None,
    quick: bool | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: Listener | None = None,
) -> Design:
    """Find the offshore grid with the highest life-cycle income for the site's farms.

    It compares point-to-point links, shared hubs, and shared hubs with optimised capacity, and
    draws the best. ``settings`` changes the site's own, by section or by dotted key, and the other
    options stand for single settings. ``progress`` is called with each event.
    """
    site = with_options(
        site,
        settings,
        **{"cluster.search": search},
        method=method,
        time_limit=time_limit,
        quick=quick,
        threads=threads,
        seed=seed,
    )
    chosen, report = site.settings, Progress(progress)
    deadline = Deadline(chosen.solver.time_limit_s)
    problem, seabed = cluster_problem(site, chosen, report)
    outcomes = solve_schemes(problem, seabed, deadline)
    grid = describe_cluster(problem, seabed, outcomes)
    report.update("Checking the design")
    site = site.replace(substations=grid.layers["substations"])
    verify(site, chosen, grid.layers)
    deliverables = route_deliverables(seabed, grid.layers["export_cables"])
    return concluded(
        "cluster",
        site,
        chosen,
        report,
        summary=grid.summary,
        layers=grid.layers | deliverables.layers,
        tables=grid.tables | deliverables.tables,
        plots=(*grid.plots, *deliverables.plots),
    )


def cluster_problem(
    site: Site, settings: Settings, progress: Progress
) -> tuple[ClusterProblem, Seabed]:
    """The nodes, routes, winds and prices that the searches work on."""
    for layer in ("farms", "landfalls"):
        required_layer(site, layer)
    prices = Prices(settings, progress.note)
    seabed = Seabed(site, settings, kind="export", progress=progress)
    places = find_places(site, seabed)
    progress.update("Sampling the wind")
    scenarios = cluster_scenarios(settings, places.farm_ids, places.xy[places.farms], progress.note)
    routes = plan_routes(places, seabed)
    return ClusterProblem(places, routes, scenarios, prices, settings.cluster, seabed.cable), seabed
