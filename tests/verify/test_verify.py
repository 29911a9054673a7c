import importlib.util

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, Point, box

from owfgis.errors import OwfgisError
from owfgis.verify import find_violations, verify
from tests.verify.builders import (
    CATALOGUE,
    ORIGIN,
    SQUARE,
    STRINGS,
    layer,
    make_cables,
    make_site,
    points,
)

RING = ["A S", "B A", "B D", "D C", "C S"]
OPEN_IN_THE_MIDDLE = [False, False, True, False, False]
FORK = ["A S", "B A", "C A", "D B"]


def violations(site, layers, **rules):
    return find_violations(site, site.settings.changed({"array": rules}), layers, CATALOGUE)


def kinds(links=STRINGS, *, site=None, rules=None, **cables):
    site = site or make_site()
    layers = {"array_cables": make_cables(site, links, **cables)}
    return sorted(found.kind for found in violations(site, layers, **rules or {}))


@pytest.mark.parametrize(
    ("links", "kept", "broken", "expected"),
    [
        (FORK, {"topology": "branched"}, {"topology": "string"}, "topology"),
        (FORK, {"max_cables_per_turbine": 3}, {"max_cables_per_turbine": 2}, "cables_per_turbine"),
        (STRINGS, {"max_feeders": 2}, {"max_feeders": 1}, "feeders"),
        (
            STRINGS,
            {"substation_capacity_mw": 40},
            {"substation_capacity_mw": 39},
            "substation_capacity",
        ),
        (STRINGS, {"max_link_m": 1415}, {"max_link_m": 1414}, "link_length"),
        (FORK, {"required_links": [("A", "B")]}, {"required_links": [("C", "D")]}, "required_link"),
        (
            FORK,
            {"forbidden_links": [("C", "D")]},
            {"forbidden_links": [("A", "B")]},
            "forbidden_link",
        ),
        (STRINGS, {"clearance_m": 700}, {"clearance_m": 730}, "clearance"),
        (STRINGS, {"balanced": False}, {"balanced": True}, "balance"),
    ],
)
def test_each_setting_holds_up_to_its_limit_and_no_further(links, kept, broken, expected):
    assert kinds(links, rules=kept) == []
    assert kinds(links, rules=broken) == [expected]


@pytest.mark.parametrize(
    ("separation_m", "approach_m", "expected"),
    [(10, 200, []), (10, 190, ["separation"]), (25, 500, []), (26, 500, ["separation"])],
)
def test_feeders_that_spread_by_1_in_20_need_an_approach_of_20_separations(
    separation_m, approach_m, expected
):
    rules = {"separation_m": separation_m, "approach_m": approach_m}
    assert kinds(via={"C S": [(600, 30)]}, rules=rules) == expected


def test_a_substation_s_own_limits_come_before_the_settings():
    site = make_site(substations=points({"S": (0, 0)}, max_feeders=1, capacity_mw=30))
    rules = {"max_feeders": 5, "substation_capacity_mw": 100}
    assert kinds(site=site, rules=rules) == ["feeders", "substation_capacity"]


def test_ratings_are_held_against_the_true_load_not_the_stated_one():
    assert kinds(cable=["thick", "thin", "thick", "thin"], load_mw=[20, 10, 20, 10]) == []
    assert kinds(cable=["thin", "thin", "thick", "thin"], load_mw=[10, 10, 20, 10]) == [
        "figure",
        "overload",
    ]


def test_a_limit_on_turbines_lowers_the_load():
    site = make_site()
    cables = make_cables(site, STRINGS, cable="thin")
    assert not violations(
        site, {"array_cables": cables, "turbines": site.turbines.assign(limit_mw=5)}
    )
    assert violations(site, {"array_cables": cables, "turbines": site.turbines.assign(limit_mw=6)})


def test_cable_types():
    assert kinds(cable=["huge", "thin", "thick", "thin"], rules={"max_cable_sizes": 3}) == []
    assert kinds(cable=["huge", "thin", "thick", "thin"], rules={"max_cable_sizes": 2}) == [
        "cable_sizes"
    ]
    assert kinds(cable=["huge", "huge", "huge", "rope"]) == ["unknown_cable"]


def test_feeders_of_one_and_three_turbines_are_not_balanced():
    site = make_site(power_mw=13.0)  # three fit a cable, so two feeders are the fewest
    assert kinds(STRINGS, site=site, rules={"balanced": True}) == []
    assert kinds(["A S", "B A", "D B", "C S"], site=site, rules={"balanced": True}) == ["balance"]


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        (["A S", "B A", "C S"], ["unconnected"]),
        (["A S", "B A", "D C"], ["unconnected", "unconnected"]),
        ([*STRINGS, "B D"], ["loop"]),
        (["A S", "A B", "C S", "D C"], ["direction"]),
        (["A S", "B C", "C S", "D A"], ["crossing"]),
        (["A S", "B S", "C S", "D C"], ["clearance", "crossing"]),
    ],
)
def test_broken_networks(links, expected):
    assert kinds(links) == expected


def test_a_cable_may_not_cross_itself_or_meet_its_neighbour_twice():
    assert kinds(via={"D C": [(1200, 1500), (1800, 1500), (1500, 1100)]}) == ["crossing"]
    assert "crossing" in kinds(via={"C S": [(500, -300)]})


def test_a_violation_is_where_it_happens():
    site = make_site()
    (found,) = violations(site, {"array_cables": make_cables(site, ["A S", "B C", "C S", "D A"])})
    assert found.geometry.distance(Point(ORIGIN[0] + 1500, ORIGIN[1] + 500)) < 1e-6
    assert found.message == "Cable B to C crosses cable D to A."


