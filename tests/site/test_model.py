import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from shapely import LineString, MultiPoint, Point, Polygon, box

from owfgis import InputError, Site
from owfgis.site.layers import clean, geometry
from tests.site.builders import IDS, UTM, XY, layer, refusal, turbines, xy_of

X0, Y0 = 494000, 5722000


def test_fields_are_found_under_other_names_and_users_columns_are_kept():
    given = turbines(WTG_ID=[1.0, 2.0, 3.0], Rating=[8000, 8000, 9500], fid=7, Note="a", note="b")
    site = Site(turbines=given)
    assert list(site.turbines["id"]) == ["1", "2", "3"]
    assert list(site.turbines["power_mw"]) == [8, 8, 9.5]
    assert list(site.turbines.loc[0, ["user_fid", "Note", "user_note"]]) == [7, "a", "b"]
    assert {
        "turbines: column 'WTG_ID' is read as id.",
        "turbines: 8,000 in 'Rating' is read as kW.",
    } <= set(site.notes)
    assert "id" not in given


def test_a_rating_that_may_be_the_whole_farms_is_not_guessed():
    assert "'capacity' holds 402" in refusal(Site, turbines=turbines(capacity=402))


def test_no_turbines_and_no_path_are_refused():
    message = refusal(Site, turbines=turbines().iloc[:0], bathymetry=np.zeros((2, 2)))
    assert "There are no turbines" in message and "Give the path" in message


def test_ids_are_made_up_and_kept_apart():
    site = Site(
        turbines=turbines(id=["1", None, "T1"], power_mw=8),
        substations=layer([Point(X0, Y0)], id=[1]),
    )
    assert list(site.turbines["id"]) == ["1", "T2", "T1"]
    assert list(site.substations["id"]) == ["OSS-1"]
    assert site.substations[["max_feeders", "capacity_mw"]].isna().all(axis=None)


def test_a_multipoint_with_heights_is_several_flat_turbines():
    points = MultiPoint([(*xy, -30) for xy in XY])
    site = Site(turbines=layer([points], id=["row"], power_mw=8))
    assert list(site.turbines["id"]) == ["row#1", "row#2", "row#3"]
    assert not site.turbines.has_z.any() and (xy_of(site.turbines) == XY).all()


def test_every_problem_is_reported_at_once_with_its_place():
    xy = np.vstack([XY, XY[0] + 0.5, [X0, Y0], [X0 + 4e5, Y0]])
    with pytest.raises(InputError) as caught:
        Site(
            turbines=turbines(xy, id=list("ABCDEE"), power_mw=[8, -1, None, 8, 8, 8]),
            substations=layer([Point(XY[1])], id=["S"], max_feeders=[2.5]),
            boundary=layer([box(493000, 5717000, 497000, 5719000)]),
            exclusions=layer([Point(XY[2] + 30)], name=["Wreck"], buffer_m=[100]),
            land=layer([Point(XY[1]).buffer(5)]),
            cost_zones=layer([box(X0, Y0, X0 + 9, Y0 + 9)]),
            existing_cables=layer([Point(X0, Y0)]),
            settings={"array.topolgy": "ring"},
        )
    for fault in (
        "feature 1: power_mw is -1",
        "feature 2: power_mw is empty",
        "The id 'E' is used by features 4, 5",
        "feature D: It is on the same spot as turbine A",
        "feature S: It is on the same spot as turbine B",
        "max_feeders is 2.5",
        "3,000 m outside the boundary",
        "feature C: It is inside the exclusion 'Wreck' (42 m off",
        "feature B: It is on land",
        "km from the middle of the turbines",
        "no field factor",
        "must be lines, not Point",
        "Did you mean topology?",
    ):
        assert fault in str(caught.value)
    negative = next(problem for problem in caught.value.problems if "-1" in problem.message)
    assert negative.position == pytest.approx(xy_of(turbines().to_crs(4326))[1])


def test_a_turbine_a_rounding_error_outside_the_boundary_is_taken_in():
    site = Site(turbines=turbines(), boundary=layer([box(494000.05, 5717000, 497000, 5719000)]))
    assert site.boundary.contains(Point(XY[0])).all() and "widened by 0.06 m" in site.notes[0]


