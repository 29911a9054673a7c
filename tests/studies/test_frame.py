import hashlib

import pytest

import owfgis
from owfgis.studies.frame import with_options
from tests.array.farms import farm, grid

CABLES = b"name,capacity_mw,cost_per_m\nA,40,500\n"


@pytest.fixture(scope="module")
def site():
    return farm(grid(2, 1, 10), [(500, -700)])


def test_a_catalogue_given_as_an_option_is_on_record(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "cables.csv").write_bytes(CABLES)
    design = owfgis.plan(site, cables="cables.csv", quick=True)
    assert design.site.sources == {str(path): hashlib.sha256(CABLES).hexdigest()}
    assert design.settings.array.cables == path
    assert (site.sources, site.settings.array.cables) == ({}, None)


def test_the_settings_of_a_design_can_be_used_again(site):
    earlier = with_options(site, {"array.max_feeders": 3}, topology="ring").settings
    again = with_options(site, earlier, topology="string").settings.array
    assert (again.max_feeders, again.topology) == (3, "string")


def test_a_setting_that_comes_too_late_is_not_ignored(site):
    with pytest.raises(owfgis.InputError, match=r"input\.depth_unit acts while the site is read"):
        owfgis.plan(site, settings={"input.depth_unit": "ft"})
    assert with_options(site, {"input.snap_m": 5}).settings.input.snap_m == 5


def test_a_path_in_place_of_a_site_is_explained():
    with pytest.raises(owfgis.InputError, match="read_site"):
        owfgis.plan("project.toml")
