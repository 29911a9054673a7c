import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from click.testing import CliRunner

import owfgis
from owfgis.cli.cluster import command
from owfgis.export.cluster import grids
from owfgis.export.cluster.milp import Milp
from owfgis.export.cluster.places import find_places
from owfgis.export.cluster.problem import SCHEMES
from owfgis.export.link import LinkModel
from owfgis.progress import Progress
from owfgis.routing.seabed import Seabed
from owfgis.site.wind import farm_output
from tests.export.cluster.builders import cluster_site, layer, square

SAMPLE = Path(__file__).parents[3] / "sample_sites" / "he_16" / "project.toml"
ROW = [(60, 0, 100), (68, 0, 100), (76, 0, 100)]  # each lies in the way of the next
PAIR = [(70, 0, 100), (77, 2, 120)]
TWO_WINDS = {"wind.scenarios": [[1.0, 0.02], [0.4, 0.98]]}


@pytest.fixture(scope="module")
def design():
    wall = layer([shapely.box(25, -3, 30, 30)])
    return owfgis.cluster(cluster_site([*ROW, (64, 9, 700)], exclusions=wall))


def write_site(site, path):
    for name in ("farms", "landfalls", "land", "exclusions"):
        if getattr(site, name) is not None:
            getattr(site, name).to_file(path, layer=name)
    return path


def test_income_rises_from_scheme_to_scheme_and_the_figures_add_up(design):
    schemes = design.summary["schemes"]
    incomes = [schemes[name]["income"] for name in SCHEMES]
    assert incomes[0] < incomes[1] < incomes[2]
    best, links = schemes["shared_sized"], design.tables["links"]
    assert design.summary["gap"] < 1e-5
    assert best["income"] == pytest.approx(best["sales_income"] - best["lifetime_cost"])
    priced = design.export_cables["capex"].sum() + design.tables["equipment"]["capex"].sum()
    assert best["investment"] == pytest.approx(priced)
    assert links.groupby("scheme")["lifetime_cost"].sum()["shared"] == pytest.approx(
        schemes["shared"]["lifetime_cost"]
    )
    assert best["shore_width_m"] == 50 * (design.export_cables["to_id"] == "L1").sum()


def test_circuits_round_one_corner_lie_side_by_side(design):
    ashore = design.export_cables.query("to_id == 'L1'").geometry
    passing = ashore.intersection(layer([shapely.box(20, -9, 35, 0)]).geometry[0]).to_numpy()
    gaps = shapely.distance(passing[:, None], passing)[np.triu_indices(len(passing), 1)]
    assert len(passing) >= 3
    assert 49 <= gaps.min() <= gaps.max() < 600


def test_the_independent_judge_finds_no_fault(design, shared, tmp_path):
    files = write_site(design.site, tmp_path / "s.gpkg"), design.to_geopackage(tmp_path / "d.gpkg")
    judge = [sys.executable, shared / "check_design.py", *files]
    assert json.loads(subprocess.run(judge, capture_output=True).stdout)["faults"] == []


def test_a_route_goes_round_the_farm_in_its_way():
    found = owfgis.cluster(cluster_site(ROW[:2]), quick=True).tables["farm_distances"]
    assert list(found["straight_length_m"]) == pytest.approx([60_000, 68_000])
    round_a = np.hypot(6, 2) + 4 + np.hypot(58, 2)
    assert list(found["length_m"]) == pytest.approx([60_000, 1000 * round_a])


def test_a_lone_farm_costs_what_its_export_link_does():
    site = cluster_site([(50, 0, 400)], settings=TWO_WINDS)
    alone = owfgis.cluster(site, quick=True).summary["schemes"]["point_to_point"]
    link = LinkModel(site.settings).options(farm_output(site.settings), 400, 50_000.0)
    assert alone["lifetime_cost"] == pytest.approx(link.lifetime_cost[0], rel=1e-4)
    annuity = sum(1.06**-year for year in range(1, 26))
    assert alone["sales_income"] == pytest.approx(400 * 0.412 * 8760 * 70 * annuity)


