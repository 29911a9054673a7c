import json
import math

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, MultiLineString, Point, box

import owfgis
from owfgis.array.baselines import row_strings
from owfgis.cli.evaluate import command
from tests.routing.builders import write_raster
from tests.verify.builders import (
    CRS,
    ORIGIN,
    SQUARE,
    STRINGS,
    layer,
    make_cables,
    make_site,
    points,
)

SHORE = points({"L": (-9000, 500)})
RING = ["A S", "B A", "B D", "D C", "C S"]


@pytest.fixture(scope="module")
def cables(tmp_path_factory):
    path = tmp_path_factory.mktemp("catalogue") / "cables.csv"
    path.write_text(
        "name,capacity_mw,cost_per_m,cross_section_mm2\nthin,10,100,95\nthick,20,150,240\n"
    )
    return path


@pytest.fixture(scope="module")
def planned():
    site = make_site(landfalls=SHORE, cost_zones=layer(box(1400, -500, 1700, 1500), factor=2.0))
    changes = {"array": {"slack_percent": 2, "feeder_bay_cost": 1e4, "topology": "ring"}}
    return site, owfgis.plan(site, settings=changes, quick=True)


def drawn(site, links=STRINGS, **columns):
    return make_cables(site, links)[["geometry"]].assign(**columns)


def wiring(design):
    rows = design.array_cables[["from_id", "to_id", "cable", "load_mw"]]
    return sorted(rows.itertuples(index=False, name=None))


def kinds(design):
    return sorted(design.layers["violations"]["kind"]) if "violations" in design.layers else []


TWO_STRINGS = [
    ("A", "S", "thick", 20),
    ("B", "A", "thin", 10),
    ("C", "S", "thick", 20),
    ("D", "C", "thin", 10),
]


def test_an_untouched_design_gives_its_own_figures(planned, tmp_path):
    site, design = planned
    again = owfgis.evaluate(site, design.to_geopackage(tmp_path / "plan.gpkg"))
    assert kinds(again) == []
    for part in ("array", "export", "electrical"):
        numbers = {k: v for k, v in design.summary[part].items() if isinstance(v, float | int)}
        assert {key: again.summary[part][key] for key in numbers} == pytest.approx(numbers)
    assert again.summary["export"]["links"] == design.summary["export"]["links"]
    for name in ("array_cables", "export_cables"):
        assert set(again.layers[name]) == set(design.layers[name])
        columns = design.layers[name].columns.drop("geometry")
        pd.testing.assert_frame_equal(again.layers[name][columns], design.layers[name][columns])


def test_what_is_given_now_comes_before_the_design_s_settings(planned):
    site, design = planned
    again = owfgis.evaluate(site, design, settings={"array.feeder_bay_cost": 0})
    feeders = design.summary["array"]["feeders"]
    assert again.summary["array"]["capex"] == pytest.approx(
        design.summary["array"]["capex"] - 1e4 * feeders
    )


@settings(max_examples=3)
@given(flips=st.lists(st.booleans(), min_size=4, max_size=4), slip=st.floats(-30, 30))
def test_direction_and_small_slips_change_nothing(cables, flips, slip):
    site = make_site()
    lines = drawn(site).translate(slip, -slip)
    lines[flips] = lines[flips].reverse()
    design = owfgis.evaluate(site, gpd.GeoDataFrame(geometry=lines).to_crs(4326), cables=cables)
    assert wiring(design) == TWO_STRINGS
    assert kinds(design) == []
    assert design.summary["array"]["capex"] == pytest.approx(2000 * 100 + 1000 * (1 + 2**0.5) * 150)


def test_strings_drawn_in_one_stroke_or_in_pieces(cables):
    lines = layer(
        LineString([(0, 0), (2000, 0)]),
        MultiLineString([[(2000, 1000), (1010, 990)], [(1010, 990), (500, 500)]]),
        LineString([(0, 0), (495, 495)]),
        Point(5, 5),
        surveyor=["a", "b", "b", "c"],
    )
    design = owfgis.evaluate(make_site(), lines, cables=cables)
    assert wiring(design) == TWO_STRINGS
    assert sorted(design.array_cables["surveyor"]) == ["a", "a", "b", "b"]
    assert "feature 3 is no line" in design.warnings[0]


def test_sizes_are_kept_matched_or_chosen(cables):
    site = make_site()
    design = owfgis.evaluate(site, drawn(site, Size=["THIN", 240.0, None, "thinn"]), cables=cables)
    assert list(design.array_cables["cable"]) == ["thin", "thick", "thick", "thin"]
    assert kinds(design) == ["overload", "unknown_cable"]


