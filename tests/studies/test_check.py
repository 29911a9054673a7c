import json

import pyogrio
import pytest
from click.testing import CliRunner

import owfgis
from owfgis.cli import main
from tests.site.builders import write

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
    layer = pyogrio.read_dataframe(tmp_path / "p.gpkg", layer="problems", where="kind = 'problem'")
    assert sorted(layer.geometry.dropna().x) == pytest.approx([3.02, 3.03])


def test_limits_that_leave_no_design(tmp_path):
    layout = write(tmp_path / "t.csv", LAYOUT)
    cables = write(tmp_path / "c.csv", "name,capacity_mw,cost_per_m\nA,20,1\n")
    assert run(layout, "--cables", cables, "--set", "array.max_feeders=2").exit_code == 0
    result = run(layout, "--cables", cables, "--set", "array.max_feeders=1")
    assert result.exit_code == 3 and "need 2 feeders" in result.stderr


def test_check_never_raises_on_bad_input(tmp_path):
    assert "no such file" in str(owfgis.check(tmp_path / "none.toml").problems[0])
    links = {"array.required_links": [["A", "OS"]]}
    report = owfgis.check(write(tmp_path / "t.csv", LAYOUT), settings=links)
    assert not report.ok and "Did you mean OSS?" in str(report.problems[0])