@pytest.mark.parametrize(
    "settings",
    [{"cluster.min_delivered_percent": 100}, {"cluster.curtailment_penalty_per_mwh": 700}],
)
def test_a_rare_peak_is_curtailed_unless_that_is_forbidden_or_penalised(settings):
    site = cluster_site([(50, 0, 400)], settings=TWO_WINDS)
    free, held = (
        owfgis.cluster(site, settings=s, quick=True).summary["schemes"]["shared_sized"]
        for s in ({}, settings)
    )
    assert free["capacity_mw"] < held["capacity_mw"] == 400
    assert free["curtailed_mwh_per_year"] == pytest.approx(
        (400 - free["capacity_mw"]) * 0.02 * 8760
    )


def test_a_small_landfall_leaves_only_the_sized_scheme():
    design = owfgis.cluster(cluster_site(PAIR, [(0, 180)]))
    assert [design.summary["schemes"][name] for name in SCHEMES[:2]] == [None, None]
    assert 177 < design.export_cables.query("to_id == 'L1'")["load_mw"].sum() <= 180
    assert "180 MW for 220 MW" in design.warnings[0]


def test_the_limit_on_a_hub_parts_farms_that_would_share():
    site = cluster_site(PAIR)
    assert list(owfgis.cluster(site, quick=True).substations["role"]) == ["hub", "farm"]
    apart = owfgis.cluster(site, settings={"cluster.max_hub_mw": 200}, quick=True)
    assert list(apart.substations["to_id"]) == ["L1", "L1"]
    small = layer([shapely.Point(70, 0)], id=["Small"], capacity_mw=[200])
    moved = owfgis.cluster(site.replace(substations=small), quick=True)
    assert moved.substations["role"][0] == "farm"


def test_a_budget_is_kept_or_named():
    site = cluster_site([(50, 0, 400)])
    free = owfgis.cluster(site, quick=True).summary["schemes"]["shared_sized"]
    budget = 0.95 * free["lifetime_cost"]
    within = owfgis.cluster(site, settings={"cluster.max_lifetime_cost": budget})
    assert within.summary["schemes"]["shared_sized"]["lifetime_cost"] <= budget
    assert within.summary["schemes"]["shared_sized"]["income"] < free["income"]
    with pytest.raises(owfgis.InfeasibleError, match="max_lifetime_cost = 1,000"):
        owfgis.cluster(site, settings={"cluster.max_lifetime_cost": 1000})


def test_a_far_large_farm_goes_by_hvdc_within_the_circuits_allowed():
    site = cluster_site([(180, 0, 1500)], settings={"export.max_circuits": 1})
    assert list(owfgis.cluster(site, quick=True).export_cables["mode"]) == ["hvdc"]


def test_given_platforms_and_hub_sites_are_used():
    given = layer([shapely.Point(71, 11), shapely.Point(69, 0)], id=["OSS", "Island"])
    farms = [(70, 10, 100), (70, -10, 100), (80, 0, 100)]
    design = owfgis.cluster(
        cluster_site(farms, substations=given), settings={"cluster.reach_km": 12}
    )
    assert list(design.substations["id"]) == ["OSS", "B", "C", "Island"]
    assert list(design.substations.query("role == 'hub'")["installed_mw"]) == [300]
    assert design.substations.geometry[0] == given.geometry[0]


