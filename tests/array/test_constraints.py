"""``plan_array`` runs the verifier, which holds every design to all of its settings."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from owfgis import InfeasibleError, InputError
from owfgis.array.sizes import limit_sizes
from owfgis.progress import Deadline, Progress
from tests.array.farms import ORIGIN, cables, farm, grid, layer, plan_array

CATALOGUE = cables((20, 400), (40, 520), (60, 700))
SITE = farm(grid(4, 3, 150), [(1500, -800)])


def pairs(design):
    return {frozenset(pair) for pair in design.cables[["from_id", "to_id"]].to_numpy()}


@given(
    seed=st.integers(0, 10**6),
    jitter=st.sampled_from([0, 250]),
    stations=st.sampled_from([[(1500, -700)], [(1500, 500)], [(-1000, 0), (3500, 2600)]]),
    mixed=st.booleans(),
    array=st.fixed_dictionaries(
        {"topology": st.sampled_from(["branched", "string", "ring"])},
        optional={
            "objective": st.sampled_from(["length", "lifetime"]),
            "max_feeders": st.sampled_from([6, 8]),
            "max_cables_per_turbine": st.sampled_from([2, 3]),
            "max_cable_sizes": st.sampled_from([1, 2]),
            "balanced": st.booleans(),
            "ring_sizing": st.just("n-1"),
            "clearance_m": st.sampled_from([0, 1, 120]),
            "separation_m": st.just(25),
            "fork_cost": st.just(5e4),
            "feeder_bay_cost": st.just(2e5),
        },
    ),
)
def test_any_mix_of_settings_gives_a_valid_design(seed, jitter, stations, mixed, array):
    power = np.random.default_rng(seed).choice([8.0, 9.5], 12) if mixed else 10.0
    design, _ = plan_array(farm(grid(4, 3, jitter, seed), stations, power), CATALOGUE, **array)
    # The search adds up changes move by move; the schedule prices the result from nothing.
    assert design.layout.cost == pytest.approx(design.summary["objective"])


def test_required_and_forbidden_links_are_kept():
    free, _ = plan_array(SITE, CATALOGUE)
    banned = sorted(map(sorted, pairs(free)))[:3]
    wanted = [["T0", "T4"], ["T11", "S0"]]
    assert not pairs(free) & set(map(frozenset, wanted))
    design, _ = plan_array(SITE, CATALOGUE, required_links=wanted, forbidden_links=banned)
    assert set(map(frozenset, wanted)) <= pairs(design)
    assert not set(map(frozenset, banned)) & pairs(design)


def test_the_longest_link_binds():
    site = farm(grid(6, 2), [(-600, 500)])
    free, _ = plan_array(site, cables((20, 100), (60, 900)))
    design, _ = plan_array(site, cables((20, 100), (60, 900)), max_link_m=1200)
    assert design.cables["length_m"].max() <= 1200 < free.cables["length_m"].max()


def test_a_power_limit_sends_turbines_to_the_further_substation():
    site = farm(grid(4, 3), [(1500, -600), (1500, 7000)])
    design, _ = plan_array(site, CATALOGUE, substation_capacity_mw=70)
    free, _ = plan_array(site, CATALOGUE)
    limited, unlimited = (d.cables.groupby("to_id")["load_mw"].sum()["S0"] for d in (design, free))
    assert limited <= 70 < unlimited


@pytest.mark.parametrize(
    ("cable_mw", "limits"),
    [
        (60, {"substation_capacity_mw": 71.1}),
        (35.7, {"max_feeders": 2}),
        (35.7, {"max_feeders": 2, "balanced": True}),
    ],
)
def test_ratings_with_no_common_step_fill_their_limits(cable_mw, limits):
    """The farm makes 71.1 MW: 35.55 MW on each of two feeders with three turbines of each kind."""
    site = farm(grid(4, 3, 150), [(1500, -800)], [3.6001, 8.2499] * 6)
    design, _ = plan_array(site, cables((cable_mw, 400)), **limits)
    assert len(design.cables) == 12


def test_locked_cables_that_use_up_the_sizes_leave_no_other():
    problem = plan_array(SITE, cables(*((mw, 9 * mw) for mw in range(30, 100, 10))))[0].problem
    locked = np.where(np.arange(len(problem.links.ends)) == 0, 0, -1)
    problem = replace(problem, links=replace(problem.links, locked_cable=locked))
    limited = limit_sizes(problem, 1, SITE.settings.solver, Deadline(), Progress())
    assert limited.tariff.capacity_mw == 30


def test_feeders_bend_round_turbines_in_their_way():
    site = farm(grid(6, 1), [(-1000, 0)])
    design, _ = plan_array(site, cables((20, 400)), objective="length")
    assert (design.cables.count_coordinates() > 2).sum() == 2
    assert design.summary["length_m"] == pytest.approx(12_000, rel=0.01)


def test_feeders_share_a_gap_between_exclusions():
    walls = [shapely.box(1400, -9000, 1600, 2900), shapely.box(1400, 3300, 1600, 9000)]
    site = farm(grid(3, 3) + np.array([3000, 0]), [(0, 0)], exclusions=layer(walls))
    design, _ = plan_array(site, cables((30, 400)))
    assert (
        design.cables.intersects(layer([shapely.box(1490, 2900, 1510, 3300)]).union_all()).sum()
        == 3
    )


def test_no_cable_crosses_an_export_cable():
    export = shapely.LineString(ORIGIN + np.array([(1500, -800), (1500, 9000)]))
    design, _ = plan_array(SITE, cables((120, 400)), reserved=[export])
    assert design.summary["feeders"] == 2
    assert not design.cables.crosses(export).any()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_smallest_farms(count):
    design, _ = plan_array(farm(grid(count, 1), [(-500, 0)]), CATALOGUE, solver={"seed": 1})
    assert design.summary["length_m"] == pytest.approx(1000 * count - 500)


def test_quick_gives_one_design_for_a_seed_on_any_number_of_cores():
    site = farm(grid(6, 5, 200), [(2500, -800)])
    one, two = (
        plan_array(site, CATALOGUE, solver={"quick": True, "threads": threads})[0].cables
        for threads in (1, 2)
    )
    assert one.equals(two)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        ({"max_feeders": 1}, r"12 turbines need 2 feeders of the largest cable .* the limit is 1"),
        ({"max_feeders": 3, "topology": "ring", "ring_sizing": "n-1"}, r"4 feeders \(2 rings\)"),
        ({"max_feeders": 1, "topology": "ring"}, "limit is 1, and both ends of a ring are at one"),
        ({"substation_capacity_mw": 100}, "make 120 MW, but the substations take 100 MW"),
        ({"max_link_m": 300}, "No chain of cables leads from T0, T1"),
        ({"topology": "ring", "max_cables_per_turbine": 1}, "A ring needs two turbines"),
        ({"required_links": [["T0", "T1"], ["T1", "T3"], ["T3", "T0"]]}, "close a loop"),
        (
            {"required_links": [["T4", "T1"], ["T4", "T3"], ["T4", "T5"]], "topology": "string"},
            "3 required cables end at T4, which may have 2",
        ),
    ],
)
def test_an_impossible_set_is_explained(array, words):
    with pytest.raises(InfeasibleError, match=words):
        plan_array(SITE, CATALOGUE, **array)


def test_limits_that_only_clash_together_are_proven_impossible():
    star = farm([(0, 1000), (0, 2000), (1000, 1000), (-1000, 1000)], [(0, 0)])
    with pytest.raises(InfeasibleError, match="No design meets all constraints together"):
        plan_array(
            star, CATALOGUE, solver={"time_limit_s": 600}, topology="string", max_link_m=1100
        )


def test_a_misspelt_id_is_named():
    with pytest.raises(InputError, match=r"required_links names T111.*Did you mean T11\?"):
        plan_array(SITE, CATALOGUE, required_links=[["T111", "T1"]])
