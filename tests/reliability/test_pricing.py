import itertools
from dataclasses import replace

import numpy as np
import pytest

from owfgis.array.problem import Ring
from owfgis.array.schedule import schedule
from owfgis.equipment.cables import Cable
from owfgis.reliability.failures import EVERY_LEVEL
from owfgis.reliability.pricing import ring_pricing
from owfgis.reliability.ring_search import with_failure_floor
from owfgis.reliability.sized_rings import size_rings
from tests.reliability import builders
from tests.reliability.builders import VALUE, failures, ring_problem, unavailability

LOSS_VALUE = 3e6


def whole_ring(problem):
    nodes = np.array([problem.turbines, *range(problem.turbines), problem.turbines])
    return Ring(nodes, problem.first_link[nodes[:-1], nodes[1:]])


def random_case(seed, dc=False, equal_reactance=True):
    """Prices need not rise with the rating, and ratings are no whole number of turbines."""
    random, problem = np.random.default_rng(seed), ring_problem()
    power = random.integers(2, 7, 6) * 1.0 if seed % 2 else np.full(6, 4.0)
    ratings = np.sort(random.uniform(0.05, 0.95, 4)) * power.sum()
    ratings[-1] = max(ratings[-1], 0.7 * power.sum())
    catalogue = tuple(
        Cable(
            name=str(rating),
            capacity_mw=rating,
            cost_per_m=300 + 10 * rating + random.uniform(-30, 30),
            voltage_kv=33,
            resistance_ohm_per_km=2 / rating,
            reactance_ohm_per_km=0.1 if equal_reactance else random.uniform(0.08, 0.16),
        )
        for rating in random.permutation(ratings)
    )
    objective = "lifetime" if seed % 3 == 0 else "capex"
    tariff = replace(
        problem.tariff, catalogue=catalogue, objective=objective, loss_value=LOSS_VALUE
    )
    winds = [(1.0, 0.2), *random.uniform(0.05, 1, (random.integers(5), 2))]
    level = (1, 2, EVERY_LEVEL, EVERY_LEVEL)[random.integers(4)]
    model = failures(10 ** random.uniform(0, 2.3), level, dc, winds)
    return replace(problem, power_mw=power, tariff=tariff), model


def price_all(problem, model, ring, rows):
    """The cost of each row of sizes at each opening, by passing power from cable to cable."""
    cables, power = problem.tariff.catalogue, problem.power_mw
    length = problem.links.lay.length_m[ring.links]
    capacity, price, resistance, reactance = (
        np.array([getattr(cable, name) for cable in cables])[rows]
        for name in ("capacity_mw", "cost_per_m", "resistance_ohm_per_km", "reactance_ohm_per_km")
    )
    cost, count = price @ length, len(length)
    for fault in range(count):
        if min(fault, count - 1 - fault) >= model.level:
            continue
        for share, time in zip(model.output.shares, model.output.probabilities, strict=True):
            left = right = 0
            for i in reversed(range(fault)):
                left = np.minimum(left + share * power[i], capacity[:, i])
            for i in range(fault + 1, count):
                right = np.minimum(right + share * power[i - 1], capacity[:, i])
            hours = 8760 * time * unavailability(length[fault], model.mtbf_km_years)
            cost += VALUE * hours * (share * power.sum() - left - right)
    before = np.append(0, power.cumsum())
    if model.dc:
        divide = (reactance * length) @ before / (reactance @ length)
        cost[(np.abs(before - divide[:, None]) > capacity).any(axis=1)] = np.inf
    totals = []
    for opening in before:
        load = np.abs(before - opening)
        losses = resistance @ ((load / 33) ** 2 * length / 1000)
        total = cost + LOSS_VALUE * losses * (problem.tariff.objective == "lifetime")
        totals.append(np.where((load <= capacity).all(axis=1), total, np.inf))
    return np.array(totals)


EVERY_SIZING = np.array(list(itertools.product(range(4), repeat=7)))


@pytest.mark.parametrize("dc", [False, True])
def test_sizes_and_opening_match_brute_force(dc):
    upgraded = 0
    for seed in range(36):
        problem, model = random_case(seed, dc)
        ring = whole_ring(problem)
        (sized,), cost = size_rings(problem, ring_pricing(problem, model), [ring])
        assert cost == pytest.approx(price_all(problem, model, ring, EVERY_SIZING).min(), rel=1e-8)
        assert cost == pytest.approx(
            price_all(problem, model, ring, sized.rows[None])[sized.opening, 0], rel=1e-8
        )
        plain = schedule(problem, problem.layout_of([ring]))
        upgraded += (plain.cable != sized.rows).any()
    assert upgraded > 18


def test_unequal_reactances_give_sizes_that_carry_the_closed_ring():
    for seed in range(30):
        problem, model = random_case(seed, dc=True, equal_reactance=False)
        ring = whole_ring(problem)
        (sized,), cost = size_rings(problem, ring_pricing(problem, model), [ring])
        assert cost < np.inf
        assert cost == pytest.approx(
            price_all(problem, model, ring, sized.rows[None])[sized.opening, 0], rel=1e-8
        )


def test_a_ring_too_large_for_its_cables_has_no_price():
    problem = ring_problem()
    problem = replace(problem, tariff=replace(problem.tariff, catalogue=builders.CABLES[:1]))
    assert (
        size_rings(problem, ring_pricing(problem, failures()), [whole_ring(problem)])[1] == np.inf
    )


@pytest.mark.parametrize("feeders", [2.0, np.inf])
def test_the_floor_of_the_bound_is_never_above_the_exact_price(feeders):
    for seed in range(20):
        problem, model = random_case(seed)
        problem = replace(problem, rules=replace(problem.rules, max_feeders=np.array([feeders])))
        ring = whole_ring(problem)
        layout = problem.layout_of([ring])
        floor = schedule(with_failure_floor(problem, model), layout).cost.sum()
        exact = size_rings(problem, ring_pricing(problem, model), [ring])[1]
        plain = schedule(problem, layout).cost.sum()
        assert plain <= floor <= exact * (1 + 1e-9)
        assert (plain < floor) == (feeders == 2)
