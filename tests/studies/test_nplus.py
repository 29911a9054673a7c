import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import owfgis
from owfgis.cli.nplus import command
from owfgis.export.nplus import schemes
from tests.export.builders import farm

SAMPLE = Path(__file__).parents[2] / "sample_sites" / "wei_56"
CHEAP_ENERGY = {"economics.energy_price_per_mwh": 8, "array.voltage_kv": 33}


def small_farm(**more):
    return farm(columns=3, rows=2, power_mw=9, settings=CHEAP_ENERGY, **more)


def lifetime_costs(summary):
    return [summary["schemes"][name]["lifetime_cost"] for name in schemes.SCHEMES]


@pytest.fixture(scope="module")
def design():
    return owfgis.nplus(small_farm(), quick=True, choice="cost")


def test_each_scheme_costs_no_more_than_the_one_before(design):
    costs = lifetime_costs(design.summary)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[1] < costs[0]
    assert design.summary["chosen"]["lifetime_cost"] == pytest.approx(costs[-1])


def test_the_layers_add_up_to_the_chosen_figures(design):
    chosen, array, export = (design.summary[key] for key in ("chosen", "array", "export"))
    assert design.turbines["limit_percent"].between(20, 100).all()
    assert design.export_cables["load_mw"].sum() == pytest.approx(design.turbines["limit_mw"].sum())
    assert design.turbines["curtailed_mwh_per_year"].sum() == pytest.approx(
        chosen["curtailed_mwh_per_year"]
    )
    priced = (design.array_cables, design.export_cables, design.tables["equipment"])
    assert sum(table["capex"].sum() for table in priced) == pytest.approx(chosen["investment"])
    lifetime = array["capex"] + array["loss_cost"] + export["lifetime_cost"]
    assert lifetime == pytest.approx(chosen["lifetime_cost"])


def test_the_front_runs_from_full_power_to_the_lowest_limit(design):
    front = design.tables["pareto_front"]
    assert front["chosen"].sum() == 1
    assert front["curtailed_mwh_per_year"].min() == 0
    assert front["lowest_limit_percent"].min() == pytest.approx(20)


def test_the_swarm_and_the_game_on_two_substations_with_standby_links():
    site = small_farm(substations=((500, 500), (1500, 500)))
    options = {"quick": True, "settings": {"nplus.standby_links": 2}}
    exact, swarm = (owfgis.nplus(site, search=s, **options).summary for s in ("exact", "swarm"))
    assert lifetime_costs(swarm) == pytest.approx(lifetime_costs(exact), rel=0.005)
    assert exact["chosen"]["delta_npv"] >= 0


def test_ctrl_c_keeps_the_schemes_that_are_done(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(schemes, "own_limits", interrupt)
    design = owfgis.nplus(small_farm(), quick=True)
    assert design.interrupted
    assert np.ptp(design.turbines["limit_percent"]) < 1e-6


def test_what_cannot_be_sized_is_refused_at_once():
    with pytest.raises(owfgis.InputError, match=r"(?s)no landfall.*without rings"):
        owfgis.nplus(small_farm(landfalls=None), topology="ring")


def test_the_command_prints_the_four_schemes_for_a_corner_of_the_sample(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    rows = (SAMPLE / "turbines.csv").read_text().splitlines()
    (tmp_path / "turbines.csv").write_text("\n".join(rows[:5]))
    result = CliRunner().invoke(command, [str(tmp_path / "project.toml"), "--quick", "--json"])
    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)["schemes"]
    assert list(found) == ["conventional", "baseline", "uniform", "per_turbine"]
    for scheme in found.values():
        assert {"investment", "lifetime_cost", "curtailed_mwh_per_year"} <= set(scheme)
