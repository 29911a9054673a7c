import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import Point

from owfgis import InputError
from tests.output.builders import layer, with_layers


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(scope="module")
def path(design, tmp_path_factory):
    return design.to_geopackage(tmp_path_factory.mktemp("gpkg") / "plan.gpkg")


def test_it_holds_the_design_and_its_site_as_version_1_2(path):
    assert set(gpd.list_layers(path).name) == {
        *("array_cables", "export_cables", "turbines", "substations", "landfalls", "boundary"),
        *("exclusions", "exclusion_area", "catalogue", "summary", "run", "layer_styles"),
    }
    assert query(path, "PRAGMA user_version") == [(10200,)]
    assert gpd.read_file(path, layer="array_cables").length.tolist() == [600, 800, 1000]
    assert gpd.read_file(path, layer="exclusion_area").area[0] == pytest.approx(31416, rel=0.01)


def test_the_figures_and_the_run_are_tables(path):
    figures = dict(query(path, "SELECT key, coalesce(value, text) FROM summary"))
    assert (figures["array.gap"], figures["export.landfall"]) == (0.02, "L")
    run = dict(query(path, "SELECT key, value FROM run"))
    assert (run["format_version"], run["seed"]) == ("1", "0")
    assert json.loads(run["settings"])["array"]["clearance_m"] == 50


def test_a_second_run_needs_leave_and_keeps_no_old_layer(design, tmp_path):
    path = tmp_path / "plan.gpkg"
    with_layers(design, violations=layer([Point(0, 0)])).to_geopackage(path)
    with pytest.raises(InputError, match="exists already"):
        design.to_geopackage(path)
    design.to_geopackage(path, overwrite=True)
    assert "violations" not in set(gpd.list_layers(path).name)


def test_an_input_is_never_written_over(design, path):
    reader = replace(design, site=design.site.replace(sources={str(path): ""}))
    with pytest.raises(InputError, match="is an input"):
        reader.to_geopackage(path, overwrite=True)


def test_a_file_that_qgis_has_open_stays_sound(design, tmp_path):
    path = design.to_geopackage(tmp_path / "plan.gpkg")
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE edits (x);")
        with pytest.warns(UserWarning, match="open in another program"):
            written = design.to_geopackage(path, overwrite=True)
    assert query(path, "SELECT count(*) FROM edits") == [(0,)]
    assert query(written, "PRAGMA integrity_check") == [("ok",)]


def test_awkward_columns_keep_their_values_and_the_rows_their_order(design, tmp_path):
    columns = {"fid": [9, 9, 1], "GEOM": "g", "Name": "N", "name": "n", "mixed": [1, "b", [2]]}
    columns |= {"serial": [1, 2, 2**63 + 5], "half": np.float16(0.5), "flag": [True, None, False]}
    columns |= {"laid": pd.Timestamp("2020-01-01 01:00+01:00")}
    awkward = replace(
        with_layers(design, turbines=design.turbines.assign(**columns), violations=layer([])),
        tables={"turbines": pd.DataFrame({"fid": [7]})},
    )
    path = awkward.to_geopackage(tmp_path / "plan.gpkg")
    rows = query(path, "SELECT id, fid_2, GEOM_2, Name_2, name, mixed FROM turbines ORDER BY fid")
    assert rows == [
        ("A", 9, "g", "N", "n", "1"),
        ("B", 9, "g", "N", "n", "b"),
        ("C", 1, "g", "N", "n", "[2]"),
    ]
    assert query(path, "SELECT serial, half, flag FROM turbines WHERE fid > 1") == [
        ("2", 0.5, None),
        ("9223372036854775813", 0.5, 0),
    ]
    assert query(path, "SELECT DISTINCT laid FROM turbines") == [("2020-01-01T00:00:00.000Z",)]
    assert query(path, "SELECT fid_2 FROM turbines_table") == [(7,)]
    assert query(path, "SELECT count(*) FROM violations") == [(0,)]
