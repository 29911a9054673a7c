from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import owfgis
from owfgis.cli import main
from owfgis.site.schema import KINDS
from tests.site.builders import refusal, write, xy_of

DEMO = Path(__file__).parents[2] / "sample_sites" / "demo" / "project.toml"


def test_the_committed_demo_is_what_the_command_writes(tmp_path):
    assert CliRunner().invoke(main, ["sample", str(tmp_path)]).exit_code == 0
    assert (tmp_path / "project.toml").read_text() == DEMO.read_text()
    fresh, demo = owfgis.read_site(tmp_path / "project.toml"), owfgis.read_site(DEMO)
    for name in KINDS:
        if (layer := getattr(demo, name)) is not None:
            assert xy_of(getattr(fresh, name)) == pytest.approx(xy_of(layer), abs=1)
    assert np.abs(fresh.bathymetry.depth - demo.bathymetry.depth).max() < 0.11


@pytest.mark.parametrize("seed", [1, 2])
def test_any_seed_gives_a_sound_site_with_banks_among_the_turbines(tmp_path, seed):
    site = owfgis.read_site(owfgis.sample(tmp_path, seed=seed))
    assert len(site.turbines) == 60 and not site.warnings
    xy = xy_of(site.turbines)
    assert site.bathymetry.depth_at(xy).min() > 13
    assert site.bathymetry.depth_at((xy[:, None] + xy).reshape(-1, 2) / 2).min() < 6
    assert site.cost_zones.intersects(site.boundary.geometry[0]).sum() == 2
    assert site.land.distance(site.landfalls.geometry[0]).min() < 50


def test_a_users_project_is_not_written_over(tmp_path):
    write(tmp_path / "project.toml", "mine")
    assert "exists already" in refusal(owfgis.sample, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
