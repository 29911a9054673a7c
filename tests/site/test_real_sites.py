"""Published files, read untouched. The counts are those of their publishers."""

import pytest

from owfgis import read_site
from owfgis.equipment.catalogue import array_catalogue
from tests.site.builders import write, xy_of

BELGIAN_FARMS = {
    "Belwind": 54,
    "C-Power": 54,
    "Mermaid": 28,
    "Nobelwind": 50,
    "Norther": 44,
    "Northwester 2": 23,
    "Northwind": 72,
    "Rentel": 42,
    "Seastar": 30,
}


def test_dudgeon(shared):
    path = shared / "sites/dudgeon/dudgeon_array.csv"
    site = read_site(path, settings={"input.turbine_power_mw": 6})
    assert site.turbines["power_mw"].sum() == 402 and list(site.substations["id"]) == ["DOW_OSS"]


@pytest.mark.parametrize(("layout", "on_filler"), [("Regular", 22), ("Irregular", 27)])
def test_borssele(shared, layout, on_filler):
    path = shared / f"sites/borssele_iea/ROWP_{layout}_System.yaml"
    site = read_site(path, crs="EPSG:25831")
    assert site.turbines["power_mw"].sum() == 740 and len(site.settings.wind.sectors) == 12
    assert any("upside down" in warning for warning in site.warnings)
    assert (site.bathymetry.depth_at(xy_of(site.turbines)) > 69.999).sum() == on_filler
    site = read_site(path, crs="EPSG:25831", settings={"input.depth_flipped": True})
    depths = site.bathymetry.depth_at(xy_of(site.turbines))
    assert depths.min() > 15 and depths.max() < 45
    assert [cable.capacity_mw for cable in array_catalogue(site.settings.array)] == [30, 50, 70]


@pytest.mark.parametrize(("farm", "count"), BELGIAN_FARMS.items())
def test_belgian_farms(shared, tmp_path, farm, count):
    folder, where = shared / "sites/belgium/as_published", f"where = \"concession = '{farm}'\""
    text = f"""[layers]
        turbines = {{ path = '{folder}/windfarms_points_BE.gpkg', {where}, power_mw = 6 }}
        substations = {{ path = '{folder}/Substations.gpkg', {where} }}
    """
    site = read_site(write(tmp_path / "p.toml", text))
    assert (len(site.turbines), len(site.substations), site.warnings) == (count, 1, ())
