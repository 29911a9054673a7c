import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, box

from benchmarks.routing import brute_force_length
from owfgis.errors import InfeasibleError, InputError
from tests.routing.builders import (
    EAST,
    FAR_ZONE,
    WEST,
    field,
    layer,
    legs_of,
    random_polygons,
    seabed_of,
    site_of,
    write_raster,
)

STRAIGHT = np.array([LineString([WEST, EAST])])
PIPE = layer(LineString([(-3000, -500), (5000, 1500)]), name=["pipe"])  # 14° to the straight line


def surveyed(tmp_path, depth, **layers):
    return site_of(bathymetry=write_raster(tmp_path / "depth.tif", field(depth)), **layers)


def test_links_on_plain_seabed_are_straight_and_need_no_raster():
    seabed = seabed_of(site_of(), "array", cell_m=1e-6)
    lines = seabed.links(np.array([WEST, EAST]), np.array([[1, 0], [0, 1]]))
    assert seabed.is_plain
    assert [line.coords[:] for line in lines] == [[EAST, WEST], [WEST, EAST]]
    assert np.array(seabed.measure(lines[:1])).ravel().tolist() == [2000, 2000, 2000, 0]


@settings(max_examples=8)
@given(st.integers(0, 10_000), st.booleans())
def test_routes_round_polygons_are_the_shortest(seed, on_raster):
    shapes = random_polygons(seed)
    site = site_of(exclusions=layer(*shapes), cost_zones=FAR_ZONE if on_raster else None)
    site = site.replace(boundary=layer(box(-200, -200, 2100, 1100)))
    seabed, area = seabed_of(site), shapely.union_all(shapes)
    line = seabed.route(WEST, EAST)
    assert seabed.is_plain != on_raster
    assert not line.intersects(area.buffer(-1e-3))
    exact = brute_force_length(area, WEST, EAST)
    assert line.length == pytest.approx(exact, rel=1e-3 if on_raster else 1e-9)


def test_array_links_stay_inside_a_boundary_with_nodes_on_its_edge():
    boundary = box(0.02, 0, 2000, 1000).difference(box(900, 300, 1100, 1000))
    seabed = seabed_of(site_of(boundary=layer(boundary)), "array")
    (line,) = seabed.links(np.array([WEST, EAST]), np.array([[0, 1]]))
    assert line.within(boundary.buffer(0.05))
    assert line.length == pytest.approx(2 * math.hypot(900, 200) + 200, abs=0.1)


@pytest.mark.parametrize("method", ["dijkstra", "aco"])
def test_an_exclusion_with_no_width_still_stops_a_route(method):
    wall = LineString([(1010, 200), (1010, 900)])
    seabed = seabed_of(site_of(exclusions=layer(wall)), method=method, min_leg_m=1)
    line = seabed.route(WEST, EAST)
    assert not line.intersects(wall)
    assert line.length == pytest.approx(math.hypot(1010, 300) + math.hypot(990, 300), rel=1e-3)


def test_a_gap_narrower_than_a_cell_is_found():
    walls = layer(box(800, -9000, 1200, 701), box(800, 703, 1200, 9000))
    line = seabed_of(site_of(exclusions=walls), min_leg_m=1).route(WEST, EAST)
    assert line.length == pytest.approx(2 * math.hypot(800, 201) + 400, rel=1e-3)


def test_avoid_holds_for_one_call_only():
    seabed, disc = seabed_of(site_of()), Point(1000, 500).buffer(100)
    assert seabed.route(WEST, EAST, avoid=disc).distance(Point(1000, 500)) > 99
    assert seabed.route(WEST, EAST).length == 2000


def test_a_closed_way_is_explained():
    fence = layer(
        Point(EAST).buffer(200) - Point(EAST).buffer(150),
        Point(900, 0),
        name=["reef", "wreck"],
        buffer_m=10,
    )
    with pytest.raises(InfeasibleError, match=r"its end is shut in by exclusion reef\.$"):
        seabed_of(site_of(exclusions=fence)).route(WEST, EAST)


def test_turbines_beyond_a_limit_are_named(tmp_path):
    seabed = seabed_of(surveyed(tmp_path, lambda x, y: 20 + x / 50), "array", max_depth_m=50)
    with pytest.raises(InfeasibleError, match=r"B in water deeper than routing.max_depth_m = 50"):
        seabed.links(np.array([WEST, EAST]), np.array([[0, 1]]))


