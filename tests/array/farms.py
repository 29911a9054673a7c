"""Small synthetic farms, and a way to plan their arrays alone."""

import geopandas as gpd
import numpy as np
import shapely

import owfgis
from owfgis.array.design import array_problem, solve_array
from owfgis.equipment.cables import Cable
from owfgis.progress import Deadline, Progress
from owfgis.routing.seabed import Seabed
from owfgis.verify import verify

ORIGIN = np.array([500_000.0, 6_000_000.0])
LOSS_VALUE = 3e6


def cables(*rows):
    """A 66 kV catalogue from (capacity, cost) rows; larger cables have less resistance."""
    return tuple(
        Cable(
            name=f"c{capacity:g}",
            capacity_mw=capacity,
            cost_per_m=cost,
            voltage_kv=66,
            resistance_ohm_per_km=4 / capacity,
        )
        for capacity, cost in rows
    )


def layer(shapes, **fields):
    moved = shapely.transform(np.array(shapes, object), lambda xy: xy + ORIGIN)
    return gpd.GeoDataFrame(fields, geometry=moved, crs=32631)


def farm(turbines, substations, power_mw=10.0, **layers):
    def points(prefix, xy, **fields):
        return layer(shapely.points(xy), id=[f"{prefix}{i}" for i in range(len(xy))], **fields)

    return owfgis.Site(
        turbines=points("T", turbines, power_mw=power_mw),
        substations=points("S", substations),
        **layers,
    )


def grid(columns, rows, jitter=0.0, seed=0):
    xy = 1000.0 * np.array([(x, y) for x in range(columns) for y in range(rows)])
    return xy + np.random.default_rng(seed).uniform(-jitter, jitter, xy.shape)


def plan_array(site, catalogue, *, solver=None, listener=None, reserved=(), **array):
    """The verified array, and the progress of its run. It is quick unless ``solver`` is given."""
    changes = {"array": {"objective": "capex"} | array, "solver": solver or {"quick": True}}
    settings, progress = site.settings.changed(changes), Progress(listener)
    problem = array_problem(
        site,
        settings,
        catalogue,
        seabed=Seabed(site, settings, kind="array", cable=catalogue[0]),
        loss_value=LOSS_VALUE,
        reserved=reserved,
        progress=progress,
    )
    deadline = Deadline(settings.solver.time_limit_s)
    design = solve_array(site, settings, problem, deadline, progress, effort=0.5)
    verify(site, settings, {"array_cables": design.cables}, catalogue)
    return design, progress
