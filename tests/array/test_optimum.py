import numpy as np
import pytest

from tests.array.brute_force import BruteForce
from tests.array.farms import cables, farm, grid, plan_array

CATALOGUE = cables((20, 400), (30, 520), (40, 610))
EXACT = {"time_limit_s": 600, "gap_percent": 0}


def check(turbines, stations, power, objective, topology, bay=0.0, fork=0.0, sizing="normal"):
    brute = BruteForce(turbines, stations, power, CATALOGUE, objective, bay, fork)
    free, straight = brute.optima(topology, sizing == "n-1")
    design, _ = plan_array(
        farm(turbines, stations, power),
        CATALOGUE,
        solver=EXACT,
        objective=objective,
        topology=topology,
        ring_sizing=sizing,
        feeder_bay_cost=bay,
        fork_cost=fork,
        clearance_m=0.1,
    )
    # The two optima differ only where a crossing would pay, and then a bend may lie between them.
    assert free * (1 - 1e-9) <= design.summary["objective"] <= straight * (1 + 1e-9)
    assert design.summary["bound"] <= free * (1 + 1e-9)
    return design.summary, free


@pytest.mark.parametrize("objective", ["length", "capex", "lifetime"])
@pytest.mark.parametrize("topology", ["branched", "string", "ring"])
def test_seven_turbines_equal_brute_force(topology, objective):
    random = np.random.default_rng([len(topology), len(objective)])
    turbines, station = random.uniform(0, 4000, (7, 2)), random.uniform(0, 4000, (1, 2))
    summary, free = check(turbines, station, [10.0] * 7, objective, topology)
    assert summary["bound"] == pytest.approx(free)


@pytest.mark.parametrize(("topology", "least_mw"), [("branched", 0.25), ("ring", 6.0)])
def test_unequal_ratings_on_two_substations_equal_brute_force(topology, least_mw):
    power = [least_mw, 9.5, 15.0, 6.0, 15.0, 9.5]
    check(grid(3, 2, 300), [(-700, 400), (2600, 1500)], power, "lifetime", topology)


def test_bay_and_fork_costs_equal_brute_force():
    turbines = grid(2, 3, 200)
    plain, _ = check(turbines, [(500, 600)], [10.0] * 6, "capex", "branched")
    dear, _ = check(turbines, [(500, 600)], [10.0] * 6, "capex", "branched", bay=4e5, fork=1e5)
    assert dear["feeders"] < plain["feeders"]
    assert dear["capex"] == pytest.approx(dear["objective"])


def test_n_minus_1_rings_equal_brute_force():
    check(grid(3, 2, 300), [(1000, -900)], [10.0] * 6, "capex", "ring", sizing="n-1")


def test_the_bound_prices_links_that_are_no_candidates(monkeypatch):
    from owfgis.array import candidates

    every = candidates._near_pairs

    def only_feeders(ground):
        pairs = every(ground)
        return pairs[pairs[:, 1] >= ground.turbines]

    monkeypatch.setattr(candidates, "_near_pairs", only_feeders)
    turbines, station = grid(3, 2, 300), [(1000, -900)]
    free, _ = BruteForce(turbines, station, [10.0] * 6, CATALOGUE, "capex").optima("branched")
    design, _ = plan_array(farm(turbines, station), CATALOGUE, solver=EXACT, clearance_m=1)
    assert design.summary["feeders"] == 6
    assert design.summary["bound"] == pytest.approx(free)


def test_a_published_optimum_is_reached_and_proven(shared):
    import owfgis

    folder = shared / "sites" / "fischetti"
    site = owfgis.read_site(folder / "ormonde.gpkg")
    options = {"max_feeders": 4, "clearance": 1, "time_limit": 600}
    array = owfgis.plan(site, cables=folder / "cables_16.csv", **options).summary["array"]
    assert array["capex"] == pytest.approx(8_054_844.9, rel=1e-6)  # Fischetti and Pisinger (2018)
    assert array["gap"] <= 1e-4
