import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis.export.cluster import floors as floors_module
from owfgis.export.cluster.floors import Floors
from owfgis.export.cluster.genetic import CUT, Genetic
from owfgis.export.cluster.milp import Milp
from owfgis.export.cluster.problem import SCHEMES, Choice, Group
from owfgis.progress import Deadline
from owfgis.solver.client import Solver
from tests.export.cluster.builders import cluster_site, problem_of, scattered

CASES = {
    "five farms": lambda: cluster_site(scattered(1, 5)),
    "tight landfalls": lambda: cluster_site(
        [(70, 0, 150), (78, 3, 120), (72, 10, 100)],
        [(0, 235), (40, 140)],
        {"cluster.min_delivered_percent": 95},
    ),
    "uneven ratings": lambda: cluster_site(
        scattered(2, 4, (93.7, 141.3, 77.01)), settings={"cluster.max_hub_mw": 260}
    ),
}


@pytest.fixture(scope="module")
def solver():
    with Solver() as solver:
        yield solver


@pytest.fixture(scope="module")
def problem():
    return problem_of(cluster_site(scattered(3, 5), settings={"cluster.reach_km": 22}))[0]


def every_choice(problem):
    """Each group at each hub, landfall and capacity, with none pruned, by scheme."""
    places, found = problem.places, {scheme: [] for scheme in SCHEMES}
    subsets = [s for size in places.farms for s in combinations(places.farms, size + 1)]
    for hub, end in problem.routes:
        for farms in subsets if end in places.landfalls else ():
            group, power = Group(hub, end, farms), places.power_mw[list(farms)].sum()
            if hub in places.farms and hub not in farms:
                continue
            if group.feeders and power > (problem.settings.max_hub_mw or math.inf):
                continue
            trunks = problem.trunk_options(group, problem.routes[hub, end].lay, problem.shares)
            trunks = trunks.cheapest_by_capacity()
            for scheme in SCHEMES:
                feeders = problem.feeder_costs(scheme)[hub, list(farms)].sum()
                for cost, lost, size in zip(
                    trunks.lifetime_cost, trunks.curtailed_mwh, trunks.capacity_mw, strict=True
                ):
                    if scheme == "shared_sized" or size == power:
                        found[scheme].append(Choice(group, feeders + cost, 0.0, size, lost))
    return found


def brute_force(problem, choices):
    choices, best = sorted(choices, key=lambda choice: choice.cost), math.inf
    spare = 1 - (problem.settings.min_delivered_percent or 0) / 100

    def extend(plan, left, cost):
        nonlocal best
        if not left:
            best = min(best, cost + sum(problem.detours(plan).values()))
            return
        for choice in choices:
            hub, end, farms = choice.group
            if cost + choice.cost >= best:
                return
            if min(left) in farms and left >= set(farms) and all(c.group.hub != hub for c in plan):
                longer = [*plan, choice]
                landed = sum(c.landed_mw for c in longer if c.group.landfall == end)
                curtailed = sum(c.curtailed_mwh for c in longer)
                if landed <= problem.landfall_mw(end) and curtailed <= spare * problem.energy_mwh:
                    extend(longer, left - set(farms), cost + choice.cost)

    extend([], set(problem.places.farms), 0.0)
    return best


@pytest.mark.parametrize("case", CASES)
def test_the_milp_equals_brute_force_and_the_genetic_search_cannot_beat_it(
    case, solver, monkeypatch
):
    if case == "uneven ratings":  # a coarse table, as a large cluster gets
        monkeypatch.setattr(floors_module, "MOST_ENTRIES", 0)
        monkeypatch.setattr(floors_module, "FEWEST_LEVELS", 3)
    problem, _ = problem_of(CASES[case]())
    floors, choices, optima = Floors(problem), every_choice(problem), []
    floors.fill(Deadline())
    for scheme in SCHEMES:
        milp, genetic = Milp(problem, scheme, solver), Genetic(problem, scheme, seed=0)
        milp.run(None if scheme == "point_to_point" else floors, Deadline(300), 0.0, lambda: None)
        genetic.run(None, Deadline(), lambda done: None)
        optima.append(brute_force(problem, choices[scheme]))
        assert milp.cost == pytest.approx(optima[-1], rel=1e-6)
        assert milp.bound == pytest.approx(optima[-1], rel=1e-5)
        assert genetic.cost >= milp.cost * (1 - 1e-6)
    assert optima[0] >= optima[1] > optima[2]


def test_no_group_costs_less_than_its_floor_nor_much_more(problem):
    floors, ratios = Floors(problem), []
    floors.fill(Deadline())
    for trunk in problem.trunks:
        table = floors.table(trunk, smooth=False)
        reach = np.flatnonzero(np.isfinite(problem.feeder_costs("shared")[trunk[0]])).tolist()
        for farms in (f for size in (2, 3) for f in combinations(reach, size)):
            if trunk[0] in farms:
                lay = problem.routes[trunk].lay
                options = problem.trunk_options(Group(*trunk, farms), lay, problem.shares)
                floor = table[0, floors.steps[list(farms)].sum()].min()
                ratios.append(floor / options.lifetime_cost[0])
    assert 0.95 < min(ratios) <= max(ratios) <= 1


@given(genes=st.lists(st.integers(CUT, 7), min_size=7, max_size=7))
def test_the_repair_leads_every_farm_ashore_through_at_most_one_hub(problem, genes):
    places = problem.places
    wanted = np.minimum(genes[: len(places.hubs)], len(places.ids) - 1)
    genetic = Genetic(problem, "shared", seed=0)
    target = genetic.repair(wanted)
    for farm in places.farms:
        assert (farm, target[farm]) in problem.routes
        assert target[farm] in places.landfalls or target[target[farm]] in places.landfalls
    assert (genetic.repair(target) == target).all()


def test_the_genetic_search_comes_near_the_optimum():
    settings = {"cluster.population": 12, "cluster.generations": 25}
    problem, _ = problem_of(cluster_site(scattered(4, 4, (70, 90)), settings=settings))
    genetic = Genetic(problem, "shared", seed=0)
    genetic.run(None, Deadline(), lambda done: None)
    choices = every_choice(problem)
    optimum = brute_force(problem, choices["shared"])
    assert genetic.cost <= 1.01 * optimum < brute_force(problem, choices["point_to_point"])


def test_only_routes_that_change_sides_are_charged_a_detour():
    problem, _ = problem_of(cluster_site([(60, 0, 200), (60, 20, 200)], [(0, 200), (20, 200)]))
    south, north = problem.places.landfalls

    def detours(*ends):
        groups = [Group(farm, end, (farm,)) for farm, end in enumerate(ends)]
        return problem.detours([problem.choices(group, "shared")[0] for group in groups])

    assert not detours(south, north)
    assert list(detours(north, south)) == [((0, north), (1, south))]