def test_platforms_keep_clear_of_turbines_and_hubs_to_the_usable_candidates():
    rows = [(70 + x, y) for x in np.arange(-1.8, 2, 0.9) for y in np.arange(-1.8, 2, 0.9)]
    turbines = layer(shapely.points(rows), id=[f"T{n}" for n in range(25)], power_mw=4)
    sites = [shapely.Point(60, 5), shapely.Point(70, 1), square(77, 2, 1), square(50, 0)]
    site = cluster_site(PAIR, turbines=turbines, substation_candidates=layer(sites))
    progress = Progress()
    places = find_places(site, Seabed(site, site.settings, kind="export", progress=progress))
    platform, *_, point, in_area, _ = places.points
    assert (
        500 < turbines.distance(platform).min() <= platform.distance(site.farms.centroid[0]) < 700
    )
    assert list(shapely.intersects([point, in_area], layer(sites).geometry[[0, 3]])) == [True] * 2
    assert progress.notes[-1].startswith("2 of the substation_candidates")


def test_a_farm_behind_another_can_only_share():
    design = owfgis.cluster(cluster_site([(2, 0, 100), (7, 1, 100)]), quick=True)
    assert design.summary["schemes"]["point_to_point"] is None
    assert "from B is through another farm" in design.warnings[0]


def test_a_search_that_has_no_time_says_so():
    design = owfgis.cluster(cluster_site(ROW[:1]), time_limit=1e-9)
    assert "time limit ended the search" in design.warnings[0]


def test_a_farm_that_is_shut_in_is_named():
    moat = layer([square(60, 0, 9).difference(square(60, 0, 7))], name=["Moat"])
    with pytest.raises(owfgis.InfeasibleError, match=r"farm A can reach no landfall.*Moat"):
        owfgis.cluster(cluster_site(ROW[:1], exclusions=moat))


def test_a_farm_inside_another_is_refused():
    site = cluster_site(PAIR)
    nested = layer([square(70, 0, 9), square(70, 0, 2)], id=["A", "B"], capacity_mw=[300, 50])
    with pytest.raises(owfgis.InputError, match="feature B"):
        owfgis.cluster(site.replace(farms=nested))


def test_a_scheme_that_cannot_be_laid_is_still_compared(monkeypatch):
    lay_grid = grids.lay_grid

    def only_the_last(*args, persist):
        if not persist:
            raise owfgis.InfeasibleError("No room.")
        return lay_grid(*args, persist=persist)

    monkeypatch.setattr(grids, "lay_grid", only_the_last)
    design = owfgis.cluster(cluster_site(PAIR), quick=True)
    schemes = [design.summary["schemes"][name] for name in SCHEMES]
    assert [scheme["laid"] for scheme in schemes] == [False, False, True]
    assert schemes[0]["income"] < schemes[1]["income"] < schemes[2]["income"]
    assert "priced on its ideal routes" in design.warnings[0]


def test_an_interrupted_search_still_gives_a_grid(monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr(Milp, "run", interrupt)
    design = owfgis.cluster(cluster_site(PAIR))
    assert design.interrupted
    assert design.summary["bound"] is None
    assert set(design.export_cables["from_id"]) == {"A", "B"}


def test_the_command_prints_the_schemes_and_draws_the_map(tmp_path):
    site = write_site(cluster_site(PAIR), tmp_path / "site.gpkg")
    arguments = [site, "--search", "genetic", "--json", "--map", tmp_path / "grid.html"]
    arguments += ["--set", "cluster.samples=400", "--set", "cluster.generations=5"]
    result = CliRunner().invoke(command, [str(argument) for argument in arguments])
    assert result.exit_code == 0, result.output
    summary = json.loads(result.stdout)
    assert summary["gap"] is None
    for scheme in SCHEMES:
        assert summary["schemes"][scheme].keys() >= {"investment", "lifetime_cost", "income"}
    assert "Hubs" in (tmp_path / "grid.html").read_text(encoding="utf-8")


def test_the_sample_has_the_papers_capacities_and_distances():
    site = owfgis.read_site(SAMPLE)
    km = site.farms.centroid.distance(site.landfalls.union_all()) / 1000
    assert site.farms["capacity_mw"].sum() == 3700
    assert list(km[[0, 8, 11, 15]]) == pytest.approx([67.13, 90.3, 101.16, 67.22], abs=0.005)
