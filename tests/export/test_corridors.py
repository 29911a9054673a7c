import itertools
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import owfgis
from owfgis.errors import InfeasibleError, InputError
from owfgis.export.corridors import route_exports
from owfgis.export.landfalls import assign_landfalls
from owfgis.export.system import design_export
from owfgis.progress import Progress
from owfgis.verify import find_violations
from tests.export.builders import WIND, farm, layer


def export(site, actual=None, **changes):
    chosen, stations = site.settings.changed({"export": changes}), len(site.substations)
    power = np.full(stations, site.turbines["power_mw"].sum() / stations)
    routes = route_exports(site, chosen, power, Progress())
    design = design_export(site, chosen, routes, actual or power, WIND, Progress())
    assert find_violations(site, chosen, design.layers) == []
    return design


def least_gap_m(cables):
    """Between any two circuits, outside the approaches to their ends."""
    ends = shapely.union_all(cables.boundary).buffer(500)
    return min(a.distance(b) for a, b in itertools.combinations(cables.difference(ends), 2))


def test_one_circuit_on_open_seabed_is_straight_and_priced_by_the_metre():
    design = export(farm(landfall=(-20_000, 500)), cable="220kV-500", slack_percent=0)
    assert design.summary["length_m"] == pytest.approx(21_500)
    assert design.summary["capex"] == pytest.approx(21_500 * 1115)
    rest = design.tables["equipment"]["capex"].sum()
    assert design.summary["investment"] == pytest.approx(21_500 * 1115 + rest)


def test_the_runners_up_cost_more_and_include_the_other_mode():
    summary = export(farm()).summary
    assert min(option["extra_cost"] for option in summary["runners_up"]) > 0
    assert any(option["option"].startswith("HVDC") for option in summary["runners_up"])


@settings(max_examples=4)
@given(st.floats(0, 2 * math.pi), st.integers(1, 3), st.sampled_from([30, 80]))
def test_two_links_to_one_landfall_keep_their_distances(angle, circuits, separation):
    ahead = np.array([math.cos(angle), math.sin(angle)])
    wreck = layer([shapely.Point(9000 * ahead).buffer(1500, quad_segs=1)])
    stations = ((500, 500), (2500, 1500))
    site = farm(substations=stations, landfall=tuple(15_000 * ahead), exclusions=wreck)
    cables = export(site, circuits=circuits, separation_m=separation).layers["export_cables"]
    assert len(cables) == 2 * circuits
    assert least_gap_m(cables) >= 0.98 * separation
    assert cables.distance(site.turbines.union_all()).min() >= 50


def test_a_gap_that_is_too_narrow_for_all_circuits_is_passed_by():
    walls = layer([shapely.box(-9000, 540, -8000, 3000), shapely.box(-9000, -2000, -8000, 460)])
    site = farm(landfall=(-20_000, 500), exclusions=walls)
    assert export(site, circuits=2).summary["route_length_m"] < 21_600
    assert export(site, circuits=3).summary["route_length_m"] > 21_900


def test_circuits_keep_clear_of_a_corner():
    """A buffer rounds 78° with three chords of 26°, where 22.5° was asked for."""
    half_m = 3000 * math.tan(math.radians(102 / 2))
    spike = shapely.Polygon([(-9000, -300), (-9000 - half_m, 2700), (-9000 + half_m, 2700)])
    site = farm(landfall=(-20_000, 500), exclusions=layer([spike]))
    assert export(site, circuits=2).summary["route_length_m"] < 21_650


def test_a_corridor_leaves_the_farm_early_if_cutting_it_would_cost_the_array_more(tmp_path):
    """Straight to shore, S0's cable would part the whole top row from S1."""
    site = farm(12, 3, substations=((10_500, 1500), (3500, 500)), landfall=(-20_000, 1500))

    def inside_farm_m(array_cost_per_m):
        path = tmp_path / f"{array_cost_per_m}.csv"
        path.write_text(f"name,capacity_mw,cost_per_m\nA,60,{array_cost_per_m}\n")
        priced = site.replace(settings=site.settings.changed({"array.cables": path}))
        line = export(priced, circuits=1).layers["export_cables"].geometry[0]
        return line.intersection(site.turbines.union_all().convex_hull).length

    assert inside_farm_m(1) == pytest.approx(10_500, rel=0.01)
    assert inside_farm_m(700) < 7000  # it is out before it passes S1


