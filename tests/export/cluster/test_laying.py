import numpy as np
import pytest
import shapely

from owfgis.export.cluster import laying
from owfgis.export.cluster.distances import plan_routes
from owfgis.export.cluster.places import find_places
from owfgis.progress import Deadline
from owfgis.routing.seabed import Seabed
from tests.export.cluster.builders import cluster_site, layer


def lengths_km(site, landfalls):
    """Of one circuit from each farm to the landfall of that number, none of them laid twice."""
    seabed = Seabed(site, site.settings, kind="export")
    places = find_places(site, seabed)
    circuits = {(farm, places.landfalls[end]): 1 for farm, end in enumerate(landfalls)}
    routes = plan_routes(places, seabed)
    laid = laying.lay_grid(places, seabed, routes, circuits, Deadline(), persist=False)
    return np.array([laid[link][0].length / 1000 for link in circuits])


@pytest.fixture(autouse=True)
def no_second_try(monkeypatch):
    monkeypatch.setattr(laying, "REROUTES", 0)


@pytest.mark.parametrize("up", [1, -1])
def test_links_go_round_the_farm_whose_link_they_would_cross_the_inner_one_first(up):
    farms = [(20, 12 * up, 100), (60, 0, 100), (60, 8 * up, 100)]
    site = cluster_site(farms, [(-10 * up, np.nan), (12 * up, np.nan)])
    round_a = [np.hypot(38, across) + 4 + np.hypot(18, 2) for across in (14, 6)]
    assert lengths_km(site, [0, 1, 1]) == pytest.approx([np.hypot(20, 22), *round_a], rel=0.005)


def test_links_pass_one_corner_of_a_cost_map_in_gaps_narrower_than_a_cell():
    farms = [(40, 0, 100), (40, 6, 100), (40, 12, 100)]
    wall = shapely.box(18, -3, 20, 18).buffer(0.01, quad_segs=150)  # too many corners to visit
    site = cluster_site(
        farms,
        settings={"routing.cell_m": 1000},
        exclusions=layer([wall]),
        cost_zones=layer([shapely.box(30, -9, 32, -7)], factor=[2.0]),
    )
    round_wall = [np.hypot(20, y + 3) + 2 + np.hypot(18, 3) for _, y, _ in farms]
    assert lengths_km(site, [0, 0, 0]) == pytest.approx(round_wall, rel=0.02)
