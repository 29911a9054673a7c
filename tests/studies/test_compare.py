import json
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import owfgis
from owfgis.cli import main
from tests.reliability.builders import (
    CABLES,
    TURBINES,
    VALUE,
    WINDS,
    farm,
    max_flow_shortfall,
    unavailability,
)

DESIGNS = ("branched", "ring", "reliable_branched")
CAPACITY = {cable.name: cable.capacity_mw for cable in CABLES}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("compare") / "cables.csv"
    rows = [f"{c.name},{c.cost_per_m},{c.capacity_mw},33,{3 / c.capacity_mw}" for c in CABLES]
    path.write_text(
        "\n".join(["name,cost_per_m,capacity_mw,voltage_kv,resistance_ohm_per_km", *rows])
    )
    site = farm()
    settings = {
        "array": {"cables": path, "objective": "capex"},
        "economics": {"energy_price_per_mwh": 50, "lifetime_years": 30, "discount_rate": 0},
        "wind": {"scenarios": WINDS},
        "reliability": {"mtbf_km_years": 15},
    }
    return site.replace(settings=site.settings.changed(settings))


@pytest.fixture(scope="module")
def design(site):
    """The limit is far off: on six turbines every stage ends with a proof."""
    return owfgis.compare(site, time_limit=3000, threads=1)


def lost_mwh(cables, mtbf):
    """Of each cable, by max flow."""
    node = {f"T{i + 1}": i for i in range(6)} | {"S1": 6}
    ends = np.column_stack([cables["from_id"].map(node), cables["to_id"].map(node)])
    capacity = cables["cable"].map(CAPACITY).to_numpy()
    lost_mw = [
        sum(time * max_flow_shortfall([5] * 6, ends, capacity, s, [out]) for s, time in WINDS)
        for out in range(len(ends))
    ]
    return 8760 * unavailability(cables.length, mtbf) * lost_mw


@pytest.mark.parametrize("name", DESIGNS)
def test_the_figures_of_each_design_follow_from_its_layer(design, name):
    cables, figures = design.layers[f"{name}_cables"], design.summary[name]
    lost = lost_mwh(cables, 15)
    price = cables["cable"].map({cable.name: cable.cost_per_m for cable in CABLES})
    assert cables["outage_mwh_per_year"].to_numpy() == pytest.approx(lost, abs=1e-6)
    assert figures["investment"] == pytest.approx(price @ cables.length)
    assert figures["failure_cost"] == pytest.approx(VALUE * lost.sum())
    assert figures["total"] == pytest.approx(figures["investment"] + figures["failure_cost"])
    spanning_m = minimum_spanning_tree(squareform(pdist([(0, 0), *TURBINES]))).sum()
    assert CABLES[0].cost_per_m * spanning_m <= figures["bound"] <= figures["objective"]


def test_only_the_reliable_tree_changes_when_failures_are_frequent(site, design):
    summary = owfgis.compare(site, settings={"reliability.mtbf_km_years": 2}, quick=True).summary
    branched, reliable = summary["branched"], summary["reliable_branched"]
    assert branched["objective"] == pytest.approx(design.summary["branched"]["investment"])
    assert reliable["investment"] > branched["investment"]
    assert reliable["total"] < branched["total"]


def test_the_cheapest_design_is_the_array(design):
    assert design.summary["ring"]["total"] < design.summary["reliable_branched"]["total"]
    assert design.summary["best"] == design.settings.array.topology == "ring"
    assert design.array_cables.geometry.equals(design.layers["ring_cables"].geometry)


def test_the_milp_reaches_its_optimum(design):
    """The quick plans below, which have the search alone, must then reach the same total."""
    assert any("MILP" in note and "reached its optimum" in note for note in design.notes)


def test_the_totals_meet_at_the_break_even(site, design):
    even = design.summary["break_even_mtbf_km_years"]
    there = owfgis.compare(site, settings={"reliability.mtbf_km_years": even}, quick=True)
    assert there.summary["ring_saving_percent"] == pytest.approx(0, abs=1e-3)
    curve = design.plots[0].series[0]
    assert all((y > 0) == (x < even) for x, y in zip(curve.x, curve.y, strict=True) if x != even)


