import math
from itertools import combinations, product

import numpy as np
import pytest
import shapely

import owfgis
from owfgis.array.design import describe
from owfgis.array.voltage.model import Limits
from owfgis.array.voltage.rewiring import rewire
from owfgis.array.voltage.sizing import hold, rises_pu
from owfgis.equipment.catalogue import array_catalogue
from owfgis.progress import Deadline, Progress
from owfgis.site.wind import farm_output
from owfgis.solver.client import Solver
from owfgis.studies.assembly import Basis
from owfgis.studies.laying import Farm
from owfgis.studies.start import Start
from owfgis.verify import verify
from tests.verify.builders import make_site, points

FARM = {"A": (3000, 300), "B": (5200, -500), "C": (7000, 900), "D": (4100, 2100)}
FAN = {f"T{i}": (1500 + 700 * (i // 3), 800 * (i % 3 - 1) + 90 * (i // 3)) for i in range(10)}
SIZES = {"thin": (40, 100, 0.3), "fat": (45, 260, 0.1)}  # MW, cost a metre, ohm a km


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("catalogue") / "cables.csv"
    rows = "".join(f"{name},33,{mw},{cost},{ohm}\n" for name, (mw, cost, ohm) in SIZES.items())
    path.write_text("name,voltage_kv,capacity_mw,cost_per_m,resistance_ohm_per_km\n" + rows)

    def run(site, electrical, **options):
        options = {"objective": "capex", "quick": True, "clearance": 1} | options
        return owfgis.plan(site, cables=path, settings={"electrical": electrical}, **options)

    return run


def highest_voltage(parent, ohms, order):
    """Of a resistive tree of 10 MW turbines at 33 kV, by sweeping up and down it."""
    kv = dict.fromkeys([*parent, "S"], 33.0)
    for _ in range(6):
        flow = {name: 10 / kv[name] for name in parent} | {"S": 0}
        for name in reversed(order):
            flow[parent[name]] += flow[name]
        for name in order:
            kv[name] = kv[parent[name]] + flow[name] * ohms[name]
    return max(kv.values()) / 33


@pytest.fixture(scope="module")
def every_design():
    """The cost and the highest voltage of each tree without crossings, in each choice of sizes."""
    places, found = FARM | {"S": (0, 0)}, []
    for parents in product(places, repeat=len(FARM)):
        parent, order = dict(zip(FARM, parents, strict=True)), ["S"]
        for node in order:
            order += [name for name in FARM if parent[name] == node]
        lines = {name: shapely.LineString([places[name], places[parent[name]]]) for name in FARM}
        if len(order) == 5 and not any(a.crosses(b) for a, b in combinations(lines.values(), 2)):
            for sizes in product(SIZES.values(), repeat=len(FARM)):
                built = list(zip(lines, lines.values(), sizes, strict=True))
                ohms = {name: size[2] * line.length / 1000 for name, line, size in built}
                cost = sum(size[1] * line.length for _, line, size in built)
                found.append((cost, highest_voltage(parent, ohms, order[1:])))
    return np.array(found)


@pytest.mark.parametrize("limit", [1.1, 1.035, 1.021, 1.012])
def test_the_optimum_under_a_voltage_limit_equals_brute_force(plan, every_design, limit):
    design = plan(make_site(FARM), {"max_voltage_pu": limit})
    assert design.turbines["voltage_pu"].max() <= limit
    cheapest = every_design[every_design[:, 1] <= limit, 0].min()
    assert design.summary["array"]["capex"] == pytest.approx(cheapest)


def test_a_limit_that_cannot_be_held_is_explained_or_met_by_curtailing(plan):
    site = make_site({"A": (20_000, 0)})
    with pytest.raises(owfgis.InfeasibleError, match="allow_curtailment"):
        plan(site, {"max_voltage_pu": 1.01})
    design = plan(site, {"max_voltage_pu": 1.01, "allow_curtailment": True})
    most_mw = 1.01 * 33 * (0.01 * 33) / 2.0  # V (V - V0) / R
    assert design.turbines["limit_mw"][0] == pytest.approx(most_mw, rel=5e-3)
    assert design.turbines["voltage_pu"][0] <= 1.01


def test_the_lower_limit_holds_when_turbines_absorb_reactive_power():
    rules = {"power_factor": 0.8, "reactive_power": "absorb", "min_voltage_pu": 0.999}
    free = owfgis.plan(
        make_site(FARM, power_mw=15.0),
        quick=True,
        settings={"electrical": rules | {"min_voltage_pu": 0.9}},
    )
    held = owfgis.plan(make_site(FARM, power_mw=15.0), quick=True, settings={"electrical": rules})
    assert free.turbines["voltage_pu"].min() < 0.999 <= held.turbines["voltage_pu"].min()


@pytest.mark.parametrize("topology", ["string", "ring"])
def test_larger_farms_hold_the_limit_in_any_topology(plan, topology):
    free = plan(make_site(FAN), {}, topology=topology)
    limit = 1 + 0.6 * (free.turbines["voltage_pu"].max() - 1)
    held = plan(make_site(FAN), {"max_voltage_pu": limit}, topology=topology)
    assert held.turbines["voltage_pu"].max() <= limit
    assert held.summary["array"]["capex"] > free.summary["array"]["capex"]


@pytest.mark.parametrize("topology", ["branched", "ring"])
def test_too_few_feeders_curtail_what_they_cannot_carry(plan, topology):
    site = make_site(FAN)
    with pytest.raises(owfgis.InfeasibleError):
        plan(site, {}, max_feeders=2, topology=topology)
    design = plan(site, {"allow_curtailment": True}, max_feeders=2, topology=topology)
    assert design.summary["curtailment"]["curtailed_mw"] == pytest.approx(100 - 2 * 45, abs=1e-3)
    assert "the least possible" in design.warnings[0]
    again = owfgis.evaluate(site, design)
    assert again.summary["violations"]["count"] == 0
    assert again.summary["curtailment"] == pytest.approx(design.summary["curtailment"])


def test_a_full_substation_curtails_all_turbines_alike(plan):
    changes = {"wind.scenarios": [[1.0, 0.25], [0.5, 0.75]]}
    site = make_site(FARM, substations=points({"S": (0, 0)}, capacity_mw=30), settings=changes)
    design = plan(site, {"allow_curtailment": True})
    assert list(design.turbines["limit_mw"]) == pytest.approx([7.5] * 4, abs=1e-4)
    assert math.isclose(
        design.summary["curtailment"]["curtailed_mwh_per_year"], 10 * 2190, rel_tol=1e-4
    )


def test_nothing_is_curtailed_that_need_not_be(plan):
    assert "curtailment" not in plan(make_site(FARM), {"allow_curtailment": True}).summary


def test_rewiring_a_region_improves_on_a_poor_layout_and_keeps_the_rules(plan):
    free = plan(make_site(FAN), {})
    basis = Basis(
        free.settings, array_catalogue(free.settings.array), farm_output(free.settings), Progress()
    )
    farm = Farm(basis, free.site, Start())
    design = farm.trial().array
    problem, slope = design.problem, farm.keeper.slope
    limit = 0.5 * rises_pu(problem, design.schedule, slope).max()
    limits = Limits(problem.tariff.capacities_mw, problem.rules.capacity_mw, slope, rise_pu=limit)
    with Solver() as solver:
        before = hold(problem, limits, design.layout, solver)
        region = np.flatnonzero(before.cables.group == before.cables.group[-1])
        after = hold(
            problem, limits, rewire(problem, limits, before, region, solver, Deadline(300)), solver
        )
    assert after.beats(before)
    assert rises_pu(problem, after.cables, slope).max() <= limit * (1 + 1e-6)
    assert (np.delete(after.layout.link, region) == np.delete(before.layout.link, region)).all()
    cables = describe(free.site, problem, after.layout, None, after.cables).cables
    turbines = free.turbines.assign(limit_mw=10 - after.curtailed_mw)
    verify(
        free.site, free.settings, {"array_cables": cables, "turbines": turbines}, basis.catalogue
    )
