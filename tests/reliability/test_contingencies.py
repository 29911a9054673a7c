import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely

from owfgis.array.problem import Ring
from owfgis.progress import Deadline
from owfgis.reliability.contingencies import incorporate
from owfgis.reliability.failures import EVERY_LEVEL
from owfgis.reliability.milp import RingModel
from owfgis.reliability.pricing import ring_pricing
from owfgis.reliability.sized_rings import size_rings
from owfgis.solver.client import Solver
from tests.reliability.builders import CABLES, TURBINES, failures, ring_problem

FIVE = TURBINES[:5]
WINDS = ((1.0, 0.4), (0.6, 0.6))


@pytest.fixture(scope="module")
def solver():
    with Solver() as solver:
        yield solver


def straight_links(problem):
    links = np.unique(problem.first_link[problem.first_link >= 0])
    return links[shapely.get_num_coordinates(problem.links.lines[links]) == 2]


def every_design(problem):
    """All ways to put five turbines in one ring or two, without crossings."""
    allowed, stations = set(straight_links(problem)), range(5, len(problem.xy))
    for order, cut in itertools.product(itertools.permutations(range(5)), (2, 5)):
        parts = [part for part in (order[:cut], order[cut:]) if part]
        if any(part[0] > part[-1] for part in parts):
            continue
        for homes in itertools.product(stations, repeat=len(parts)):
            paths = [np.array([s, *part, s]) for s, part in zip(homes, parts, strict=True)]
            rings = [Ring(nodes, problem.first_link[nodes[:-1], nodes[1:]]) for nodes in paths]
            links = np.concatenate([ring.links for ring in rings])
            lines = problem.links.lines[links]
            if allowed >= set(links) and not shapely.crosses(lines[:, None], lines).any():
                yield rings


def ranked(problem, pricing):
    designs = [size_rings(problem, pricing, rings) for rings in every_design(problem)]
    return sorted((design for design in designs if design[1] < np.inf), key=lambda x: x[1])


def with_losses(problem):
    cables = tuple(
        replace(cable, voltage_kv=33, resistance_ohm_per_km=3 / cable.capacity_mw)
        for cable in CABLES
    )
    tariff = replace(problem.tariff, catalogue=cables, objective="lifetime", loss_value=4e6)
    return replace(problem, tariff=tariff)


@pytest.mark.parametrize("level", [1, EVERY_LEVEL])
def test_pci_matches_the_model_with_every_state_and_brute_force(solver, level):
    problem = ring_problem(FIVE)
    pricing, links = (
        ring_pricing(problem, failures(30, level, winds=WINDS)),
        straight_links(problem),
    )
    whole = RingModel(problem, pricing, links)
    for link in links[problem.feeder[links] | (level > 1)]:
        whole.add_state(link)
    every_state = solver.solve(whole.builder.build(), Deadline()).objective * whole.scale
    model = RingModel(problem, pricing, links)
    result = incorporate(model, [], solver, Deadline(), 1e-7)
    assert result.proven
    assert model.states < whole.states
    assert result.objective == pytest.approx(every_state, rel=1e-6)
    assert result.objective == pytest.approx(ranked(problem, pricing)[0][1], rel=1e-6)
    assert result.bound == pytest.approx(every_state, rel=1e-5)


@pytest.mark.parametrize(
    ("substations", "losses", "model"),
    [
        (((0, 0),), False, failures(10, level=2, winds=WINDS)),
        (((0, 0),), True, failures(300, level=1, dc=True, winds=WINDS)),
        (((0, 0), (1200, 2500)), False, failures(100, level=1, winds=WINDS)),
    ],
    ids=["level 2", "dc with losses", "two substations"],
)
def test_a_poor_warm_start_is_improved_to_the_optimum(solver, substations, losses, model):
    problem = ring_problem(FIVE, substations)
    problem = with_losses(problem) if losses else problem
    pricing = ring_pricing(problem, model)
    designs = ranked(problem, pricing)
    (start, poor), least = designs[-1], designs[0][1]
    milp = RingModel(problem, pricing, straight_links(problem))
    result = incorporate(milp, start, solver, Deadline(), 1e-7)
    rings = [sized.ring for sized in result.designs[-1]]
    assert result.objective == pytest.approx(least, rel=1e-6)
    assert size_rings(problem, pricing, rings)[1] == pytest.approx(least, rel=1e-6)
    assert least < 0.95 * poor


def test_a_start_is_priced_as_by_the_closed_form(solver):
    problem = with_losses(ring_problem(FIVE))
    pricing = ring_pricing(problem, failures(15, level=2))
    model = RingModel(problem, pricing, straight_links(problem))
    for link in model.links:
        model.add_state(link)
    for rings, cost in ranked(problem, pricing)[::4]:
        fixed = solver.relax(model.fixed_to(rings), Deadline())
        assert fixed.objective * model.scale == pytest.approx(cost, rel=1e-7)
