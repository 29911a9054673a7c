from itertools import product
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from shapely import Point, box

import owfgis
from owfgis.array.siting import clusters, place_substations
from owfgis.array.siting.clusters import fuzzy_centres, memberships, reallocate
from owfgis.progress import Progress
from owfgis.solver.program import Solution
from tests.verify.builders import CATALOGUE, CRS, ORIGIN, layer, make_site, points

GRID = {f"T{i}{j}": (800 * i, 800 * j) for i in (-1, 0, 1) for j in (-1, 0, 1)}
SAMPLES = Path(__file__).parents[2] / "sample_sites"


def placed(changes=None, **layers):
    site = make_site(GRID, substations=None, **layers)
    return place_substations(site, site.settings.changed(changes), CATALOGUE, Progress())


def offsets(substations):
    return substations.get_coordinates().to_numpy() - ORIGIN


def test_membership_falls_with_the_square_of_the_distance():
    centres = np.array([[1.0, 0], [-2, 0]])
    assert memberships(np.array([[0.0, 0], [1, 0]]), centres) == pytest.approx(
        np.array([[0.8, 0.2], [1, 0]])
    )


def test_the_centres_minimise_the_fuzzy_objective():
    xy = np.random.default_rng(1).uniform(0, 4000, (30, 2))

    def objective(centres):  # with the best memberships put in, for a fuzziness of 2
        return (1 / (cdist(xy, centres.reshape(-1, 2)) ** -2).sum(axis=1)).sum()

    centres = fuzzy_centres(xy, np.ones(30), 3, seed=0)
    starts = np.random.default_rng(2).uniform(0, 4000, (5, 6))
    assert objective(centres) <= min(minimize(objective, x).fun for x in starts) * (1 + 1e-6)


@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_reallocation_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    membership, power = random.dirichlet([5, 1, 1], 6), random.choice([3.0, 5.0], 6)
    capacity = np.full(3, power.sum() / 3 + 3)
    fitting = (
        g for g in product(range(3), repeat=6) if (np.bincount(g, power, 3) <= capacity).all()
    )
    best = max(membership[range(6), group].sum() for group in fitting)
    assert membership[range(6), reallocate(membership, power, capacity)].sum() == pytest.approx(
        best
    )


def test_reallocation_survives_a_failed_solver(monkeypatch):
    monkeypatch.setattr(clusters.Solver, "solve", lambda *_: Solution("failed", crash="gone"))
    membership = np.array([[0.9, 0.1], [0.6, 0.4], [0.8, 0.2]])
    assert reallocate(membership, np.ones(3), np.full(2, 2.0)).tolist() == [0, 1, 0]


def test_a_substation_stands_off_the_turbine_at_the_centre():
    assert np.hypot(*offsets(placed({"siting.stand_off_m": 120}))[0]) == pytest.approx(120, abs=0.5)


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 1),
        ({"siting.count": 2}, 2),
        ({"array.substation_capacity_mw": 50}, 2),
        ({"array.substation_capacity_mw": 45}, 3),  # two take 90 MW, but not in whole turbines
        ({"array.max_feeders": 1}, 3),
    ],
)
def test_the_number_of_substations(changes, count):
    assert len(placed(changes)) == count


def test_too_few_substations_are_explained():
    with pytest.raises(owfgis.InfeasibleError, match="90 MW do not fit 2 substations"):
        placed({"siting.count": 2, "array.substation_capacity_mw": 40})


def test_exclusions_and_the_boundary_are_kept():
    boundary = layer(box(-900, -900, 900, 900))
    exclusions = layer(box(-700, -700, 700, 700).difference(Point(0, 0).buffer(30)))
    spot = offsets(placed(boundary=boundary, exclusions=exclusions))[0]
    assert 750 <= np.abs(spot).max() <= 850


def test_the_depth_limit_is_kept(tmp_path):
    x = np.arange(-1995, 2000, 10)
    depth = np.tile(30 + x / 100, (len(x), 1)).astype("float32")
    transform = rasterio.Affine(10, 0, ORIGIN[0] - 2000, 0, -10, ORIGIN[1] + 2000)
    profile = {"width": len(x), "height": len(x), "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "z.tif", "w", crs=CRS, transform=transform, **profile) as file:
        file.write(-depth, 1)
    spot = offsets(placed({"siting.max_depth_m": 26}, bathymetry=tmp_path / "z.tif"))[0]
    assert spot == pytest.approx([-400, 0], abs=11)
    with pytest.raises(owfgis.InfeasibleError, match="No place is left"):
        placed({"siting.max_depth_m": 5}, bathymetry=tmp_path / "z.tif")
    with pytest.raises(owfgis.InputError, match="needs bathymetry"):
        placed({"siting.max_depth_m": 26})


def total_cost(design):
    return design.summary["array"]["objective"] + design.summary["export"]["lifetime_cost"]


def test_refining_moves_towards_the_shore_and_lowers_the_cost():
    site = make_site(GRID, substations=None, landfalls=points({"L": (-20_000, 0)}))
    plain = owfgis.plan(site, quick=True, settings={"siting.refine": False})
    refined = owfgis.plan(site, quick=True)
    assert total_cost(refined) < total_cost(plain)
    assert offsets(refined.substations)[0, 0] < -400


def test_the_best_of_the_user_s_candidates_is_chosen():
    spots = {"near": (300, 400), "west": (-1100, 400), "far": (3000, 0), "on top": (800, 790)}
    shore = points({"L": (-20_000, 0)})
    site = make_site(GRID, substations=None, landfalls=shore, substation_candidates=points(spots))
    costs = {
        name: total_cost(
            owfgis.plan(site.replace(substations=points({name: spots[name]})), quick=True)
        )
        for name in ("near", "west", "far")
    }
    design = owfgis.plan(site, quick=True)
    assert list(design.substations["id"]) == [min(costs, key=costs.get)] == ["west"]
    assert "1 of the 4 substation_candidates cannot be used" in design.warnings[0]


@pytest.mark.parametrize(
    ("name", "turbines", "substations"), [("shen_63", 63, 1), ("chen_50", 50, 3)]
)
def test_the_papers_samples_are_sited_within_their_limits(name, turbines, substations):
    design = owfgis.evaluate(owfgis.read_site(SAMPLES / name / "project.toml"), baseline="prim")
    assert (len(design.array_cables), len(design.substations)) == (turbines, substations)
    assert "substation_capacity" not in set(design.layers.get("violations", {"kind": []})["kind"])