@pytest.mark.parametrize("crs", [4326, 3857, 3035, 4258, "+proj=utm +zone=31 +units=us-ft"])
def test_lengths_are_true_whatever_the_crs(crs):
    lonlat = xy_of(turbines().to_crs(4326))
    xy = xy_of(Site(turbines=turbines().to_crs(crs)).turbines)
    true_m = Geod(ellps="WGS84").inv(*lonlat[0], *lonlat[2])[2]
    assert np.hypot(*(xy[2] - xy[0])) == pytest.approx(true_m, rel=1e-3)


def test_a_site_on_the_antimeridian_with_land_all_round_the_world():
    lonlat = [(179.99, -17), (-179.99, -17), (-179.98, -17)]
    land = layer([box(-180, -16.9, 180, 10), box(0, 40, 10, 50)], 4326)
    site = Site(turbines=turbines(lonlat, 4326), land=land)
    assert site.crs.to_epsg() == 32701
    assert site.turbines.distance(site.turbines.geometry[0])[1] == pytest.approx(2130, abs=5)
    assert site.turbines.distance(site.land.union_all()).to_numpy() == pytest.approx(11075, abs=20)


def test_a_long_edge_in_degrees_follows_its_parallel():
    site = Site(turbines=turbines(), exclusions=layer([box(2, 51.8, 4, 52)], 4326))
    middle = layer([Point(3, 51.8)], 4326).to_crs(UTM).geometry[0]
    assert site.exclusion_area.boundary.distance(middle) < 0.1


def test_layers_that_do_not_lie_together():
    swapped = layer([Point(51.62, 2.93)], 4326)
    assert "swapped" in refusal(Site, turbines=turbines(), substations=swapped)
    assert "swapped" in refusal(Site, turbines=turbines(), exclusions=swapped)
    next_zone = layer([box(X0, Y0, X0 + 9, Y0 + 9)], 32632)
    assert "Check its CRS" in Site(turbines=turbines(), exclusions=next_zone).warnings[0]


@pytest.mark.parametrize("stated", [None, 4326])
def test_metres_without_their_crs_need_one(stated):
    message = refusal(Site, turbines=turbines(crs=stated))
    assert "layer turbines" in message and "--crs" in message
    assert (xy_of(Site(turbines=turbines(crs=stated), crs=UTM).turbines) == XY).all()


def test_bow_ties_overlaps_and_outlines_keep_their_whole_area():
    tie = Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    overlap = shapely.MultiPolygon([box(200, 0, 300, 100), box(250, 0, 350, 100)])
    outline = LineString(box(400, 0, 500, 100).exterior.coords)
    shapes = shapely.transform([tie, overlap, outline], lambda xy: xy + np.array([X0, Y0]))
    site = Site(turbines=turbines(), exclusions=layer(shapes))
    assert list(site.exclusions.area) == [5000, 15000, 10000]


@given(
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 900)), min_size=1, max_size=4, unique=True
    ),
    st.floats(1, 500),
)
def test_a_buffer_is_never_thinner_than_asked(points, buffer_m):
    shape = MultiPoint(points).convex_hull
    area = geometry.buffered_union(np.array([shape]), np.array([buffer_m]))
    assert buffer_m - 1e-6 <= area.boundary.distance(shape) <= 1.02 * buffer_m


def test_replace_changes_a_copy_and_a_site_can_be_pickled():
    site = Site(turbines=turbines(), exclusions=layer([box(X0, Y0, X0 + 10, Y0 + 10)]))
    assert site.exclusion_area.area == 100
    other = site.replace(exclusions=None, substations=layer([Point(X0, Y0)]))
    assert other.exclusion_area.is_empty and list(other.substations["id"]) == ["OSS1"]
    again = pickle.loads(pickle.dumps(site))
    assert again.substations is None and list(again.turbines["id"]) == IDS


def test_limits_on_turbines_and_vertices(monkeypatch):
    many = turbines(np.tile(XY, (1700, 1)), power_mw=8)
    assert f"5,100 turbines; the limit is {clean.MAX_TURBINES:,}" in refusal(Site, turbines=many)
    monkeypatch.setattr(geometry, "MAX_VERTICES", 4)
    land = layer([box(X0, Y0, X0 + 9, Y0 + 9)])
    assert "5 vertices; the limit is 4" in refusal(Site, turbines=turbines(), land=land)
