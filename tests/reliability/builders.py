"""Small synthetic farms, and a failure model that is written out by hand."""

from functools import cache

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

from owfgis.array.design import array_problem
from owfgis.equipment.cables import Cable
from owfgis.progress import Progress
from owfgis.reliability.failures import EVERY_LEVEL, Failures
from owfgis.routing.seabed import Seabed
from owfgis.site.model import Site
from owfgis.wind.output import Output

WINDS = ((1.0, 0.25), (0.5, 0.35), (0.2, 0.35), (0.0, 0.05))
VALUE = 50.0 * 30  # of 1 MWh a year
TURBINES = ((900, 100), (1700, 500), (2300, 1300), (1500, 1500), (600, 1900), (200, 900))
CABLES = (
    Cable(name="small", cost_per_m=400, capacity_mw=11.0),
    Cable(name="medium", cost_per_m=460, capacity_mw=17.0),
    Cable(name="large", cost_per_m=560, capacity_mw=26.0),
)


def points(xy, prefix, **columns):
    ids = [f"{prefix}{i + 1}" for i in range(len(xy))]
    geometry = shapely.points(np.array(xy, float) + np.array([500_000, 5_700_000]))
    return gpd.GeoDataFrame({"id": ids, **columns}, geometry=geometry, crs="EPSG:32631")


def farm(turbines=TURBINES, substations=((0, 0),), power_mw=5.0):
    return Site(
        turbines=points(turbines, "T", power_mw=power_mw), substations=points(substations, "S")
    )


@cache
def ring_problem(turbines=TURBINES, substations=((0, 0),)):
    site = farm(turbines, substations)
    settings = site.settings.changed(topology="ring")
    seabed = Seabed(site, settings, kind="array", cable=CABLES[0])
    return array_problem(site, settings, CABLES, seabed=seabed, loss_value=0, progress=Progress())


def failures(mtbf=20.0, level=EVERY_LEVEL, dc=False, winds=WINDS):
    shares, time = np.array(winds).T
    return Failures(
        mtbf_km_years=mtbf,
        mttr_hours=720,
        level=level,
        dc=dc,
        output=Output(shares, time / time.sum()),
        energy_value=VALUE,
    )


def unavailability(length_m, mtbf):
    """Equation (24) of Pérez-Rúa et al."""
    return 720 / (720 + mtbf * 8760 / (np.asarray(length_m) / 1000))


def max_flow_shortfall(power_mw, ends, capacity_mw, share, out=()):
    """The MW that networkx cannot bring to the node after the last turbine."""
    graph, sink = nx.DiGraph(), len(power_mw)
    graph.add_node(sink)
    for turbine, power in enumerate(power_mw):
        graph.add_edge("wind", turbine, capacity=share * power)
    for cable, (one, other) in enumerate(np.asarray(ends).tolist()):
        for a, b in () if cable in out else ((one, other), (other, one)):
            before = graph.get_edge_data(a, b, {"capacity": 0})["capacity"]
            graph.add_edge(a, b, capacity=before + capacity_mw[cable])
    flow = nx.maximum_flow_value(graph, "wind", sink, flow_func=nx.algorithms.flow.edmonds_karp)
    return share * sum(power_mw) - flow
