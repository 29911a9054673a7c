"""A small site in UTM 31N, and ways to save it."""

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from geopandas import GeoDataFrame

from owfgis import InputError

UTM = "EPSG:32631"
XY = np.array([[494000.0, 5718000.0], [495000.0, 5718200.0], [496000.0, 5718400.0]])
IDS = ["A1", "A2", "A3"]


def layer(geometry, crs=UTM, **fields):
    return GeoDataFrame(fields, index=range(len(geometry)), geometry=list(geometry), crs=crs)


def turbines(xy=XY, crs=UTM, **fields):
    return layer(shapely.points(xy), crs, **(fields or {"id": IDS, "power_mw": 8.0}))


def xy_of(frame):
    return shapely.get_coordinates(frame.geometry)


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def refusal(function, *args, **options):
    """The text of the InputError that the call must raise."""
    with pytest.raises(InputError) as caught:
        function(*args, **options)
    return str(caught.value)


def plane(x, y):
    """A seabed that slopes differently east and north, so that any flip or shift shows."""
    return 20 + (x - 494000) / 500 + (y - 5718000) / 200


GRID_X = np.arange(493050.0, 497000, 100)
GRID_Y = np.arange(5719450.0, 5717000, -100)
DEPTHS = plane(*np.meshgrid(GRID_X, GRID_Y)).astype("float32")
TRANSFORM = Affine(100, 0, 493000, 0, -100, 5719500)


def write_raster(path, values=DEPTHS, *, driver="GTiff", crs=UTM, transform=TRANSFORM, **options):
    bands = values if values.ndim == 3 else values[None]
    count, height, width = bands.shape
    tags = {key: options.pop(key) for key in ("scales", "offsets", "units") if key in options}
    with rasterio.open(
        path, "w", driver, width, height, count, crs, transform, bands.dtype, **options
    ) as raster:
        raster.write(bands)
        for key, value in tags.items():
            setattr(raster, key, value)
    return path
