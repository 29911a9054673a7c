"""Small sites and layouts in metres from one origin, for the checks and for evaluate."""

import geopandas as gpd
import shapely
from shapely import affinity

from owfgis.equipment.cables import Cable
from owfgis.site.model import Site

CRS = "EPSG:25831"
ORIGIN = (500_000, 5_700_000)
# Two rows of two turbines, east of the substation.
SQUARE = {"A": (1000, 0), "B": (2000, 0), "C": (1000, 1000), "D": (2000, 1000)}
STRINGS = ["A S", "B A", "C S", "D C"]
CATALOGUE = (
    Cable(name="thin", cost_per_m=100, capacity_mw=10),
    Cable(name="thick", cost_per_m=150, capacity_mw=20),
    Cable(name="huge", cost_per_m=300, capacity_mw=40),
)


def layer(*shapes, **columns):
    moved = [affinity.translate(shape, *ORIGIN) for shape in shapes]
    return gpd.GeoDataFrame(geometry=moved, crs=CRS).assign(**columns)


def points(places, **columns):
    return layer(*map(shapely.Point, places.values()), id=list(places), **columns)


def make_site(turbines=SQUARE, power_mw=10.0, **layers):
    layers.setdefault("substations", points({"S": (0, 0)}))
    return Site(turbines=points(turbines, power_mw=power_mw), **layers)


def make_cables(site, links, via=None, **columns):
    """Cables from links such as "A S". ``via`` gives the bends of some, by link or by number."""
    nodes = {
        name: (point.x - ORIGIN[0], point.y - ORIGIN[1])
        for frame in (site.turbines, site.substations, site.landfalls)
        if frame is not None
        for name, point in zip(frame["id"], frame.geometry, strict=True)
    }
    starts, ends = zip(*map(str.split, links), strict=True)
    bends = [(via or {}).get(link, (via or {}).get(i, [])) for i, link in enumerate(links)]
    lines = [
        shapely.LineString([nodes[start], *bend, nodes[end]])
        for start, bend, end in zip(starts, bends, ends, strict=True)
    ]
    return layer(*lines, **{"from_id": starts, "to_id": ends, "cable": "huge"} | columns)
