"""Layouts to compare against. They heed no crossing, clearance or limit on feeders."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from owfgis.aliases import Floats, Ints
from owfgis.array.design import node_ids
from owfgis.array.siting.centres import capacities_mw
from owfgis.array.siting.clusters import memberships, reallocate
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InputError, Problem
from owfgis.settings import Settings
from owfgis.site.model import Site, required_layer

Baseline = Literal["rows", "prim"]
ROW_WIDTH = 0.4  # how far a turbine may stand off its row, in turbine spacings
SAME_BEARING = math.radians(8)
BEARINGS = 3


def baseline_cables(
    site: Site, settings: Settings, catalogue: Catalogue, kind: Baseline | None
) -> GeoDataFrame:
    """Straight, unsized cables. Turbines are allocated by fuzzy membership and capacity."""
    if kind not in get_args(Baseline):
        raise InputError(Problem(f"There is no baseline {kind!r}.", "Use rows or prim."))
    turbines, stations = required_layer(site, "turbines"), required_layer(site, "substations")
    xy = shapely.get_coordinates([*turbines.geometry, *stations.geometry])
    power = turbines["power_mw"].to_numpy(float)
    membership = memberships(xy[: len(power)], xy[len(power) :])
    group = reallocate(membership, power, capacities_mw(stations, settings, catalogue, power))
    group = membership.argmax(axis=1) if group is None else group
    cable_mw, links = max(cable.capacity_mw for cable in catalogue), []
    for station in np.unique(group):
        nodes = np.append(np.flatnonzero(group == station), len(power) + station)
        most = max(1, int(cable_mw / power[nodes[:-1]].max() + 1e-9))
        links += list(
            nodes[spanning_tree(xy[nodes]) if kind == "prim" else row_strings(xy[nodes], most)]
        )
    starts, ends = np.array(node_ids(site))[np.transpose(links)].tolist()
    lines = shapely.linestrings(xy[np.array(links)])
    layer = GeoDataFrame({"from_id": starts, "to_id": ends}, geometry=lines, crs=site.crs)
    return layer.assign(cable="", normally_open=False, locked=False)


def spanning_tree(xy: Floats) -> Ints:
    """The shortest tree, which is the one that Prim's algorithm finds. It ignores ratings."""
    return np.column_stack(minimum_spanning_tree(cdist(xy, xy)).nonzero())


def row_strings(xy: Floats, most: int) -> Ints:
    """Strings of at most ``most`` turbines along the rows, fed to the last point of ``xy``.

    The rows run along whichever of the farm's main bearings needs the least cable.
    """
    points = (xy - xy[-1]) @ [1, 1j]
    if len(points) == 2:
        return np.array([[0, 1]])
    distances, nearest = KDTree(xy[:-1]).query(xy[:-1], min(5, len(xy) - 1))
    width = ROW_WIDTH * np.median(distances[:, 1])
    steps = (points[nearest[:, 1:]] - points[:-1, None]).ravel()
    layouts = (
        np.array(list(_strings(points[:-1] / bearing, width, most))) for bearing in _bearings(steps)
    )
    return min(layouts, key=lambda pairs: np.abs(np.diff(points[pairs])).sum())


def _bearings(steps: np.ndarray) -> Iterator[complex]:
    """The commonest directions between neighbours, as unit complex numbers."""
    doubled = (steps / np.abs(steps)) ** 2  # a step and its reverse are then the same
    trials = np.exp(2j * np.radians(np.arange(180)))
    for _ in range(BEARINGS):
        alike = np.abs(np.angle(doubled / trials[:, None])) < 2 * SAME_BEARING
        chosen = alike[alike.sum(axis=1).argmax()]
        if chosen.any():
            yield np.exp(0.5j * np.angle(doubled[chosen].sum()))
        doubled = doubled[~chosen]


def _strings(points: np.ndarray, width: float, most: int) -> Iterator[tuple[int, int]]:
    """Rows lie along the real axis. Each is fed from one end, or both ways from the substation."""
    nodes = np.append(points, 0)

    def links(runs: list[Ints]) -> list[tuple[int, int]]:
        parts = (np.array_split(run, math.ceil(len(run) / most)) for run in runs if len(run))
        return [pair for part in parts for one in part for pair in pairwise([len(points), *one])]

    for row in _rows(points, width):
        east = points[row].real >= 0
        ways = links([row[east], row[~east][::-1]]), links([row]), links([row[::-1]])
        yield from min(ways, key=lambda pairs: np.abs(np.diff(nodes[np.array(pairs)])).sum())


def _rows(points: np.ndarray, width: float) -> list[Ints]:
    """Each turbine continues the row that it lines up with best, or starts one."""
    rows: list[list[int]] = []
    for turbine in np.argsort(points.real):
        offsets = [abs((points[turbine] - points[row[-1]]).imag) for row in rows]
        if offsets and min(offsets) < width:
            rows[int(np.argmin(offsets))].append(turbine)
        else:
            rows.append([turbine])
    return [np.array(row) for row in rows]