def test_an_extra_buffer_widens_exclusions():
    site = site_of(exclusions=layer(Point(1000, 500), buffer_m=[50]))
    line = seabed_of(site, extra_buffer_m=100).route(WEST, EAST)
    assert line.distance(Point(1000, 500)) == pytest.approx(150, rel=0.01)


def test_land_is_open_only_in_the_shore_approach():
    ends = WEST, (100, 500)
    site = site_of(ends, land=layer(box(1400, -9000, 9000, 9000)), landfalls=layer(Point(EAST)))
    assert seabed_of(site).route(WEST, EAST).length == 2000
    with pytest.raises(InfeasibleError, match=r"land beyond routing.shore_approach_m = 500"):
        seabed_of(site, shore_approach_m=500).route(WEST, EAST)


def test_no_route_leaves_the_map_to_get_round_land_from_the_bathymetry(tmp_path):
    site = surveyed(tmp_path, lambda x, y: np.where(abs(x - 1000) < 100, -2, 20))
    with pytest.raises(InfeasibleError, match=r"land \(from the bathymetry\) and the edge"):
        seabed_of(site).route(WEST, EAST)


@pytest.mark.parametrize("land", [None, layer(box(900, -490, 1100, 1490))])
def test_no_route_slips_behind_land_at_the_end_of_the_survey(tmp_path, land):
    site = surveyed(tmp_path, lambda x, y: np.where(abs(x - 1000) < 100, -2, 20), land=land)
    site = site.replace(landfalls=layer(Point(EAST)))
    with pytest.raises(InfeasibleError, match="unsurveyed land"):
        seabed_of(site, margin_m=2000, shore_approach_m=100).route(WEST, EAST)
    offshore = site.replace(landfalls=layer(Point(1000, 2200)))  # so that was only an island
    assert seabed_of(offshore, margin_m=2000, shore_approach_m=0).route(WEST, (1000, 2200))


def test_measures_on_a_ramp(tmp_path):
    site = surveyed(tmp_path, lambda x, y: 60 + x / 10)
    lay = seabed_of(site, slack=2, depth_bands=[(0, 1), (160, 3)]).measure(
        STRAIGHT, rises=(True, False)
    )
    slope = 1 + 0.05 * math.degrees(math.atan(0.1))
    assert lay.cable_length_m == pytest.approx([math.hypot(2000, 200) * 1.02 + 60])
    assert lay.laying_m == pytest.approx([(1000 + 3000) * slope])


def test_steep_seabed_is_closed(tmp_path):
    site = surveyed(
        tmp_path, lambda x, y: 20 + np.maximum(0, 200 - np.hypot(x - 1000, y - 500)) / 5
    )
    line = seabed_of(site, max_slope_deg=5, slope_percent_per_deg=0).route(WEST, EAST)
    assert 150 < line.distance(Point(1000, 500)) < 260


def test_gaps_in_the_survey_are_priced_or_closed(tmp_path):
    gap = box(900, 300, 1100, 800)
    site = surveyed(tmp_path, lambda x, y: np.where(shapely.contains_xy(gap, x, y), np.nan, 20))
    assert seabed_of(site, no_data_factor=3).measure(STRAIGHT).laying_m == pytest.approx([2400])
    line = seabed_of(site, no_data="closed").route(WEST, EAST)
    assert line.length == pytest.approx(2 * math.hypot(900, 200) + 200)


def test_zones_count_by_their_width_and_the_dearest_holds():
    zones = layer(
        box(510, 0, 520, 900), box(1000, 0, 1400, 900), box(1200, 0, 1600, 900), factor=[11, 3, 0.5]
    )
    lay = seabed_of(site_of(cost_zones=zones)).measure(STRAIGHT)
    assert lay.laying_m == pytest.approx([2000 + 10 * 10 + 400 * 2 - 200 * 0.5])