def test_ends_must_lie_on_their_nodes():
    site = make_site()
    cables = make_cables(site, STRINGS)
    moved = make_site(SQUARE | {"D": (2000, 1001.5)})
    assert [v.kind for v in violations(moved, {"array_cables": cables})] == ["loose_end"]
    cables.loc[3, "from_id"] = "nobody"
    assert {v.kind for v in violations(site, {"array_cables": cables})} >= {"loose_end"}


def test_rings():
    ring = {"topology": "ring"}
    assert kinds(RING, normally_open=OPEN_IN_THE_MIDDLE, cable="thick", rules=ring) == []
    assert "loop" in kinds(RING, rules=ring)
    assert kinds(STRINGS, rules=ring) == ["topology"] * 2
    assert "unconnected" in kinds(RING, normally_open=[0, 0, 1, 1, 0], rules=ring)
    assert kinds(RING, normally_open=OPEN_IN_THE_MIDDLE) == ["topology"]


def test_a_ring_sized_for_a_fault_carries_all_from_either_end():
    rules = {"topology": "ring", "ring_sizing": "n-1"}
    for sizes, count in ((["huge", "huge", "thick", "huge", "huge"], 0), ("thick", 4)):
        found = kinds(RING, normally_open=OPEN_IN_THE_MIDDLE, cable=sizes, rules=rules)
        assert found == ["overload"] * count


def test_a_ring_ends_where_it_starts():
    site = make_site(substations=points({"S": (0, 0), "R": (0, 1000)}))
    links = [*RING[:-1], "C R"]
    found = kinds(links, site=site, normally_open=OPEN_IN_THE_MIDDLE, rules={"topology": "ring"})
    assert found == ["topology"]


@pytest.mark.parametrize(
    ("shapes", "buffer_m", "enters"),
    [
        ([box(1400, 0, 1600, 200)], 0, False),
        ([box(1400, -1, 1600, 200)], 0, True),
        ([box(1400, 0, 1600, 200), box(1400, -200, 1600, 0)], 0, True),
        ([Point(1500, 100)], 100, False),
        ([Point(1500, 100)], 102, True),
        ([LineString([(1500, 100), (1500, 300)])], 102, True),
    ],
)
def test_exclusions(shapes, buffer_m, enters):
    site = make_site(exclusions=layer(*shapes, buffer_m=buffer_m, name="wreck"))
    found = violations(site, {"array_cables": make_cables(site, STRINGS)})
    assert [v.message for v in found] == ["Cable B to A enters the exclusion wreck."] * enters


def test_the_boundary_may_be_touched_but_not_left():
    site = make_site(boundary=layer(box(-100, -100, 2100, 1100)))
    assert kinds(site=site, via={"B A": [(1500, -100)]}) == []
    assert kinds(site=site, via={"B A": [(1500, -101)]}) == ["boundary"]


def export_kinds(links=("S L",), landfall=None, site=None, **cables):
    shore = points({"L": (-9000, 0)}, **landfall or {})
    site = make_site(landfalls=shore, **site or {})
    layers = {"array_cables": make_cables(site, STRINGS)}
    layers["export_cables"] = make_cables(site, links, **{"load_mw": 40.0} | cables)
    return sorted(found.kind for found in violations(site, layers))


def test_export_network():
    assert export_kinds(site={"boundary": layer(box(-9, -9, 3e3, 3e3))}) == []
    assert export_kinds(landfall={"capacity_mw": 39}) == ["landfall_capacity"]
    assert export_kinds(capacity_mw=39.0) == ["overload"]
    assert export_kinds(["L S"]) == ["direction"]
    assert "unconnected" in export_kinds(["C L"])
    assert export_kinds(via={"S L": [(1500, 500), (1500, 2000)]}) == ["crossing"]


def test_parallel_export_circuits_keep_apart():
    assert export_kinds(["S L", "S L"], via={1: [(-200, 50), (-8800, 50)]}) == []
    assert export_kinds(["S L", "S L"], via={1: [(-200, 5), (-8800, 5)]}) == ["separation"]
    assert export_kinds(["S L", "S L"]) == ["crossing"]


def test_export_crosses_land_only_at_the_shore_and_no_other_farm():
    assert export_kinds(site={"land": layer(box(-12000, -3000, -8500, 3000))}) == []
    assert export_kinds(site={"land": layer(box(-5000, -300, -4500, 300))}) == ["land"]
    farms = layer(box(-99, -99, 3e3, 3e3), box(-5e3, -9, -4e3, 9), id=["own", "x"], capacity_mw=40)
    assert export_kinds(site={"farms": farms}) == ["farm"]


def test_verify_raises_with_the_violations():
    site = make_site()
    verify(site, site.settings, {"array_cables": make_cables(site, STRINGS)}, CATALOGUE)
    with pytest.raises(OwfgisError, match="Turbine D reaches no substation"):
        verify(site, site.settings, {"array_cables": make_cables(site, STRINGS[:3])}, CATALOGUE)


@pytest.fixture(scope="module")
def judge(shared):
    spec = importlib.util.spec_from_file_location("judge", shared / "check_design.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@given(parents=st.lists(st.sampled_from("SSABCD"), min_size=4, max_size=4))
def test_agrees_with_the_independent_judge_on_any_wiring(judge, parents):
    site = make_site()
    links = [f"{a} {b}" for a, b in zip(SQUARE, parents, strict=True) if a != b] or ["A S"]
    cables = make_cables(site, links)
    turbines = judge.points_by_id(site.turbines)
    faults = [
        *judge.network_faults(cables, dict.fromkeys(SQUARE, 10), ["S"], None, "branched", None),
        *judge.crossing_faults(cables, turbines | judge.points_by_id(site.substations)),
        *judge.clearance_faults(cables, turbines, 50),
    ]
    assert bool(violations(site, {"array_cables": cables})) == bool(faults)
