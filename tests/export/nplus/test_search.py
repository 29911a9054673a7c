import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from owfgis.economics import Lay
from owfgis.export.corridors import Corridor
from owfgis.export.nplus.collector import Collector, Fleet
from owfgis.export.nplus.pricing import Pricing
from owfgis.export.nplus.search import by_swarm, cheapest, one_limit, own_limits
from owfgis.progress import Deadline
from owfgis.settings import Settings
from owfgis.site.wind import farm_output
from owfgis.wind.curve import PowerCurve
from tests.export.builders import WIND, model

seeds = st.integers(0, 10**6)


def random_case(seed, turbines=4):
    """A tree of unequal turbines, with energy so cheap that limits pay."""
    random = np.random.default_rng(seed)
    fleet = Fleet(random.choice([6.0, 8.0, 9.5], turbines), WIND, random.uniform(50, 400), 0.2)
    metres = random.uniform(800, 6000, turbines)
    collector = Collector(
        fleet=fleet,
        parent=np.array([random.integers(n + 1, turbines + 1) for n in range(turbines)]),
        substation_mw=np.array([np.inf]),
        capacity_mw=np.sort(random.uniform([5, 10, 20], [10, 20, 40])),
        capex=np.outer(metres, [300, 500, 800]),
        loss_mw=np.outer(metres, [9e-8, 5e-8, 2e-8]),
        field_m3=np.zeros((turbines, 3)),
    )
    corridor = Corridor("S", "L", (None,), Lay.plain(np.array([9000.0])), np.inf)
    links = model(cable="132kV-630", transformers=1)
    return Pricing(fleet, links, [corridor], step_mva=10, field_limit_t=1e-4), collector


def least_curtailment_mwh(collector, ceilings):
    """The linear program: limits, and what each turbine spills at each level of the wind."""
    power = collector.fleet.power_mw
    count, levels = len(power), len(WIND.shares)
    spill = np.hstack([-np.tile(np.eye(count), (levels, 1)), -np.eye(count * levels)])
    carry = np.hstack([collector.carries, np.zeros((len(ceilings), count * levels))])
    return (
        8760
        * linprog(
            np.append(np.zeros(count), np.repeat(WIND.probabilities, count)),
            np.vstack([spill, carry]),
            np.append(-np.outer(WIND.shares, power), ceilings),
            bounds=[(0, p) for p in power] + [(0, None)] * (count * levels),
        ).fun
    )


@given(seeds)
def test_filling_solves_the_linear_program_of_the_limits(seed):
    _, collector = random_case(seed, turbines=7)
    ceilings = collector.installed_mw * np.random.default_rng(seed).uniform(0.4, 1.3, 8)
    limits = collector.fill(ceilings)
    assert (collector.carries @ limits <= ceilings + 1e-9).all()
    curtailed = collector.fleet.curtailed_mwh(limits).sum()
    assert curtailed == pytest.approx(least_curtailment_mwh(collector, ceilings), abs=1e-4)


@settings(max_examples=10)
@given(seeds)
def test_the_enumeration_equals_trying_every_combination_of_equipment(seed):
    pricing, collector = random_case(seed)
    equipment = itertools.product(*[collector.capacity_mw] * 4, (10, 20, 30, 40))
    limits = np.array([collector.fill(np.array(ceilings)) for ceilings in equipment])
    limits = limits[(limits >= 0.2 * collector.fleet.power_mw).all(axis=1)]
    brute = pricing.point(collector, limits[pricing.estimate(collector, limits).argmin()])
    found = cheapest(own_limits(pricing, collector))
    assert found.lifetime_cost == pytest.approx(brute.lifetime_cost, rel=1e-5)


@settings(max_examples=5)
@given(seeds)
def test_no_common_limit_on_a_fine_scale_beats_the_enumerated_ones(seed):
    pricing, collector = random_case(seed)
    scan = np.outer(np.linspace(0.2, 1, 2000), collector.fleet.power_mw)
    best = pricing.point(collector, scan[pricing.estimate(collector, scan).argmin()])
    assert cheapest(one_limit(pricing, [collector])).lifetime_cost <= best.lifetime_cost + 1


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_alone_comes_within_half_a_percent_of_the_enumeration(seed):
    pricing, collector = random_case(seed, turbines=8)
    swarm = by_swarm(pricing, [collector], each=True, seed=seed, deadline=Deadline())
    exact = cheapest(own_limits(pricing, collector)).lifetime_cost
    assert cheapest(swarm).lifetime_cost == pytest.approx(exact, rel=0.005)


def test_curtailment_agrees_with_an_hour_by_hour_simulation():
    random, hours = np.random.default_rng(0), 100 * 8760
    power, limits = np.array([6.0, 6, 8, 8]), np.array([1.2, 5.9, 6.5, 7.6])
    output = farm_output(Settings().changed({"wind.wake_loss_percent": 0}))
    shares = PowerCurve.quadratic(3, 11.5, 25)(10.5 * random.weibull(2.2, hours))
    running = random.random((hours, 4)) < 0.97
    spilled = np.maximum(shares[:, None] * power * running - limits, 0).sum(axis=0) / 100
    assert Fleet(power, output, 1, 0.2).curtailed_mwh(limits) == pytest.approx(spilled, rel=0.01)