@pytest.mark.parametrize(("start", "end_y"), [((500, 2500), 2500), ((2400, 250), 4500)])
def test_the_export_does_not_cut_off_an_arm_of_the_boundary(start, end_y):
    """The straight way crosses the right arm of a U, or leaves no room at its inner corner."""
    notched = shapely.box(-200, -200, 4200, 4200) - shapely.box(2300, 300, 2700, 5000)
    site = farm(5, 5, substations=(start,), landfall=(30_000, end_y))
    boundary = layer([notched])
    site = site.replace(boundary=boundary, turbines=site.turbines.clip(boundary))
    (line,) = export(site, circuits=1).layers["export_cables"].geometry
    pieces = shapely.get_parts(boundary.geometry[0] - line.buffer(10))
    assert max(site.turbines.within(piece).sum() for piece in pieces) == len(site.turbines)


def test_a_later_link_leaves_room_round_a_substation_at_the_tip_of_a_notch(shared):
    site = owfgis.read_site(shared / "sites" / "arrays" / "cazzaro_140.gpkg")
    shore = site.substations.iloc[:1].translate(10_000, 38_000).to_frame("geometry")
    design = owfgis.plan(site.replace(landfalls=shore), quick=True, objective="length")
    assert len(design.array_cables) == 140


def test_the_export_goes_round_the_farm_of_a_neighbour():
    areas = [shapely.box(-200, -200, 3200, 2200), shapely.box(-9000, -2000, -6000, 2000)]
    site = farm(farms=layer(areas, id=["own", "other"], capacity_mw=100))
    cables = export(site, circuits=2).layers["export_cables"]
    assert not cables.intersects(site.farms.geometry[1].buffer(-0.01)).any()


def test_a_full_landfall_sends_a_substation_to_the_next():
    landfalls = layer([(-9000, 0), (-12_000, 9000)], id=["near", "far"], capacity_mw=[70, None])
    site = farm(substations=((500, 500), (2500, 1500)), landfalls=landfalls)
    assert sorted(export(site).layers["export_cables"]["to_id"]) == ["far", "near"]
    assert set(export(site, landfall="far").layers["export_cables"]["to_id"]) == {"far"}
    with pytest.raises(InfeasibleError, match="landfalls cannot take"):
        export(site, landfall="near")
    with pytest.raises(InputError, match="Did you mean near"):
        export(site, landfall="neat")


@given(st.integers(0, 10**6))
def test_the_choice_of_landfalls_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    cost, power = random.uniform(1, 9, (4, 3)), random.uniform(1, 5, 4)
    capacity = random.uniform(2, 8, 3)
    fitting = [
        cost[range(4), way].sum()
        for way in itertools.product(range(3), repeat=4)
        if (np.bincount(way, power, 3) <= capacity).all()
    ]
    found = assign_landfalls(cost, power, capacity)
    total = None if found is None else cost[range(4), found].sum()
    assert total == pytest.approx(min(fitting, default=None))


def test_less_power_than_expected_uses_fewer_circuits_and_more_is_refused():
    site = farm(power_mw=40)
    assert len(export(site).layers["export_cables"]) == 2
    assert len(export(site, [200], mode="hvac").layers["export_cables"]) == 1
    with pytest.raises(InfeasibleError, match="No export link carries the 900 MW of S0"):
        export(site, [900], mode="hvac")


def test_the_array_may_not_bring_so_much_that_hvac_has_to_become_hvdc():
    site = farm(power_mw=25, substations=((500, 500), (2500, 1500)))
    routes = route_exports(site, site.settings, [150, 150], Progress())
    assert routes.capacity_mw == pytest.approx(math.sqrt(3) * 0.22 * 950, rel=0.01)


def test_a_closed_way_is_named():
    ring = (
        shapely.Point(-20_000, 300)
        .buffer(3000)
        .difference(shapely.Point(-20_000, 300).buffer(2000))
    )
    with pytest.raises(InfeasibleError, match=r"S0 can reach no landfall.*Reef"):
        export(farm(exclusions=layer([ring], name=["Reef"])))


def test_the_independent_judge_finds_no_fault_in_the_export_cables(shared, monkeypatch):
    monkeypatch.syspath_prepend(shared)
    import check_design

    site = farm(substations=((500, 500), (2500, 1500)))
    cables = export(site, circuits=3).layers["export_cables"]
    nodes = check_design.points_by_id(site.substations, site.landfalls)
    assert not [
        *check_design.end_faults(cables, nodes),
        *check_design.crossing_faults(cables, nodes),
    ]
    assert not [
        *check_design.clearance_faults(cables, check_design.points_by_id(site.turbines), 50)
    ]
