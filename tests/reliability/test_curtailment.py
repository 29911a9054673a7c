import geopandas as gpd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis.array.problem import Ring
from owfgis.progress import Progress
from owfgis.reliability.assess import assess
from owfgis.reliability.curtailment import Network, curtailment
from owfgis.reliability.pricing import ring_pricing
from owfgis.reliability.sized_rings import size_rings
from tests.reliability.builders import (
    CABLES,
    VALUE,
    WINDS,
    failures,
    farm,
    max_flow_shortfall,
    ring_problem,
    unavailability,
)


def network(power, ends, capacity, reactance=1.0):
    capacity = np.broadcast_to(capacity, len(ends)).astype(float)
    reactance = np.broadcast_to(reactance, len(ends)).astype(float)
    return Network(
        power_mw=np.array(power, float),
        limit_mw=np.array(power, float),
        ends=np.array(ends),
        capacity_mw=capacity,
        reactance=reactance,
    )


def layer(*cables):
    columns = ["from_id", "to_id", "cable", "cable_length_m"]
    return gpd.GeoDataFrame(list(cables), columns=columns)


def mean_shortfall(net, out=()):
    return sum(
        time * max_flow_shortfall(net.power_mw, net.ends, net.capacity_mw, share, out)
        for share, time in WINDS
    )


@given(st.integers(0, 10**6))
def test_each_failure_state_of_any_network_matches_max_flow(seed):
    """Trees, rings, meshes, parallel cables, overloads and islands."""
    random = np.random.default_rng(seed)
    ends = [(turbine, random.integers(turbine + 1, 6)) for turbine in range(5)]
    ends = ends[random.integers(2) :]
    ends += [random.choice(6, 2, replace=False) for _ in range(random.integers(3))]
    net = network(random.integers(2, 9, 5), ends, random.integers(4, 25, len(ends)))
    normal, fault = curtailment(net, failures())
    assert normal == pytest.approx(mean_shortfall(net), abs=1e-6)
    expected = [mean_shortfall(net, [cable]) for cable in range(len(ends))]
    assert normal + fault == pytest.approx(expected, abs=1e-6)


def test_the_closed_form_of_a_ring_matches_max_flow_in_each_state():
    problem, nodes = ring_problem(), np.array([6, 0, 1, 2, 3, 4, 5, 6])
    ring = Ring(nodes, problem.first_link[nodes[:-1], nodes[1:]])
    length = problem.links.lay.length_m[ring.links]
    (sized,), cost = size_rings(problem, ring_pricing(problem, failures(60)), [ring])
    cables = [CABLES[row] for row in sized.rows]
    net = network(
        [5] * 6, np.column_stack([nodes[:-1], nodes[1:]]), [c.capacity_mw for c in cables]
    )
    lost_mw = [mean_shortfall(net, [cable]) for cable in range(7)]
    expected = 8760 * VALUE * unavailability(length, 60) @ lost_mw
    assert len(set(sized.rows)) > 1
    assert cost - length @ [c.cost_per_m for c in cables] == pytest.approx(expected)


def test_expected_energy_matches_a_monte_carlo_run():
    """Each cable fails and is mended on its own clock, so faults may overlap."""
    pairs = [(6, 0), (0, 1), (1, 2), (2, 3), (3, 6), (6, 4), (4, 5)]  # a ring and a string
    names = [*(f"T{i}" for i in range(1, 7)), "S1"]
    sizes = [1, 0, 0, 0, 0, 0, 0]
    length = np.array([1500.0, 800, 900, 700, 2000, 1200, 600])
    cables = layer(
        *(
            (names[a], names[b], CABLES[size].name, metres)
            for (a, b), size, metres in zip(pairs, sizes, length, strict=True)
        )
    )
    random, hours, faults = np.random.default_rng(1), 8760 * 2e6, 40_000
    switches = []
    for metres in length:
        working = random.exponential(8760 * 178 / (metres / 1000), faults)
        times = np.column_stack([working, random.exponential(720, faults)]).ravel().cumsum()
        assert times[-1] > hours
        switches.append(times[times < hours])
    moments = np.sort(np.concatenate([[0, hours], *switches]))
    down = np.array([np.searchsorted(times, moments[:-1], "right") % 2 for times in switches]).T
    shares, time = np.array(WINDS).T
    spells = np.column_stack([down, random.choice(len(shares), len(down), p=time)])
    states, spell_state = np.unique(spells, axis=0, return_inverse=True)
    capacity = [CABLES[size].capacity_mw for size in sizes]
    lost_mw = [
        max_flow_shortfall([5] * 6, pairs, capacity, shares[state[-1]], np.flatnonzero(state[:-1]))
        for state in states
    ]
    simulated = np.diff(moments) @ np.array(lost_mw)[spell_state.ravel()] / (hours / 8760)
    expected = assess(cables, farm().turbines, ["S1"], CABLES, failures(178)).outage_mwh
    assert expected == pytest.approx(simulated, rel=0.03)


@pytest.mark.parametrize(("level", "failing"), [(1, 1), (2, 3), (3, 4), (9, 4)])
def test_the_level_counts_steps_from_the_substation(level, failing):
    cables = layer(
        ("T1", "S1", "large", 1000),
        ("T2", "T1", "small", 500),
        ("T1", "T3", "small", 2000),
        ("T4", "T3", "small", 700),
    )
    result = assess(cables, farm().turbines[:4], ["S1"], CABLES, failures(178, level))
    lost = unavailability([1000, 500, 2000, 700], 178) * 8760 * 0.495 * [20, 5, 10, 5]
    lost[failing:] = 0
    assert result.layer["outage_mwh_per_year"].to_numpy() == pytest.approx(lost)
    assert result.layer["failure_cost"].sum() == pytest.approx(result.cost)
    assert result.cost == pytest.approx(lost.sum() * VALUE)


def test_dc_flow_curtails_what_the_transport_model_steers_round():
    """The short cable takes 3/4 of the power, so its 6 MW let 8 MW of the 10 through."""
    net = network([10], [(0, 1), (0, 1)], [6, 7], reactance=[1, 3])
    rated = [(1.0, 1.0)]
    transport, dc = (curtailment(net, failures(dc=dc, winds=rated)) for dc in (False, True))
    assert (transport.normal_mw, dc.normal_mw) == pytest.approx((0, 2))
    assert transport.fault_mw == pytest.approx([3, 4])
    assert dc.normal_mw + dc.fault_mw == pytest.approx([3, 4])


def test_failures_too_frequent_for_one_at_a_time_are_warned_of():
    cables, progress = layer(("T1", "S1", "small", 2000)), Progress()
    result = assess(cables, farm().turbines[:1], ["S1"], CABLES, failures(178))
    result.warn(progress)
    assert not progress.warnings
    result.at(0.178).warn(progress)
    assert "one fault at a time" in progress.warnings[0]


def test_limits_on_turbines_and_loose_ends_are_respected():
    """T1 never sends more than 2 MW, and T2's cable reaches nothing."""
    turbines = farm().turbines[:2].assign(limit_mw=[2.0, 5.0])
    cables = layer(("T1", "S1", "small", 1000), ("T2", "nowhere", "small", 500))
    normal, fault = assess(cables, turbines, ["S1"], CABLES, failures()).curtailment
    assert normal == pytest.approx(5 * 0.495)
    assert fault == pytest.approx([0.25 * 2 + 0.35 * 2 + 0.35 * 1, 0])
