import netCDF4
import numpy as np
import pytest
import rasterio.shutil
from affine import Affine
from pyproj import Transformer

from owfgis import Site
from owfgis.site.rasters import depth_grid
from tests.site.builders import (
    DEPTHS,
    GRID_X,
    GRID_Y,
    TRANSFORM,
    UTM,
    XY,
    plane,
    refusal,
    turbines,
    write,
    write_raster,
)

POINTS = [(x, y, plane(x, y)) for x in GRID_X for y in GRID_Y]


def site_with(path, **settings):
    return Site(turbines=turbines(), bathymetry=path, settings={"input": settings})


def netcdf(path, values, **axes):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, axis in axes.items():
            dataset.createDimension(name, len(axis))
            dataset.createVariable(name, "f8", name)[:] = axis
        variable = dataset.createVariable("elevation", "i2", tuple(axes))
        variable.scale_factor = 0.01
        variable[:] = values
    return path


def copied(folder, name, driver):
    rasterio.shutil.copy(write_raster(folder / "from.tif", -DEPTHS), folder / name, driver=driver)
    return folder / name


FILES = {
    "depths": lambda to: write_raster(to / "b.tif"),
    "elevations": lambda to: write_raster(to / "b.tif", -DEPTHS),
    "no crs": lambda to: write_raster(to / "b.tif", crs=None),
    "south up": lambda to: write_raster(
        to / "b.tif", DEPTHS[::-1], transform=Affine(100, 0, 493000, 0, 100, 5717000)
    ),
    "scaled": lambda to: write_raster(
        to / "b.tif", np.round(100 * DEPTHS - 1000).astype("int16"), scales=[0.01], offsets=[10]
    ),
    "feet": lambda to: write_raster(to / "b.tif", DEPTHS / 0.3048, units=["ft"]),
    "fathoms": lambda to: write_raster(to / "b.tif", DEPTHS / 1.8288, units=["Fathoms"]),
    "ascii": lambda to: copied(to, "b.asc", "AAIGrid"),
    "bag": lambda to: copied(to, "b.bag", "BAG"),
    "geopackage": lambda to: copied(to, "b.gpkg", "GPKG"),
    "netcdf by gdal": lambda to: copied(to, "b.nc", "netCDF"),
    "netcdf by x": lambda to: netcdf(to / "b.nc", -DEPTHS.T[None], time=[0], x=GRID_X, y=GRID_Y),
    "xyz": lambda to: write(to / "b.xyz", "".join(f"{x} {y}  {z}\n" for x, y, z in POINTS)),
    "xyz with commas": lambda to: write(
        to / "b.txt", "".join(f"{x};{y};{z}\n" for x, y, z in POINTS[::-1]).replace(".", ",")
    ),
    "y first": lambda to: write(
        to / "b.csv", "Northing,Easting,Z\n" + "".join(f"{y},{x},{z}\n" for x, y, z in POINTS)
    ),
    "xyz in feet": lambda to: write(
        to / "b.csv", "x,y,depth_ft\n" + "".join(f"{x},{y},{z / 0.3048}\n" for x, y, z in POINTS)
    ),
    "z in the middle": lambda to: write(
        to / "b.csv", "x,Z (ft),y\n" + "".join(f"{x},{z / 0.3048},{y}\n" for x, y, z in POINTS)
    ),
    "four columns": lambda to: write(
        to / "b.asc", "".join(f"{x},{y},{z},1\n" for x, y, z in POINTS)
    ),
    "scattered": lambda to: write(
        to / "b.xyz", "".join(f"{x + z % 1 * 70} {y} {z + z % 1 * 0.14}\n" for x, y, z in POINTS)
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_file_gives_the_same_seabed(tmp_path, kind):
    site = site_with(FILES[kind](tmp_path))
    assert site.bathymetry.depth_at(XY) == pytest.approx(plane(*XY.T), abs=0.02)
    grid = site.bathymetry.depth_grid(Affine(50, 0, 494000, 0, -50, 5718500), (6, 8))
    centres = np.meshgrid(494025 + 50 * np.arange(8), 5718475 - 50 * np.arange(6))
    assert grid == pytest.approx(plane(*centres), abs=0.02)
    assert any("input.depth_positive" in note for note in site.notes) and not site.warnings


@pytest.mark.parametrize("longitude", [0.0, 180.0, -70.0])
@pytest.mark.parametrize("west", [0, -180])
def test_a_world_grid_is_whole_across_its_seam(tmp_path, longitude, west):
    lon, lat = west + np.arange(0.5, 360), np.arange(-89.5, 90)
    depths = 100 + 5 * np.clip((lon - longitude + 180) % 360 - 180, -9, 9) + (lat[:, None] - 50)
    lonlat = np.array([[-0.02, 50], [0.0, 50.02], [0.02, 50]]) + np.array([longitude, 0])
    path = netcdf(tmp_path / "b.nc", -depths, lat=lat, lon=lon)
    site = Site(turbines=turbines(lonlat, 4326), bathymetry=path)
    to_site = Transformer.from_crs(4326, site.crs, always_xy=True)
    xy = np.column_stack(to_site.transform(*lonlat.T))
    assert site.bathymetry.depth_at(xy) == pytest.approx([99.9, 100.02, 100.1], abs=1e-3)
    grid = site.bathymetry.depth_grid(
        Affine(2e3, 0, xy[1, 0] - 5e3, 0, -2e3, xy[1, 1] + 5e3), (5, 5)
    )
    assert np.isfinite(grid).all() and grid[2, 2] == pytest.approx(100.02, abs=0.01)


def test_land_stays_land_and_the_sign_can_be_set(tmp_path):
    path = write_raster(tmp_path / "b.tif", np.where(GRID_X > 496500, 3, -DEPTHS))
    assert site_with(path).bathymetry.depth_at([[496800, 5718000]]) == [-3]
    forced = site_with(path, depth_positive="down")
    assert "shows land at turbines A1, A2, A3" in forced.warnings[0]


@pytest.mark.parametrize("marker", [-9999, 9999, -32768, -999, 3.4e38])
def test_undeclared_no_data_is_not_blended_into_depths(tmp_path, marker):
    site = site_with(write_raster(tmp_path / "b.tif", np.where(GRID_X > 495500, marker, DEPTHS)))
    grid = site.bathymetry.depth_grid(Affine(30, 0, 493000, 0, -30, 5719500), (80, 130))
    assert DEPTHS.min() <= np.nanmin(grid) and np.nanmax(grid) <= DEPTHS.max()
    assert np.isnan(site.bathymetry.depth_at(XY)).tolist() == [False, False, True]


def test_a_raster_that_covers_part_of_the_site(tmp_path):
    site = site_with(write_raster(tmp_path / "b.tif", DEPTHS[:, :25]))
    assert np.isnan(site.bathymetry.depth_grid(TRANSFORM, DEPTHS.shape)[:, 25:]).all()
    assert "% of the site" in site.warnings[0] and "no depth at turbines A3" in site.warnings[1]


def test_a_filler_and_rows_stored_upside_down_are_pointed_out(tmp_path):
    surveyed = np.where(GRID_Y[:, None] > 5718300, 70, DEPTHS)
    path = write_raster(tmp_path / "b.tif", surveyed[::-1])
    row = turbines(np.array([(494000 + 400 * n, 5717500) for n in range(6)]), power_mw=8)
    filler, mirror = Site(turbines=row, bathymetry=path).warnings
    assert "gives 70 m at turbines T1" in filler and "input.depth_flipped" in mirror
    masked = {"input.depth_no_data": 70}
    assert "no values at the site" in refusal(Site, turbines=row, bathymetry=path, settings=masked)
    mended = Site(turbines=row, bathymetry=path, settings={"input.depth_flipped": True})
    assert mended.bathymetry.depth_at(XY[:1]) == pytest.approx([20]) and not mended.warnings


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (0 * DEPTHS, {}, "Every depth is zero"),
        (np.stack([DEPTHS] * 3).astype("uint8"), {}, "a picture"),
        (DEPTHS, {"transform": None}, "not georeferenced"),
        (DEPTHS, {"crs": "EPSG:32632"}, "no values at the site"),
        (np.where(GRID_X > 495500, 1, -1) * DEPTHS, {}, "input.depth_positive"),
    ],
)
def test_rasters_that_would_give_invented_depths(tmp_path, values, options, cause):
    assert cause in refusal(site_with, write_raster(tmp_path / "b.tif", values, **options))


def test_a_fine_raster_is_thinned_in_place_and_a_huge_one_refused(tmp_path, monkeypatch):
    path = write_raster(tmp_path / "b.tif")
    monkeypatch.setattr(depth_grid, "MAX_CELLS_IN_MEMORY", 150)
    bathymetry = site_with(path).bathymetry
    assert bathymetry.cell_m == pytest.approx(300)
    assert bathymetry.depth_at(XY) == pytest.approx(plane(*XY.T), abs=1e-3)
    monkeypatch.setattr(depth_grid, "MAX_RASTER_CELLS", 500)
    assert "1,000 cells round the site; the limit is 500" in refusal(site_with, path)


def test_a_bathymetry_alone_is_a_site_and_a_damaged_one_is_named(tmp_path):
    site = Site(bathymetry=write_raster(tmp_path / "b.tif"))
    assert site.crs == UTM and site.bathymetry.bounds == (493000, 5717000, 497000, 5719500)
    assert "damaged" in refusal(site_with, write(tmp_path / "c.tif", "<html>"))
    assert "NetCDF" in refusal(site_with, write(tmp_path / "c.nc", "CDF\x09"))
