"""Small synthetic clusters on a flat seabed, with the shore along x = 0. Distances are in km."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.progress import Progress
from owfgis.site.model import Site
from owfgis.studies.cluster import cluster_problem

ORIGIN = np.array([400_000.0, 6_000_000.0])
LIGHT = {
    "cluster.samples": 400,
    "cluster.scenarios": 20,
    "cluster.population": 8,
    "cluster.generations": 6,
    "solver.time_limit_s": 600,
    "solver.gap_percent": 0,
}


def layer(shapes, **columns):
    placed = shapely.transform(shapes, lambda xy: ORIGIN + 1000 * xy)
    return GeoDataFrame(columns, geometry=placed, crs=32631)


def square(x, y, side=4):
    return shapely.box(x - side / 2, y - side / 2, x + side / 2, y + side / 2)


def cluster_site(farms, landfalls=((0, np.nan),), settings=None, **layers):
    """Farms are (x, y, MW), named A, B, ...; landfalls are (y, MW), named L1, L2, ..."""
    return Site(
        farms=layer(
            [square(x, y) for x, y, _ in farms],
            id=[chr(ord("A") + number) for number in range(len(farms))],
            capacity_mw=[power for _, _, power in farms],
        ),
        landfalls=layer(
            [shapely.Point(0, y) for y, _ in landfalls],
            id=[f"L{number + 1}" for number in range(len(landfalls))],
            capacity_mw=[limit for _, limit in landfalls],
        ),
        land=layer([shapely.box(-20, -200, 0, 200)]),
        settings=LIGHT | (settings or {}),
        **layers,
    )


def problem_of(site):
    return cluster_problem(site, site.settings, Progress())


def scattered(seed, count, powers=(80, 120, 150, 250)):
    """Farms in distinct cells of a grid that begins 60 km out."""
    random = np.random.default_rng(seed)
    cells = random.choice(16, count, replace=False)
    xy = np.column_stack([60 + 9 * (cells // 4), 9 * (cells % 4) - 14]) + random.uniform(
        -2, 2, (count, 2)
    )
    return [(x, y, float(random.choice(powers))) for x, y in xy]
