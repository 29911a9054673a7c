import json

import pyogrio
import pytest
from click.testing import CliRunner
from shapely import Point, box

import owfgis
from owfgis.cli import main
from tests.site.builders import layer, turbines, write

LAYOUT = "id,lon,lat,mw\nA,3.00,54,10\nB,3.01,54,10\nC,3.02,54,10\nOSS,3.01,54.01,\n"


def run(*words):
    return CliRunner().invoke(main, ["check", *map(str, words)])


def test_a_sound_site_passes_with_its_guesses(tmp_path):
    result = run(write(tmp_path / "t.csv", LAYOUT), "-o", tmp_path / "p.gpkg")
    assert result.exit_code == 0 and "No problems found" in result.stdout
    assert "OSS: read as substations" in result.stderr
    assert set(pyogrio.read_dataframe(tmp_path / "p.gpkg", layer="problems")["kind"]) == {"note"}


def test_problems_of_all_files_are_listed_and_mapped(tmp_path):
    layout = write(tmp_path / "t.csv", f"{LAYOUT}D,3.02,54,10\nE,3.03,54,-2\n")
    cables = write(tmp_path / "c.csv", "name,capacity_mw,cost_per_m\nA,30,free\n")
    wind = f"wind.speed_series={tmp_path / 'wind.csv'}"
    result = run(layout, "--cables", cables, "--set", wind, "--json", "-o", tmp_path / "p.gpkg")
    assert result.exit_code == 2 and len(json.loads(result.stdout)["problems"]) == 4
    found = pyogrio.read_dataframe(tmp_path / "p.gpkg", layer="problems", where="kind = 'problem'")
    assert sorted(found.geometry.dropna().x) == pytest.approx([3.02, 3.03])


def test_limits_that_leave_no_design(tmp_path):
    layout = write(tmp_path / "t.csv", LAYOUT)
    cables = write(tmp_path / "c.csv", "name,capacity_mw,cost_per_m\nA,20,1\n")
    assert run(layout, "--cables", cables, "--set", "array.max_feeders=2").exit_code == 0
    result = run(layout, "--cables", cables, "--max-feeders", "1")
    assert result.exit_code == 3 and "need 2 feeders" in result.stderr


def test_limits_count_for_substations_yet_to_be_placed_only_if_their_number_is_set(tmp_path):
    layout = write(tmp_path / "t.csv", LAYOUT.partition("OSS")[0])
    cables = write(tmp_path / "c.csv", "name,capacity_mw,cost_per_m\nA,20,1\n")
    verdicts = [
        owfgis.check(layout, cables=cables, max_feeders=1, substations=count).ok
        for count in (None, 1, 2)
    ]
    assert verdicts == [True, False, True]


def test_check_never_raises_on_bad_input(tmp_path):
    assert "no such file" in str(owfgis.check(tmp_path / "none.toml").problems[0])
    links = {"array.required_links": [["A", "OS"]]}
    report = owfgis.check(write(tmp_path / "t.csv", LAYOUT), settings=links)
    assert not report.ok and "Did you mean OSS?" in str(report.problems[0])


def test_a_part_of_the_boundary_without_a_substation(tmp_path):
    path = tmp_path / "site.gpkg"
    turbines().to_file(path, layer="turbines")
    layer([Point(494500, 5718500)]).to_file(path, layer="substations")
    parts = [
        box(west, 5717000, east, 5719000) for west, east in ((493e3, 495.2e3), (495.8e3, 497e3))
    ]
    layer(parts).to_file(path, layer="boundary")
    (conflict,) = owfgis.check(path).conflicts
    assert "the one with A3 has no substation" in conflict
    assert owfgis.read_site(path).warnings == (conflict,)
