import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from geopandas.testing import assert_geodataframe_equal

from owfgis import Design, InputError, read_design, read_site
from tests.output.builders import ORIGIN, hostile_design, small_design, write_bathymetry
from tests.site.builders import DEPTHS, UTM, XY, plane, turbines, write, write_raster

# Written by owfgis.plan for a synthetic site. It must always open: never write it again.
VERSION_1 = Path(__file__).parents[2] / "data" / "design_format_1.gpkg"


def edited(tmp_path, sql, *values):
    path = shutil.copy(VERSION_1, tmp_path / "edited.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(sql, values)
    return path


def test_a_design_comes_back_as_it_was_written(tmp_path):
    design = hostile_design()
    design = replace(design, settings=design.settings.changed(seed=7), interrupted=True)
    stored = read_design(design.to_geopackage(tmp_path / "!Projects" / "Ø #1;.gpkg"))
    for name in ("study", "summary", "settings", "plots", "interrupted", "warnings"):
        assert getattr(stored, name) == getattr(design, name)
    assert set(design.notes) <= set(stored.notes)
    for name, layer in design.layers.items():
        assert_geodataframe_equal(stored.layers[name], layer, check_like=True)
    assert_geodataframe_equal(stored.site.turbines, design.site.turbines, check_like=True)
    assert stored.tables["catalogue"].equals(design.tables["catalogue"])
    assert (stored.site.crs, stored.site.name) == (design.site.crs, design.site.name)


def test_format_version_1_opens():
    design = read_design(VERSION_1)
    assert design.array_cables.length.sum() == pytest.approx(design.summary["array"]["length_m"])
    assert set(design.array_cables.from_id) == set(design.site.turbines.id)
    assert "Bill of materials" in design.to_map().get_root().render()


def test_the_bathymetry_is_found_beside_a_design_that_has_moved(tmp_path):
    (first := tmp_path / "first").mkdir()
    small_design(bathymetry=write_bathymetry(first / "sea.tif")).to_geopackage(first / "plan.gpkg")
    second = first.rename(tmp_path / "second")
    site = read_design(second / "plan.gpkg").site
    assert (site.bathymetry.depth_at([ORIGIN]), site.warnings) == (40, ())

    elsewhere = (second / "sea.tif").rename(tmp_path / "other.tif")
    site = read_design(second / "plan.gpkg").site
    assert site.bathymetry is None
    assert "sea.tif was not found" in site.warnings[0]

    elsewhere.write_bytes(elsewhere.read_bytes() + b"changed")
    site = read_design(second / "plan.gpkg", bathymetry=elsewhere).site
    assert "not the bathymetry that the design was made on" in site.warnings[0]


def one_of_two_rasters_in_a_crs_that_it_does_not_state(folder):
    options = {"driver": "GPKG", "crs": "EPSG:32632", "APPEND_SUBDATASET": "YES"}
    for table, values in (("old", 2 * DEPTHS), ("new", DEPTHS)):
        write_raster(folder / "sea.gpkg", values, RASTER_TABLE=table, **options)
    turbines().to_file(folder / "site.gpkg")
    text = f'site = "site.gpkg"\nbathymetry = {{path = "sea.gpkg", layer = "new", crs = "{UTM}"}}'
    return write(folder / "p.toml", text)


def depths_in_windio(folder):
    x, y = [493e3, 497e3] * 2, [5717e3, 5717e3, 572e4, 572e4]
    depth = plane(np.array(x), np.array(y)).tolist()
    layout = {"coordinates": {"x": XY[:, 0].tolist(), "y": XY[:, 1].tolist(), "crs": UTM}}
    system = {
        "site": {"bathymetry": {"coordinates": {"x": x, "y": y}, "depth": depth}},
        "wind_farm": {"layouts": layout, "turbines": {"performance": {"rated_power": 8e6}}},
    }
    return write(folder / "system.yaml", json.dumps(system))


@pytest.mark.parametrize(
    "save", [one_of_two_rasters_in_a_crs_that_it_does_not_state, depths_in_windio]
)
def test_the_bathymetry_is_read_again_as_it_was_the_first_time(tmp_path, save):
    site = read_site(save(tmp_path))
    design = Design(study="plan", site=site, settings=site.settings, summary={}, layers={})
    again = read_design(design.to_geopackage(tmp_path / "plan.gpkg")).site
    assert not again.warnings and again.bathymetry.depth_at(XY) == pytest.approx(plane(*XY.T))


def test_settings_of_a_later_version_are_passed_over(tmp_path):
    settings = json.dumps({"array": {"clearance_m": 9, "new": 1}, "newer": {}})
    path = edited(tmp_path, "UPDATE run SET value = ? WHERE key = 'settings'", settings)
    assert read_design(path).settings.array.clearance_m == 9


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("UPDATE run SET value = '2' WHERE key = 'format_version'", "from a later owfgis"),
        ("UPDATE run SET value = '{' WHERE key = 'summary'", "damaged"),
        ("DROP TABLE run", "not a stored design"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, sql, words):
    with pytest.raises(InputError, match=rf"edited\.gpkg: .*{words}"):
        read_design(edited(tmp_path, sql))
