from pathlib import Path

import pytest

from owfgis import read_site
from tests.site.builders import IDS, XY, refusal, turbines, write

VERSION_1 = Path(__file__).parents[1] / "data" / "project_v1"
CABLES = "name,capacity_mw,cost_per_m\nA,30,500\n"


def test_format_version_1_always_opens():
    site = read_site(VERSION_1 / "project.toml")
    assert (site.name, site.crs.to_epsg()) == ("Version 1", 32631)
    assert list(site.turbines["id"]) == IDS and list(site.turbines["power_mw"]) == [8] * 3
    assert list(site.substations["id"]) == ["OSS"] and len(site.boundary) == 1
    assert list(site.exclusions["buffer_m"]) == [100, 40] and site.exclusions["name"][1] == "uxo"
    assert site.bathymetry.depth_at(XY) == pytest.approx(25)
    assert site.settings.array.cables == VERSION_1 / "cables.csv"
    assert (site.settings.array.topology, site.settings.array.max_feeders) == ("string", 2)
    assert {Path(name) for name in site.sources} == set(VERSION_1.iterdir())


def test_options_win_and_their_paths_start_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "mine.csv", CABLES)
    site = read_site(VERSION_1 / "project.toml", settings={"array.cables": "mine.csv"})
    assert site.settings.array.cables == tmp_path / "mine.csv"
    assert site.settings.array.topology == "string"


def test_a_layer_replaces_that_of_the_site_file(tmp_path):
    turbines().to_file(tmp_path / "site.gpkg", layer="turbines")
    turbines(XY[:1] + 500, id=["S"]).to_file(tmp_path / "site.gpkg", layer="substations")
    turbines(XY[:2], code=["x", "y"], id=[1, 2], power_mw=3).to_file(tmp_path / "b.gpkg")
    text = 'site = "site.gpkg"\n[layers.turbines]\npath = "b.gpkg|layername=b"\nid = "code"\n'
    site = read_site(write(tmp_path / "p.toml", f"{text}power_mw = 15"))
    assert site.turbines[["id", "power_mw"]].values.tolist() == [["x", 15], ["y", 15]]
    assert list(site.substations["id"]) == ["S"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('site = "new\\turbines.gpkg"\r\n[array]\r\ncables = "new\\cables.csv"\r\n', "utf-8-sig"),
        ("site = \"new\\\\turbines.gpkg\"\narray.cables = 'new\\cables.csv'", "utf-16"),
        ("# Sønder\nsite\xa0= “new/turbines.gpkg”\narray.cables = “new/cables.csv”", "cp1252"),
    ],
)
def test_a_project_file_as_windows_saves_it(tmp_path, text, encoding):
    cables = write(tmp_path / "new" / "cables.csv", CABLES)
    turbines().to_file(tmp_path / "new" / "turbines.gpkg")
    site = read_site(write(tmp_path / "p.toml", text, encoding))
    assert list(site.turbines["id"]) == IDS and site.settings.array.cables == cables


def test_all_faults_of_a_project_come_together(tmp_path):
    text = """
        topology = "ring"
        [layers]
        turbines = "layout.csv"
        boundery = "a.shp"
        land = { path = "a.shp", wher = "x", crs = true }
        [aray]
        [solver]
        time_limit = 3
    """
    message = refusal(read_site, write(tmp_path / "p.toml", text))
    for fault in (
        "Put it under [array]",
        "layout.csv: There is no such file",
        "Did you mean boundary?",
        "Did you mean where?",
        "crs cannot be True",
        "Did you mean array?",
        "Did you mean time_limit_s?",
    ):
        assert fault in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('format_version = 2\nsite = "a.gpkg"', "Upgrade owfgis"),
        ("[array]\nclearance_m = 12,5", "line 2, column 17), in 'clearance_m = 12,5'"),
        ('[array]\nsite = "a.gpkg"', "above the first section"),
    ],
)
def test_a_project_that_cannot_be_read(tmp_path, text, cause):
    assert cause in refusal(read_site, write(tmp_path / "p.toml", text))