def test_missing_sizes_keep_to_the_limit_on_types(cables):
    site = make_site()
    design = owfgis.evaluate(
        site, drawn(site), cables=cables, settings={"array.max_cable_sizes": 1}
    )
    assert set(design.array_cables["cable"]) == {"thick"}


def test_a_ring_is_recognised_and_opened_midway(cables):
    site = make_site()
    design = owfgis.evaluate(site, drawn(site, RING), cables=cables)
    assert (design.summary["array"]["topology"], kinds(design)) == ("ring", [])
    assert list(design.array_cables["load_mw"]) == [20, 10, 0, 10, 20]
    assert kinds(owfgis.evaluate(site, drawn(site, RING), topology="branched")) == ["loop"]


def test_a_loose_end_is_priced_and_shown_where_it_is():
    site = make_site()
    lines = pd.concat([drawn(site, STRINGS[:3]), layer(LineString([(1000, 1000), (1900, 1000)]))])
    design = owfgis.evaluate(site, lines)
    assert kinds(design) == ["loose_end", "unconnected"]
    assert design.layers["violations"].geometry[0] == Point(ORIGIN[0] + 1900, ORIGIN[1] + 1000)
    assert design.summary["array"]["length_m"] == pytest.approx(2900 + 1000 * 2**0.5)


def test_a_slanting_crossing_is_priced_and_reported(cables):
    site = make_site(existing_cables=layer(LineString([(1200, -100), (1800, 100)]), name="gas"))
    design = owfgis.evaluate(
        site, drawn(site), cables=cables, settings={"routing.crossing_cost": 7e3}
    )
    assert list(design.layers["violations"]["message"]) == [
        "Cable B to A crosses gas at 18°, not 60°."
    ]
    assert design.array_cables["capex"][1] == pytest.approx(107_000)


def test_an_export_cable_among_the_lines_is_found_and_may_be_too_weak():
    site = make_site(power_mw=80.0, landfalls=SHORE)
    lines = drawn(site, [*STRINGS, "L S"], locked=[False] * 4 + [True], lot=range(5))
    design = owfgis.evaluate(site, lines, settings={"export.cable": "132kV-630"})
    (link,) = design.export_cables.itertuples()
    assert (link.from_id, link.to_id, link.load_mw) == ("S", "L", 320)
    assert (link.locked, link.lot) == (True, 4)
    assert (
        design.layers["violations"]["message"].str.startswith("Export cable S to L carries").any()
    )


def test_one_line_where_two_circuits_would_be_cheaper_is_pointed_out():
    site = make_site(power_mw=150.0, landfalls=SHORE)
    design = owfgis.evaluate(site, drawn(site, [*STRINGS, "L S"]))
    assert design.export_cables["mode"].tolist() == ["hvdc"]
    assert any(note.startswith("2 export circuits from S may cost less") for note in design.notes)


def test_each_closed_area_that_a_cable_enters_is_reported_once(cables, tmp_path):
    depths = np.full((20, 40), 20.0)
    depths[14:16, 23] = 60  # from 1,300 to 1,400 m along the lower row
    path = write_raster(tmp_path / "d.tif", depths, 100, np.add(ORIGIN, (-1000, 1500)), CRS)
    zones = layer(box(1500, -50, 1900, 50), name="wreck")
    site = make_site(bathymetry=path, exclusions=zones, boundary=layer(box(-99, -99, 2100, 1100)))
    lines = make_cables(site, STRINGS, via={"D C": [(1500, 5000)]})[["geometry"]]
    design = owfgis.evaluate(site, lines, cables=cables, settings={"routing.max_depth_m": 50})
    assert kinds(design) == ["boundary", "exclusion", "seabed"]
    assert not any("margin_m" in warning for warning in design.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines.assign(locked="maybe"), "locked is 'maybe'"),
        (lambda lines: lines.set_geometry(lines.translate(9e4)), "No cable ends within 50 m"),
        (lambda lines: lines.iloc[:0], "no cables"),
        (lambda lines: None, "one layout"),
        (lambda lines: "absent.gpkg", "absent.gpkg"),
    ],
)
def test_bad_drawings_are_refused(change, message):
    site = make_site()
    with pytest.raises(owfgis.InputError, match=message):
        owfgis.evaluate(site, change(drawn(site)))


