"""``owfgis route`` and ``owfgis costmap``, with their deliverables."""

import json
import math
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from click.testing import CliRunner
from pyproj import Geod
from shapely import LineString, Point, box

import owfgis
from owfgis.cli import main
from tests.routing.builders import EAST, WEST, field, layer, site_of, write_raster

SMALL = {"routing.cell_m": 50, "routing.margin_m": 500}


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.fixture
def cost(tmp_path):
    values = field(lambda x, y: np.where((abs(x - 1000) < 100) & (y > 200), -9999, 2))
    return write_raster(tmp_path / "cost.tif", values, nodata=-9999)


def test_route_over_a_cost_raster(cost, tmp_path):
    out, tables = tmp_path / "route.gpkg", tmp_path / "tables"
    ends = "--from", "0,500", "--to", "2000,500", "--to", "0,900"
    result = run("route", "--cost", cost, *ends, "-o", out, "--csv", tables, "--json")
    assert result.exit_code == 0, result.output
    routes = gpd.read_file(out, layer="routes")
    lengths = np.array([2 * math.hypot(900, 300) + 200, 400])
    assert routes["length_m"].to_numpy() == pytest.approx(lengths, rel=1e-3)
    assert routes["cost"].to_numpy() == pytest.approx(2 * lengths, rel=1e-3)
    assert json.loads(result.stdout)["cost"] == pytest.approx(routes["cost"].sum())
    assert gpd.read_file(out, layer="corridor").covers(routes.geometry).all()
    events = pd.read_csv(tables / "route_positions.csv")["event"].tolist()
    assert events == ["Start", "Alter course", "Alter course", "End", "Start", "End"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--to", "9000,500"], 2, "outside"),
        (["--to", "1,5,2"], 2, "not a place"),
        (["--to", "0,500"], 2, "where it starts"),
        (["--to", "1000,500"], 3, "closed cell"),
        (["--to", "2000,500", "site.gpkg"], 2, "without INPUT"),
    ],
)
def test_bad_requests_are_explained(cost, arguments, status, words):
    result = run("route", "--cost", cost, "--from", "0,500", "--json", *arguments)
    assert result.exit_code == status
    assert words in json.loads(result.stdout)["error"]


def test_a_cost_raster_in_degrees_is_measured_in_metres(tmp_path):
    path = write_raster(tmp_path / "c.tif", np.full((20, 30), 2.0), 0.001, (3, 52), "EPSG:4326")
    design = owfgis.route(cost=path, start=(3.002, 51.985), end="3.028,51.998")
    metres = Geod(ellps="WGS84").inv(3.002, 51.985, 3.028, 51.998)[2]
    assert design.summary["cost"] == pytest.approx(2 * metres, rel=1e-3)


def test_a_cost_raster_needs_a_crs(tmp_path):
    path = write_raster(tmp_path / "c.tif", field(lambda x, y: 1), crs=None)
    with pytest.raises(owfgis.InputError, match="--crs"):
        owfgis.route(cost=path, start=WEST, end=EAST)
    assert owfgis.route(cost=path, start=WEST, end=EAST, crs=32631).summary["cost"] == 2000
    with pytest.raises(owfgis.InputError, match="crs is for a cost raster"):
        owfgis.route(site_of(), start=WEST, end=EAST, crs=32631)


def test_deliverables_of_a_route_across_a_pipeline(tmp_path):
    depth = write_raster(tmp_path / "depth.tif", field(lambda x, y: 20 + x / 100))
    pipe = layer(LineString([(400, -500), (800, 1500)]), name=["gas"])
    site = site_of(bathymetry=depth, existing_cables=pipe)
    design = owfgis.route(site, start="A", end="B", settings=SMALL | {"export.slack_percent": 1})
    (crossing,) = design.layers["crossings"].itertuples()
    assert (crossing.asset, crossing.kp_km) == ("gas", pytest.approx(0.6))
    assert crossing.angle_deg == pytest.approx(math.degrees(math.atan(5)), abs=0.01)
    positions = design.layers["route_positions"]
    assert positions["event"].tolist() == ["Start", "Crossing: gas", "End"]
    assert positions["depth_m"].tolist() == pytest.approx([20, 26, 40])
    assert positions["leg_length_m"][:2].tolist() == pytest.approx([600, 1400])
    assert positions["bearing_deg"][0] == pytest.approx(90, abs=0.1)
    assert positions["longitude"].tolist() == pytest.approx(
        positions.to_crs(4326).geometry.x.tolist()
    )
    cable_m = math.hypot(2000, 20) * 1.01 + 20 + 40
    assert positions["cable_distance_m"].iloc[-1] == pytest.approx(cable_m, abs=0.01)
    assert design.layers["routes"]["cable_length_m"][0] == pytest.approx(cable_m)
    slopes = design.tables["route_profile"]["slope_along_deg"].to_numpy()
    assert slopes == pytest.approx(-math.degrees(math.atan(0.01)), abs=1e-3)


