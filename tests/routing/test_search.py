"""The kernels: the line integral, Dijkstra's search and the ants."""

import math

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from skimage.graph import MCP_Geometric

from owfgis.errors import InfeasibleError
from owfgis.routing.own_map import OwnMap
from owfgis.routing.search import ants
from owfgis.settings import Settings
from owfgis.site.rasters.costs import CostFile

SEEDS = st.integers(0, 10_000)


def own_map(cost, cell_y=10, seed=0, **routing):
    transform = Affine(10, 0, 0, 0, -cell_y, len(cost) * cell_y)
    file = CostFile(cost.astype(np.float32), transform, None, None)
    return OwnMap(file, Settings().changed({"routing": routing}, seed=seed))


def solve(cost, start, end, **options):
    own = own_map(cost, **options)
    lines = own.routes(np.array([start, end], float))
    return lines[0], own.router.costs(lines)[0]


def cup():
    cost = np.ones((60, 60))
    cost[15:45, 35] = cost[15, 15:36] = cost[44, 15:36] = np.inf
    return cost


@given(SEEDS)
def test_a_line_pays_for_every_cell_by_the_length_in_it(seed):
    random = np.random.default_rng(seed)
    cost = random.uniform(1, 9, (6, 7))
    line = shapely.LineString(random.uniform(0, (70, 90), (2, 2)))
    rows, columns = np.indices(cost.shape)
    cells = shapely.box(columns * 10, 75 - rows * 15, columns * 10 + 10, 90 - rows * 15)
    expected = (shapely.length(shapely.intersection(cells, line)) * cost).sum()
    found = own_map(cost, cell_y=15).router.costs(np.array([line]))[0]
    assert found == pytest.approx(expected, rel=1e-6)


@given(SEEDS, st.sampled_from([0.1, 1, 4]))
def test_the_search_agrees_with_scikit_image_at_any_contrast(seed, contrast):
    cost = np.exp(np.random.default_rng(seed).normal(0, contrast, (25, 30))).astype(np.float32)
    cost[:3, :3] = cost[0, 0] * 1e-6  # so that the straight lines out of the start change nothing
    expected = MCP_Geometric(cost.astype(float)).find_costs([(0, 0)])[0] * 10
    found = own_map(cost).router.spread(np.array([5.0, 245.0]), 1)
    np.testing.assert_allclose(found[3:, 3:], expected[3:, 3:], rtol=1e-3)


@given(st.floats(0, 360))
def test_a_flat_map_gives_one_straight_leg(bearing):
    end = 300 + 250 * np.array([math.sin(math.radians(bearing)), math.cos(math.radians(bearing))])
    line, cost = solve(np.full((60, 60), 3.0), (300, 300), end)
    assert len(line.coords) == 2
    assert cost == pytest.approx(750)


@pytest.mark.parametrize("ratio", [1.5, 4])
def test_a_route_refracts_by_snells_law(ratio):
    cost = np.ones((60, 60))
    cost[:, 30:] = ratio
    y = np.linspace(50, 550, 5001)
    exact = (np.hypot(280, y - 50) + ratio * np.hypot(280, 550 - y)).min()
    line, found = solve(cost, (20, 50), (580, 550))
    assert found == pytest.approx(exact, rel=1e-3)
    assert len(line.coords) == 3


@given(SEEDS)
def test_a_route_is_the_same_both_ways_and_beats_the_grid(seed):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(40, 40)), 4)
    cost = np.exp(0.5 * noise / noise.std())
    there, price = solve(cost, (5, 395), (395, 105))
    back, _ = solve(cost, (395, 105), (5, 395))
    assert there.equals_exact(back.reverse(), 0)
    assert price < 10 * MCP_Geometric(cost).find_costs([(0, 0)])[0][29, 39]


@pytest.mark.parametrize("method", ["dijkstra", "aco"])
def test_nothing_slips_between_closed_corners(method):
    cost = np.ones((20, 20))
    np.fill_diagonal(cost, np.inf)
    with pytest.raises(InfeasibleError, match="shut in by closed cells"):
        solve(cost, (55, 55), (145, 145), method=method)


def test_an_end_on_a_closed_cell_is_named():
    with pytest.raises(InfeasibleError, match="its end lies on a closed cell"):
        solve(cup(), (20, 300), (355, 300))


def test_free_cells_are_used():
    cost = np.ones((30, 30))
    cost[5] = 0
    assert solve(cost, (15, 200), (285, 200))[1] == pytest.approx(80, rel=0.01)


def test_a_large_map_gets_a_second_opinion(monkeypatch):
    """Eight directions overprice the way through the upper gap, which is the shorter."""
    cost = np.ones((120, 120))
    cost[:, 58:62] = np.inf
    cost[76:80, 58:62], cost[108:112, 58:62] = 1.5, 1
    monkeypatch.setattr("owfgis.routing.search.router.REACHES", ((4000, 3),))
    monkeypatch.setattr("owfgis.routing.search.router.SKETCH_CELLS", 3600)
    assert solve(cost, (100, 100), (1100, 580))[1] < 1140  # the lower gap costs 1,180


@pytest.mark.parametrize("seed", range(3))
def test_ants_get_out_of_a_cup_without_dijkstra(seed, monkeypatch):
    monkeypatch.delattr("owfgis.routing.search.router.search")
    exact = math.hypot(100, 140) + 10 + 210 + math.hypot(190, 150)
    assert solve(cup(), (250, 300), (550, 300), method="aco", seed=seed)[1] == pytest.approx(
        exact, rel=0.003
    )


def test_a_seed_repeats_a_colony(monkeypatch):
    monkeypatch.setattr(ants, "MOST_ROUNDS", 2)
    cost = np.random.default_rng(0).uniform(1, 5, (40, 40))
    lines = [
        solve(cost, (15, 15), (385, 300), method="aco", seed=seed)[0].wkb for seed in (1, 1, 2)
    ]
    assert lines[0] == lines[1] != lines[2]


def test_pheromone_leads_later_ants_past_the_dead_end(monkeypatch):
    steps, walk = [], ants._walk

    def watched(*arguments):
        length, taken = walk(*arguments)
        steps.append(taken if length else math.inf)
        return length, taken

    monkeypatch.setattr(ants, "_walk", watched)
    solve(cup(), (250, 300), (550, 300), method="aco")
    followers = np.reshape(steps, (-1, 6, 4))[..., 2:]
    assert np.median(followers[-3:]) < np.median(followers[0]) / 2


def test_pheromone_evaporates_where_no_ant_renews_it():
    pheromone = np.full(25, 100.0)
    ants._renew(pheromone, np.arange(25), [(np.arange(5), 1.0)])
    assert pheromone[5:] == pytest.approx(70)
    assert (pheromone[:5] > 100).all()


@pytest.mark.parametrize("large", [False, True])
def test_the_corridor_on_a_flat_map_is_an_ellipse(large, monkeypatch):
    if large:
        monkeypatch.setattr("owfgis.routing.search.router.REACHES", ((4000, 3),))
        monkeypatch.setattr("owfgis.routing.search.router.SKETCH_CELLS", 3600)
    own = own_map(np.ones((80, 120)), corridor_percent=10)
    line = own.routes(np.array([[200.0, 300], [1000, 500]]))[0]
    major = 1.1 * line.length / 2
    minor = math.sqrt(major**2 - (line.length / 2) ** 2)
    corridor = own.corridor(line)
    assert corridor.area == pytest.approx(math.pi * major * minor, rel=0.03)
    assert corridor.centroid.distance(line.centroid) < 2
