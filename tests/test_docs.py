"""The examples in the README and the manual work as they are written."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import click
import geopandas as gpd
import pytest
import shapely
from click.testing import CliRunner

import owfgis
from owfgis.cli import main
from owfgis.settings import Settings
from tests.array.farms import farm, grid, layer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [text for kind, text in fenced if kind == language]


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("owfgis ")]


def run(arguments):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output


def test_the_tutorial_runs_from_top_to_bottom(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "tutorial.md"
    names = ("layout.csv", "wrecks.csv", "cables.csv", "project.toml")
    for name, text in zip(names, blocks(page, "csv") + blocks(page, "toml"), strict=True):
        Path(name).write_text(text)
    for arguments in commands("".join(blocks(page, "sh"))):
        run(arguments)
    assert len(gpd.read_file("final.gpkg", layer="array_cables")) == 8


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    """A ``site`` that an example takes as given is a tiny one, and so is the demo."""
    monkeypatch.chdir(tmp_path)
    shore = layer([shapely.Point(1000, -9000)], id=["Beach"])
    site = farm(grid(3, 2, 100), [(900, -700)], landfalls=shore, settings={"solver.quick": True})
    site = site.replace(substations=site.substations.assign(id="OSS"))
    farms = layer([shapely.box(x, 0, x + 3000, 3000) for x in (0, 5000)], capacity_mw=[300, 400])
    cluster = owfgis.Site(farms=farms, landfalls=shore, settings={"solver.quick": True})
    monkeypatch.setattr(
        owfgis, "read_site", lambda path, **_: cluster if "cluster" in path else site
    )
    if "net/buses.csv" in page.read_text("utf-8"):
        owfgis.plan(site).to_geopackage("plan.gpkg")
        run(["map", "plan.gpkg", "--pandapower", "net"])
    names = {"owfgis": owfgis, "site": site}
    for code in blocks(page, "python"):
        exec(code, names)
    assert {"design", "table", "net"} & set(names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_settings_and_links_exist(page):
    for name, *arguments in commands("".join(blocks(page, "") + blocks(page, "sh"))):
        command = main.get_command(click.Context(main), name)
        Settings().changed(command.make_context(name, arguments).params.get("settings"))
    for text in blocks(page, "toml"):
        tables = {key: value for key, value in tomllib.loads(text).items() if type(value) is dict}
        tables.pop("layers", None)
        Settings().changed(tables)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_settings_page_is_current():
    page = runpy.run_path(ROOT / "docs" / "write_settings.py")["page"]()
    assert (ROOT / "docs" / "settings.md").read_text("utf-8") == page, "run make settings"
