"""The map in a real browser. Where CI is true, a missing browser is a failure."""

import io
import os
import shutil
from dataclasses import replace
from itertools import pairwise

import folium
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import Error, expect, sync_playwright
from shapely import LineString, Point

from owfgis import InputError, Site
from owfgis.output.drawing.scene import build_scene
from owfgis.output.web.layers import map_data
from tests.output.builders import (
    HOSTILE,
    HOSTILE_CABLES,
    layer,
    small_design,
    with_layers,
    write_bathymetry,
)

PATIENCE_MS = 120_000  # only a failure, or a very busy machine, waits this long
CABLES = ".leaflet-array_cables-pane path:not(.reach)"
TURBINES = ".leaflet-turbines-pane path"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(
                executable_path=shutil.which("chromium") or shutil.which("chromium-browser")
            )
        except Error:
            if os.environ.get("CI", "").lower() == "true":
                raise
            pytest.skip("needs Chromium: run 'playwright install chromium'")
        yield chromium
        chromium.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a map from disk with no network, and fails on any error, dialog or request."""
    path, faults = tmp_path / "map.html", []
    page = browser.new_page(offline=True, viewport={"width": 1400, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))

    def open_map(web_map):
        web_map.save(path)
        page.goto(path.as_uri())
        return page

    yield open_map
    page.close()
    assert not faults


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def tooltip_at(page, position):
    page.mouse.move(5, 5)
    expect(page.locator(".leaflet-tooltip")).to_have_count(0)
    page.mouse.move(*position)
    return page.locator(".leaflet-tooltip").inner_text()


def strokes(page):
    return [path.get_attribute("stroke") for path in page.locator(CABLES).all()]


def test_a_reader_can_use_the_map(show, tmp_path):
    page = show(small_design(bathymetry=write_bathymetry(tmp_path / "depth.tif")).to_map())
    panel = page.locator("#panel").inner_text().replace("\u00a0", " ")
    for words in ("30 MW", "425,000 EUR", "2.00 %", "thin\t2\t1.70 km\t170,000", "3.45 M"):
        assert words in panel
    assert page.locator("#panel img").evaluate("plot => plot.naturalWidth") > 0
    expect(page.locator(".leaflet-control-scale")).to_be_visible()

    a, b = (centre(page.locator(TURBINES).nth(index)) for index in (0, 1))
    substation = centre(page.locator(".leaflet-substations-pane .mark"))
    assert "A → B\nCable\tthin\nLoad\t10 MW" in tooltip_at(page, (a + b) / 2)
    assert "B → S\nCable\tthick\nLoad\t20 MW" in tooltip_at(page, (b + substation) / 2 + (4, 0))

    assert strokes(page) == ["#f0a000", "#6a1b9a", "#f0a000"]
    page.get_by_role("button", name="Loading").click()
    assert strokes(page) == ["#d9480f", "#2c7bb6", "#d9480f"]
    expect(page.locator(".legend")).to_contain_text("85 to 100 %")

    # The step in the seabed lies 700 m east of the substation; A and B are 600 m apart.
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    deep, shallow = (picture.getpixel(tuple(b + (b - a) * m / 600))[0] for m in (550, 850))
    assert deep < 150 < 200 < shallow

    page.get_by_label("Array cables").uncheck()
    expect(page.locator(CABLES)).to_have_count(0)
    page.get_by_label("Array cables").check()
    assert strokes(page) == ["#d9480f", "#2c7bb6", "#d9480f"]


def test_hostile_names_stay_text_and_a_user_can_add_to_the_map(show, hostile):
    web_map = hostile.to_map()
    place = hostile.turbines.to_crs(4326).geometry[0]
    folium.Marker((place.y + 0.005, place.x), popup="mine").add_to(web_map)
    page = show(web_map)
    assert page.locator("h1").inner_text() == " ".join(HOSTILE)
    assert page.title().startswith(" ".join(HOSTILE))
    for index, name in enumerate(HOSTILE[:3]):
        text = tooltip_at(page, centre(page.locator(TURBINES).nth(index)))
        assert name in text
        assert "{{7*7}}<i>" in text
    assert page.locator(".name:not(.minor)").all_inner_texts() == [HOSTILE[4], HOSTILE[3]]
    for name in HOSTILE_CABLES:
        assert name in page.locator(".legend").inner_text()
        assert name in page.locator("table.totalled").inner_text()
    assert page.locator("#panel img").evaluate("plot => plot.naturalWidth") > 0
    page.locator("img.leaflet-marker-icon").click()
    expect(page.locator(".leaflet-popup-content")).to_have_text("mine")


def test_200_turbines_and_a_detailed_coast_stay_under_3_mb(design, tmp_path):
    points = [Point(800 * (i % 20), 800 * (i // 20)) for i in range(200)]
    along = np.linspace(-20_000, 30_000, 100_000)
    wiggles = np.column_stack([along, -9000 + 300 * np.sin(along / 40)])
    site = Site(
        turbines=layer(points, power_mw=15.0),
        existing_cables=layer([LineString(wiggles)]),
        bathymetry=write_bathymetry(tmp_path / "depth.tif"),
    )
    columns = design.array_cables.drop(columns="geometry").iloc[0].to_dict()
    cables = layer(map(LineString, pairwise(points)))
    large = replace(design, site=site, layers={"array_cables": cables.assign(**columns)})
    assert len(large.to_map().get_root().render().encode()) < 3e6


def test_a_farm_on_the_antimeridian_is_drawn_in_one_piece():
    design = small_design(crs="EPSG:32760", origin=(753_000, 5_567_000))
    assert np.ptp(design.export_cables.to_crs(4326).get_coordinates().x) > 359
    data = map_data(design, build_scene(design))
    (export,) = (part for part in data["layers"] if part["name"] == "export_cables")
    assert np.ptp(np.array(export["features"][0]["geometry"]["coordinates"])[:, 0]) < 0.1


def test_unknown_empty_and_mixed_layers_are_drawn(show, design):
    shapes = [Point(900, 400), LineString([(0, 0), (9, 9)]), Point(0, 500).buffer(90), None]
    extra = with_layers(design, spare_loops=layer(shapes), violations=layer([]))
    drawn_later = design.array_cables.assign(cable=["thin", "thick", None])
    hub = design.site.substations.assign(role="hub")
    page = show(
        replace(with_layers(extra, array_cables=drawn_later, substations=hub), plots=()).to_map()
    )
    expect(page.locator(".legend")).to_contain_text("Not known")
    expect(page.locator(".leaflet-hubs-pane .mark")).to_have_count(1)
    expect(page.get_by_label("Spare loops")).to_be_checked()
    expect(page.locator(".leaflet-spare_loops-pane path:not(.reach)")).to_have_count(3)


def test_tiles_are_an_option_and_their_credit_is_text(design):
    tiles = {"tiles": "http://localhost/{z}/{x}/{y}.png", "tiles_credit": "<b>"}
    online = replace(design, settings=design.settings.changed({"map": tiles}))
    assert map_data(design, build_scene(design))["tiles"] is None
    found = map_data(online, build_scene(online))["tiles"]
    assert found == {"url": tiles["tiles"], "credit": "&#60;b&#62;"}
    with pytest.raises(InputError, match="web address"):
        design.settings.changed({"map.tiles": "OpenStreetMap"})