def test_a_route_off_the_survey_is_warned_of(tmp_path):
    depth = write_raster(
        tmp_path / "d.tif", field(lambda x, y: np.where(abs(x - 1000) < 250, np.nan, 20))
    )
    design = owfgis.route(site_of(bathymetry=depth), start="A", end="B", settings=SMALL)
    assert any(text.startswith("0.50 km of export cable") for text in design.warnings)


def test_a_route_keeps_clear_of_turbines_and_turns_to_starboard():
    site = site_of(((1000, 490), EAST))
    design = owfgis.route(site, start=WEST, end=["B", "A"], settings=SMALL)
    assert design.layers["routes"].geometry[0].distance(Point(1000, 490)) >= 50
    assert (design.layers["route_positions"]["turn_deg"].dropna() > 0).all()


def test_the_map_grows_to_get_round_a_headland(tmp_path):
    values = np.full((100, 100), 20.0)
    values[:70, 48:52] = -5  # land down to y = -3500
    depth = write_raster(tmp_path / "depth.tif", values, 200, (-9000, 10_500))
    ends = {
        "substations": layer(Point(WEST), id=["S"]),
        "landfalls": layer(Point(3000, 500), id=["L"]),
    }
    site = site_of(((-500, 0), (-500, 900)), bathymetry=depth, **ends)
    settings = {"routing.cell_m": 400, "routing.corridor_percent": 5}
    routed = owfgis.route(site, start="S", end="L", settings=settings)
    assert -4200 < routed.layers["routes"].total_bounds[1] <= -3200
    planned = owfgis.plan(site, settings=settings, quick=True)
    assert planned.export_cables.length[0] == pytest.approx(routed.summary["length_m"], rel=0.01)
    assert (
        planned.layers["corridor"].geometry[0].buffer(1).covers(planned.export_cables.geometry[0])
    )
    judged = owfgis.evaluate(site, planned).summary
    assert judged["violations"]["count"] == 0
    assert judged["export"]["capex"] == pytest.approx(planned.summary["export"]["capex"])


def test_the_cost_map_is_written_in_money_with_a_style(tmp_path):
    zone, wreck = layer(box(500, 0, 1000, 1000), factor=[3]), layer(Point(1520, 520), buffer_m=[1])
    site = site_of(cost_zones=zone, exclusions=wreck)
    cables = tmp_path / "cables.csv"
    cables.write_text("name,capacity_mw,cost_per_m,laying_share\nonly,50,400,0.25\n")
    raster = owfgis.costmap(site, settings=SMALL | {"array.cables": cables})
    with rasterio.open(raster.to_geotiff(tmp_path / "cost.tif")) as file:
        found = [value[0] for value in file.sample([(200, 520), (700, 520), (1520, 520)])]
        assert file.descriptions == ("cost_per_m", "zones_factor")
        assert file.compression is not None
    assert found == pytest.approx([400, 600, math.nan], nan_ok=True)
    values = [
        float(item.get("value")) for item in ElementTree.parse(tmp_path / "cost.qml").iter("item")
    ]
    assert (values[0], values[-1]) == (400, 600)
    again = owfgis.route(cost=tmp_path / "cost.tif", start=(0, 500), end=(1200, 500))
    assert again.summary["cost"] == pytest.approx(700 * 400 + 500 * 600)
    with pytest.raises(owfgis.InputError, match="exists already"):
        raster.to_geotiff(tmp_path / "cost.tif")


def test_northwind_is_within_a_tenth_of_the_route_as_built(shared):
    folder = shared / "sites" / "belgium"
    site = owfgis.read_site(folder / "northwind.gpkg", bathymetry=folder / "gebco.tif")
    settings = {"routing.corridor_percent": 0}
    routes = owfgis.route(site, start="OHVS", end="Zeebrugge", settings=settings).layers["routes"]
    assert routes.length[0] == pytest.approx(40_750, rel=0.1)
    inland = site.land.union_all().difference(site.landfalls.geometry[0].buffer(1000))
    assert not routes.intersects(inland.union(site.exclusion_area).buffer(-0.05)).any()