def test_a_raster_of_seabed_classes(tmp_path):
    path = write_raster(tmp_path / "soil.tif", field(lambda x, y: np.where(x > 1500, 7, 0)))
    seabed = seabed_of(site_of(), cost_raster=path, cost_classes=[(0, 1), (7, 4)])
    assert seabed.measure(STRAIGHT).laying_m == pytest.approx([1500 + 4 * 500])
    with pytest.raises(InputError, match="no factor: 7"):
        seabed_of(site_of(), cost_raster=path, cost_classes=[(0, 1)])
    with pytest.raises(InputError, match="factors must be above 0"):
        seabed_of(site_of(), cost_raster=path)


def test_a_huge_grid_is_refused_with_a_size_that_fits(monkeypatch):
    monkeypatch.setattr("owfgis.routing.grid.memory_bytes", lambda: 1e6)
    with pytest.raises(InputError, match=r"routing.cell_m to 20 or more"):
        seabed_of(site_of(cost_zones=FAR_ZONE), cell_m=0.01)
    assert seabed_of(site_of(cost_zones=FAR_ZONE), cell_m=20).grid.shape == (50, 150)


@pytest.mark.parametrize("angle", [45, 90])
def test_a_crossing_is_priced_and_made_at_the_angle(angle):
    seabed = seabed_of(site_of(existing_cables=PIPE), min_crossing_angle_deg=angle)
    line, pipe = seabed.route(WEST, EAST), PIPE.geometry[0]
    point = line.intersection(pipe)
    ahead, back = (line.interpolate(line.project(point) + d) for d in (49.9, -49.9))
    assert ahead.distance(back) == pytest.approx(99.8)
    assert ahead.distance(pipe) >= 49.9 * math.sin(math.radians(angle)) - 1e-3
    assert line.length < 2100
    assert seabed.allows([line, STRAIGHT[0]]).tolist() == [True, False]
    assert seabed.measure([line]).fixed_cost.tolist() == [500_000]


@pytest.mark.parametrize(("cost", "crosses"), [(50_000, True), (150_000, False)])
def test_a_route_goes_round_an_asset_if_that_is_cheaper(cost, crosses):
    stub = LineString([(1000, 200), (1000, 5000)])  # going round adds 88 m at 1000 a metre
    line = seabed_of(site_of(existing_cables=layer(stub)), crossing_cost=cost).route(WEST, EAST)
    assert line.crosses(stub) == crosses


def test_crossings_at_vertices_count_once_and_shared_ends_not_at_all():
    assets = layer(LineString([(1000, 0), (1000, 500), (1000, 900)]), LineString([EAST, (2000, 0)]))
    lay = seabed_of(site_of(existing_cables=assets)).measure(
        [LineString([WEST, (1000, 500), EAST])]
    )
    assert lay.fixed_cost.tolist() == [500_000]


def test_legs_keep_their_least_length():
    site = site_of(exclusions=layer(Point(1000, 500), buffer_m=[300]))
    assert np.hypot(*legs_of(seabed_of(site).route(WEST, EAST)).T).min() < 100
    line = seabed_of(site, min_leg_m=400).route(WEST, EAST)
    assert np.hypot(*legs_of(line).T).min() >= 400
    assert line.distance(Point(1000, 500)) >= 300
    assert line.length < 2110


@pytest.mark.parametrize("seed", range(4))
def test_all_rules_hold_together_among_polygons(seed):
    shapes = random_polygons(seed)
    site = site_of(exclusions=layer(*shapes), existing_cables=PIPE)
    seabed = seabed_of(site, turn_radius_m=80, min_leg_m=100, min_crossing_angle_deg=75)
    line = seabed.route(WEST, EAST)
    assert not line.intersects(shapely.union_all(shapes).buffer(-1e-3))
    point, pipe = line.intersection(PIPE.geometry[0]), PIPE.geometry[0]
    assert line.interpolate(line.project(point) + 10).distance(pipe) > 10 * math.sin(
        math.radians(74.9)
    )


def test_turns_keep_their_radius_and_still_clear_the_corner():
    block = box(900, 150, 1100, 900)
    line = seabed_of(site_of(exclusions=layer(block)), turn_radius_m=400).route(WEST, EAST)
    legs = legs_of(line)
    before, after = legs[:-1], legs[1:]
    twice_area = abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
    sides = np.hypot(*before.T) * np.hypot(*after.T) * np.hypot(*(before + after).T)
    assert (2 * twice_area / sides).max() <= 1.001 / 400
    assert not line.intersects(block.buffer(-1e-3))
    assert line.length < 2160
