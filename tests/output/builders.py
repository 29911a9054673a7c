"""A synthetic design that is small enough to check by hand.

A ---- B
       |          C-S is bent round (1000, -400); S-L is the export cable.
C ---- S ---------------- L
"""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import rasterio
from geopandas import GeoDataFrame
from rasterio.transform import from_origin
from shapely import LineString, Point, box

from owfgis import Design, Site
from owfgis.design import Plot, Series
from owfgis.equipment.cables import Cable

CRS = "EPSG:32631"
ORIGIN = (480_000.0, 5_720_000.0)
HOSTILE = ("{{6*7}}", "${x}", "</script><img src=x onerror=alert(1)>", "=1+1", "O'Neil")
HOSTILE_CABLES = ('{% raw "[red]$a^$', "`\\n&amp;<b>")


def layer(shapes, *, crs=CRS, origin=ORIGIN, **columns):
    frame = GeoDataFrame(geometry=list(shapes), crs=crs).assign(**columns)
    return frame.set_geometry(frame.translate(*origin))


def cable_type(name, ampacity_a, cost_per_m, resistance):
    return Cable(
        name=name,
        cost_per_m=cost_per_m,
        capacity_mw=3**0.5 * 33 * ampacity_a / 1000,
        voltage_kv=33.0,
        ampacity_a=ampacity_a,
        resistance_ohm_per_km=resistance,
        reactance_ohm_per_km=0.1,
        capacitance_nf_per_km=200.0,
        cross_section_mm2=ampacity_a / 2,
    )


def small_design(ids="ABCSL", types=("thin", "thick"), *, crs=CRS, origin=ORIGIN, **site_options):
    a, b, c, s, shore = ids
    thin, thick = types
    here = {"crs": crs, "origin": origin}
    points = [Point(700, 800), Point(1300, 800), Point(700, 0)]
    site = Site(
        turbines=layer(points, id=[a, b, c], power_mw=10.0, **here),
        substations=layer([Point(1300, 0)], id=[s], **here),
        landfalls=layer([Point(4300, 0)], id=[shore], **here),
        exclusions=layer([Point(1000, 0)], name=["wreck"], buffer_m=100.0, **here),
        boundary=layer([box(500, -600, 1500, 1000)], **here),
        **{"name": "Synthetic", **site_options},
    )
    routes = [points[:2], [points[1], (1300, 0)], [points[2], (1000, -400), (1300, 0)]]
    array = layer(
        map(LineString, routes),
        from_id=[a, b, c],
        to_id=[b, s, s],
        cable=[thin, thick, thin],
        load_mw=[10.0, 20.0, 10.0],
        loading_percent=[87.5, 43.7, 87.5],
        length_m=[600.0, 800.0, 1000.0],
        cable_length_m=[650.0, 850.0, 1050.0],
        capex=[65_000.0, 255_000.0, 105_000.0],
        normally_open=False,
        **here,
    )
    export = layer(
        [LineString([(1300, 0), (4300, 0)])],
        from_id=[s],
        to_id=[shore],
        cable=["export"],
        load_mw=30.0,
        length_m=3000.0,
        cable_length_m=3025.0,
        capex=3_025_000.0,
        **here,
    )
    catalogue = [cable_type(thin, 200.0, 100.0, 0.2), cable_type(thick, 800.0, 300.0, 0.05)]
    figures = {"length_m": 2400.0, "capex": 425_000.0, "objective": 5e5, "bound": 4.9e5}
    return Design(
        study="plan",
        site=site,
        settings=site.settings,
        summary={
            "array": {**figures, "gap": 0.02},
            "export": {"length_m": 3000.0, "capex": 3_025_000.0, "landfall": shore},
        },
        layers={"array_cables": array, "export_cables": export, "turbines": site.turbines},
        tables={"catalogue": pd.DataFrame(map(asdict, catalogue))},
        plots=(
            Plot("sizes", f"Use of {thin}", thin, thick, (Series(thin, types, (2, 1), "bars"),)),
        ),
    )


def hostile_design():
    design = small_design(HOSTILE, HOSTILE_CABLES, name=" ".join(HOSTILE))
    turbines = design.turbines.assign(**{"{{7*7}}<i>": "\x1b[2J@SUM(A1)"})
    return with_layers(replace(design, notes=HOSTILE, warnings=HOSTILE_CABLES), turbines=turbines)


def with_layers(design, **layers):
    return replace(design, layers={**design.layers, **layers})


def write_bathymetry(path):
    """40 m deep west of x = 2000 and 10 m east of it, in cells of 50 m."""
    depth = np.full((400, 400), 40, dtype="float32")
    depth[:, 200:] = 10
    transform = from_origin(ORIGIN[0] - 8000, ORIGIN[1] + 10_000, 50, 50)
    with rasterio.open(path, "w", "GTiff", 400, 400, 1, CRS, transform, "float32") as file:
        file.write(depth, 1)
    return path
