"""Small synthetic seabeds."""

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame

from owfgis.equipment.cables import Cable
from owfgis.routing.seabed import Seabed
from owfgis.site.model import Site

CRS = "EPSG:32631"
CABLE = Cable(name="test", cost_per_m=1000.0, capacity_mw=100.0, laying_share=0.5)
WEST, EAST = (0.0, 500.0), (2000.0, 500.0)


def layer(*shapes, **columns):
    return GeoDataFrame(columns, geometry=list(shapes), crs=CRS)


FAR_ZONE = layer(shapely.box(-150, -150, -100, -100), factor=[2.0])  # only forces the raster search


def write_raster(path, values, cell=50.0, corner=(-500.0, 1500.0), crs=CRS, nodata=None):
    transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, transform, "float32", nodata
    ) as f:
        f.write(values.astype(np.float32), 1)
    return path


def field(function):
    """Values at the centres of write_raster's default cells, 3 km by 2 km."""
    x, y = np.meshgrid(np.arange(-475.0, 2500, 50), np.arange(1475.0, -500, -50))
    return function(x, y) + 0 * x


def site_of(ends=(WEST, EAST), **layers):
    turbines = layer(*shapely.points(ends), id=["A", "B"], power_mw=10.0)
    return Site(turbines=turbines, **layers)


def seabed_of(site, kind="export", slack=0.0, seed=0, **routing):
    changes = {"routing": {"cell_m": 50, "margin_m": 500} | routing, f"{kind}.slack_percent": slack}
    return Seabed(site, site.settings.changed(changes, seed=seed), kind=kind, cable=CABLE)


def random_polygons(seed):
    random = np.random.default_rng(seed)
    clouds = random.uniform((400, 250), (1600, 750), (5, 1, 2)) + random.uniform(
        -200, 200, (5, 4, 2)
    )
    return shapely.convex_hull(shapely.multipoints(clouds))


def legs_of(line):
    return np.diff(shapely.get_coordinates(line), axis=0)