def test_losses_count_with_the_lifetime_objective(site):
    settings = {"reliability": {"loss_factor": 1.5, "power_flow": "dc", "level": 2}}
    design = owfgis.compare(site, settings=settings, objective="lifetime", quick=True)
    cables, ring = design.layers["ring_cables"], design.summary["ring"]
    ohms = 3 / cables["cable"].map(CAPACITY) * cables.length / 1000
    amperes = 1000 * cables["load_mw"] / (np.sqrt(3) * 33)
    mean_square = sum(time * share**2 for share, time in WINDS)
    lost = 8760 * mean_square * (3 * 1.5 * ohms * amperes**2).sum() / 1e6
    assert ring["loss_cost"] == pytest.approx(VALUE * lost)
    assert ring["total"] == pytest.approx(ring["investment"] + VALUE * lost + ring["failure_cost"])
    assert any("divides by length" in note for note in design.notes)


def test_rings_sized_for_any_fault_lose_nothing(site):
    design = owfgis.compare(site, settings={"array.ring_sizing": "n-1"}, quick=True)
    assert design.summary["ring"]["failure_cost"] == 0
    assert lost_mwh(design.layers["ring_cables"], 15).sum() == pytest.approx(0, abs=1e-6)


def test_without_repair_time_there_is_no_break_even(site):
    design = owfgis.compare(site, settings={"reliability.mttr_hours": 0}, quick=True)
    assert design.summary["break_even_mtbf_km_years"] is None
    assert design.summary["best"] == "branched"
    assert any("The tree is cheaper at every MTBF" in note for note in design.notes)


@pytest.mark.parametrize(("topology", "name"), [("branched", DESIGNS[2]), ("ring", "ring")])
def test_plan_weighs_failures_when_asked(site, design, topology, name):
    settings = {"reliability.in_objective": True}
    planned = owfgis.plan(site, settings=settings, topology=topology, quick=True)
    figures = planned.summary["array"]
    assert figures["objective"] == pytest.approx(design.summary[name]["total"])
    assert figures["failure_cost"] == pytest.approx(
        VALUE * lost_mwh(planned.array_cables, 15).sum()
    )
    judged = owfgis.evaluate(site, planned, settings=settings)
    assert judged.summary["array"]["objective"] == pytest.approx(figures["objective"])


def test_ctrl_c_still_gives_every_design(site):
    pressed = []

    def press_once(event):
        if event.cost and not pressed:
            pressed.append(event)
            raise KeyboardInterrupt

    design = owfgis.compare(site, time_limit=3000, progress=press_once)
    assert design.interrupted
    assert all(design.summary[name]["total"] > 0 for name in DESIGNS)


def test_a_farm_that_cannot_have_rings_says_why(site):
    alone = farm(TURBINES[:1]).replace(settings=site.settings)
    with pytest.raises(owfgis.InfeasibleError, match="A ring needs two turbines"):
        owfgis.compare(alone)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reliability.level": 0}, "lowest level is 1"),
        ({"reliability.level": "all"}, 'or "full"'),
        ({"reliability.level": True}, 'or "full"'),
        ({"reliability.mtbf_km_years": 0}, "greater than 0"),
        ({"array.objective": "length"}, "Use --objective capex or lifetime"),
    ],
)
def test_bad_settings_are_refused(site, settings, message):
    with pytest.raises(owfgis.InputError, match=message):
        owfgis.compare(site, settings=settings)


def test_ormonde_agrees_with_the_paper_and_the_judge(shared, tmp_path):
    folder, out = shared / "sites" / "reliability", tmp_path / "ormonde.gpkg"
    arguments = ["compare", str(folder / "ormonde.toml"), "--quick", "--json", "-o", str(out)]
    result = CliRunner().invoke(main, [*arguments, "--set", "reliability.mtbf_km_years=30"])
    summary = json.loads(result.stdout)
    assert summary["branched"]["investment"] == pytest.approx(7_947_285, rel=1e-4)
    assert summary["break_even_mtbf_km_years"] == pytest.approx(35, abs=1.5)
    assert {f"{name}_cables" for name in DESIGNS} < set(gpd.list_layers(out)["name"])
    judge = [sys.executable, shared / "check_design.py", folder / "ormonde.gpkg", out]
    rules = ["--cables", folder / "ormonde_cables.csv", "--max-feeders", "4", "--topology", "ring"]
    verdict = json.loads(subprocess.run([*judge, *rules], capture_output=True).stdout)
    assert verdict["faults"] == []
    assert verdict["array_capex"] == pytest.approx(summary["ring"]["investment"])
