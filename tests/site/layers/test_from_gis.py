import zipfile

import pytest
from shapely import Point, box

from owfgis import read_site
from tests.site.builders import (
    IDS,
    UTM,
    XY,
    layer,
    plane,
    refusal,
    turbines,
    write,
    write_raster,
    xy_of,
)


def assert_is_the_site(site):
    assert list(site.turbines["id"]) == IDS and list(site.turbines["power_mw"]) == [8] * 3
    assert xy_of(site.turbines.to_crs(UTM)) == pytest.approx(XY, abs=0.02)


def picked(path, **options):
    """The ids of the turbines that an entry in a project file picks."""
    entry = "".join(f'{key} = "{value}"\n' for key, value in options.items())
    text = f'crs = "{UTM}"\n[layers.turbines]\npath = "{path.name}"\n{entry}'
    return list(read_site(write(path.parent / "p.toml", text)).turbines["id"])


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("t.gpkg", "GPKG"),
        ("t.shp", "ESRI Shapefile"),
        ("t.geojson", "GeoJSON"),
        ("t.kml", "LIBKML"),
        ("t.kmz", "LIBKML"),
        ("t.gdb", "OpenFileGDB"),
    ],
)
def test_every_format_gives_the_same_turbines(tmp_path, name, driver):
    turbines(Name=IDS, POWER_MW=8.0).to_crs(4326).to_file(tmp_path / name, driver=driver)
    site = read_site(tmp_path / name)
    assert_is_the_site(site)
    assert all(len(digest) == 64 for digest in site.sources.values()) and site.sources


def test_zipped_shapefiles_in_a_folder_are_a_site(tmp_path):
    turbines().to_file(tmp_path / "WTG.shp")
    layer([Point(494500, 5719000)]).to_crs(3035).to_file(tmp_path / "Substation.shp")
    files = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "from client.zip", "w") as archive:
        for file in files:
            archive.write(file, f"GIS data/{file.name}")
    site = read_site(tmp_path / "from client.zip")
    assert_is_the_site(site)
    assert xy_of(site.substations)[0] == pytest.approx([494500, 5719000], abs=0.01)


def test_layer_names_in_any_spelling_and_those_not_used_are_told(tmp_path):
    path, zone = tmp_path / "site.gpkg", layer([box(494000, 5720000, 494100, 5720100)])
    turbines().to_file(path, layer="Wind Turbines")
    for name in ("No-go areas", "exclusions", "exclusons_old"):
        zone.to_file(path, layer=name)
    site = read_site(path)
    assert_is_the_site(site)
    assert len(site.exclusions) == 2
    assert "site.gpkg: these layers are not used: exclusons_old." in site.notes


def test_a_geopackage_key_called_id_is_the_id(tmp_path):
    turbines(id=[11, 12, 15], power_mw=8).to_file(tmp_path / "t.gpkg", FID="id")
    assert list(read_site(tmp_path / "t.gpkg").turbines["id"]) == ["11", "12", "15"]


def test_one_of_several_layers_is_never_picked_blindly(tmp_path):
    for name in ("option_a", "option_b"):
        turbines().to_file(tmp_path / "t.gpkg", layer=name)
    assert "option_a, option_b" in refusal(read_site, tmp_path / "t.gpkg")
    assert "option_a, option_b" in refusal(picked, tmp_path / "t.gpkg")
    assert "Did you mean option_b?" in refusal(picked, tmp_path / "t.gpkg", layer="optionb")
    assert picked(tmp_path / "t.gpkg", layer="OPTION_B") == IDS


@pytest.mark.parametrize("name", ["t.gpkg", "t.shp", "t.csv"])
def test_where_filters(tmp_path, name):
    path, frame = tmp_path / name, turbines(id=IDS, farm=["North", "North", "South"], mw=[8, 10, 9])
    frame.to_csv(path, index=False) if name == "t.csv" else frame.to_file(path)
    assert picked(path, where="farm = 'North' AND mw > 9") == ["A2"]
    assert "farm holds: North, South" in refusal(picked, path, where="farm = 'East'")
    assert "The fields are 'id', 'farm'" in refusal(picked, path, where="park = 'North'")


def test_incomplete_and_damaged_files(tmp_path):
    turbines().to_file(tmp_path / "t.shp")
    (tmp_path / "t.prj").unlink()
    assert "--crs" in refusal(read_site, tmp_path / "t.shp")
    assert_is_the_site(read_site(tmp_path / "t.shp", crs=UTM))
    (tmp_path / "t.dbf").unlink()
    assert ".dbf part is missing" in refusal(read_site, tmp_path / "t.shp")
    assert "damaged" in refusal(read_site, write(tmp_path / "t.gpkg", "<html>"))
    assert "not a map CRS" in refusal(read_site, tmp_path / "t.shp", crs="UTM31")


def test_geojson_in_metres(tmp_path):
    path = write(tmp_path / "t.geojson", turbines(crs=None).to_json(drop_id=True))
    assert "not in degrees" in refusal(read_site, path)
    assert_is_the_site(read_site(path, crs=UTM))


def test_a_site_geopackage_may_hold_its_bathymetry(tmp_path):
    path = write_raster(tmp_path / "site.gpkg", driver="GPKG", RASTER_TABLE="Bathymetry")
    turbines().to_file(path, layer="turbines")
    assert read_site(path).bathymetry.depth_at(XY) == pytest.approx(plane(*XY.T))


@pytest.mark.parametrize("name", ["t.gpkg", "t.shp"])
@pytest.mark.parametrize("folder", ["O'Neil #1 (50%); é", "!final"])
def test_odd_signs_in_a_path(tmp_path, folder, name):
    (tmp_path / "a").mkdir()
    turbines().to_file(tmp_path / "a" / name)
    write_raster(tmp_path / "a" / "b.tif")
    moved = (tmp_path / "a").rename(tmp_path / folder)
    assert_is_the_site(read_site(moved / name, bathymetry=moved / "b.tif"))
