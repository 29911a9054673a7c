"""Small sites and links for the export tests."""

import geopandas as gpd
import numpy as np
import shapely

from owfgis.export.link import LinkModel, Standby
from owfgis.settings import Settings
from owfgis.site.model import Site
from owfgis.wind.output import Output

CRS = "EPSG:32631"
ORIGIN = np.array([500_000.0, 5_700_000.0])
WIND = Output(np.array([0.0, 0.3, 0.7, 1.0]), np.array([0.1, 0.4, 0.3, 0.2]))


def layer(shapes, **columns):
    """Shapes, or pairs of coordinates, that are given from the origin."""
    shapes = [shapely.Point(s) if isinstance(s, tuple) else s for s in shapes]
    return gpd.GeoDataFrame(
        columns, geometry=shapely.transform(shapes, lambda xy: xy + ORIGIN), crs=CRS
    )


def farm(
    columns=4, rows=3, power_mw=10, substations=((1500, 500),), landfall=(-20_000, 300), **more
):
    """A grid at 1 km, with one landfall unless ``landfalls`` is given."""
    places = [(1000 * x, 1000 * y) for y in range(rows) for x in range(columns)]
    more.setdefault("landfalls", layer([landfall], id=["L"]))
    return Site(
        turbines=layer(places, id=[f"T{n}" for n in range(len(places))], power_mw=power_mw),
        substations=layer(substations, id=[f"S{n}" for n in range(len(substations))]),
        **more,
    )


def model(standby=0, **export):
    return LinkModel(Settings().changed({"export": export}), standby=Standby(standby, 8000))