@pytest.mark.parametrize(("links", "status"), [(STRINGS, 0), (["A S", "B C", "C S", "D A"], 4)])
def test_the_command_writes_violations_and_exits_with_4(tmp_path, links, status):
    site, paths = make_site(), [str(tmp_path / n) for n in ("site.gpkg", "lines.shp", "out.gpkg")]
    site.turbines.to_file(paths[0], layer="turbines")
    site.substations.to_file(paths[0], layer="substations")
    drawn(site, links).to_file(paths[1])
    result = CliRunner().invoke(command, [*paths[:2], "-o", paths[2], "--json"])
    assert result.exit_code == status
    assert json.loads(result.stdout)["violations"]["count"] == bool(status)
    assert ("violations" in set(gpd.list_layers(paths[2])["name"])) == bool(status)


def test_the_prim_baseline_is_prim_s_tree_and_may_be_overloaded(cables):
    xy = np.random.default_rng(3).uniform(200, 5000, (12, 2))
    site = make_site({f"T{i}": tuple(place) for i, place in enumerate(xy)})
    graph, places = nx.complete_graph(13), [*xy, (0, 0)]
    nx.set_edge_attributes(
        graph, {(a, b): math.dist(places[a], places[b]) for a, b in graph.edges}, "weight"
    )
    design = owfgis.evaluate(site, baseline="prim", cables=cables)
    shortest = nx.minimum_spanning_tree(graph, algorithm="prim").size("weight")
    assert design.summary["array"]["length_m"] == pytest.approx(shortest)
    assert "overload" in kinds(design)


@given(degrees=st.floats(0, 180))
def test_rows_are_found_at_any_bearing(degrees):
    grid = np.array([complex(600 * (i + 1), 1000 * j) for j in (-1, 0, 1) for i in range(4)] + [0])
    places = grid * np.exp(1j * math.radians(degrees))
    pairs = row_strings(np.column_stack([places.real, places.imag]), most=4)
    length = np.abs(np.diff(places[pairs])).sum()
    assert length == pytest.approx(9 * 600 + 600 + 2 * math.hypot(600, 1000))


def test_rows_are_cut_to_what_a_cable_carries(cables):
    design = owfgis.evaluate(make_site(), baseline="rows", cables=cables)
    assert wiring(design) == TWO_STRINGS


def test_a_start_is_improved_and_its_locked_cable_kept_as_drawn(cables):
    site = make_site()
    start = make_cables(
        site, ["A S", "D A", "C S", "B S"], via={"D A": [(1700, 400)], "B S": [(1000, -600)]}
    )
    start = start.assign(cable=["", "thick", "", ""], locked=["no", "yes", None, ""])
    design = owfgis.plan(site, start=start, cables=cables, quick=True)
    (kept,) = design.array_cables[design.array_cables["locked"]].itertuples()
    assert kept.geometry.equals(start.geometry[1])
    assert kept.cable == "thick"
    assert design.summary["start"]["saving_percent"] > 0
    free = owfgis.plan(site, start=start.assign(locked=False), cables=cables, quick=True)
    assert wiring(free) == TWO_STRINGS


def test_the_export_cable_goes_round_a_locked_cable():
    site = make_site(landfalls=SHORE)
    start = make_cables(site, ["C S"], via={"C S": [(-600, 1000), (-600, -100)]})
    design = owfgis.plan(site, start=start.assign(cable="", locked=True), quick=True)
    assert design.export_cables.intersection(start.geometry[0]).geom_type.tolist() == ["Point"]


def test_a_locked_export_cable_is_kept_and_takes_up_its_landfall():
    shore = points({"L": (-9000, 500), "far": (-9000, 6000)}, capacity_mw=[30, None])
    site = make_site(landfalls=shore, substations=points({"S": (0, 0), "R": (0, 1000)}))
    start = make_cables(site, ["L S"], via={"L S": [(-4000, -2000)]}, cable="220kV-800")
    cables = owfgis.plan(site, start=start.assign(locked=True), quick=True).export_cables
    kept, other = cables.itertuples()
    assert kept.geometry.equals(start.geometry[0])
    assert (kept.cable, kept.locked, other.to_id) == ("220kV-800", True, "far")


def test_locked_cables_that_break_a_rule_are_all_named():
    site = make_site(SQUARE)
    start = make_cables(site, ["B C", "D A"], cable=["", "rope"], locked=True)
    with pytest.raises(owfgis.InputError, match=r"(?s)B to C crosses cable D to A.*type rope"):
        owfgis.plan(site, start=start, quick=True)
