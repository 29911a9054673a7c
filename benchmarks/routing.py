"""Accuracy and speed of routing on synthetic maps. Prints Markdown tables.

python benchmarks/routing.py [exact] [large] [ants] [links]
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CELL_M = 10.0
CRS = "EPSG:32631"
ORIGIN = np.array([500_000.0, 5_700_000.0])


def smooth_field(size, blur, seed):
    """A synthetic field of mean 0 and deviation 1."""
    from scipy.ndimage import gaussian_filter

    noise = np.random.default_rng(seed).standard_normal(size, np.float32)
    field = gaussian_filter(noise, blur, mode="wrap")
    return (field - field.mean()) / field.std()


def own_map(cost, **routing):
    """The router of ``owfgis route --cost``, on cells of CELL_M with the origin at bottom left."""
    from affine import Affine

    from owfgis.routing.own_map import OwnMap
    from owfgis.settings import Settings
    from owfgis.site.rasters.costs import CostFile

    transform = Affine(CELL_M, 0, 0, 0, -CELL_M, len(cost) * CELL_M)
    seed = routing.pop("seed", 0)
    settings = Settings().changed({"routing": routing}, seed=seed)
    return OwnMap(CostFile(cost, transform, CRS, CRS), settings)


def sampled_cost(cost, xy):
    """The integral along a line by sampling 50 times a cell, independently of the router."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
    count = math.ceil(along[-1] / CELL_M * 50)
    stops = (np.arange(count) + 0.5) * along[-1] / count
    x, y = (np.interp(stops, along, axis) // CELL_M for axis in xy.T)
    return cost[len(cost) - 1 - y.astype(int), x.astype(int)].mean(dtype=float) * along[-1]


def solve(cost, start, end, **routing):
    line = own_map(cost, **routing).routes(np.array([start, end], float))[0]
    return np.array(line.coords)


def flat_errors():
    cost, centre = np.ones((300, 300), np.float32), np.array([1503.0, 1498.0])
    for bearing in np.radians(np.arange(0, 360, 7)):
        end = centre + 1400 * np.array([math.sin(bearing), math.cos(bearing)])
        yield sampled_cost(cost, solve(cost, centre, end)) / 1400 - 1


def refraction_errors():
    from scipy.optimize import minimize_scalar

    for ratio in (1.2, 1.5, 2, 3, 10):
        for rise in (500, 1500, 2800):
            cost = np.ones((300, 300), np.float32)
            cost[:, 150:] = ratio

            def snell(y, ratio=ratio, rise=rise):
                return math.hypot(1400, y) + ratio * math.hypot(1400, rise - y)

            exact = minimize_scalar(snell, bounds=(0, rise)).fun
            yield sampled_cost(cost, solve(cost, (100, 100), (2900, 100 + rise))) / exact - 1


def brute_force_length(area, start, end):
    """The shortest way round polygons, over every pair of their vertices."""
    import networkx as nx
    import shapely

    points = np.vstack([start, end, shapely.get_coordinates(area)])
    pairs = np.transpose(np.triu_indices(len(points), 1))
    lines = shapely.linestrings(points[pairs])
    free = ~shapely.intersects(area.buffer(-1e-6), lines)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*pairs[free].T, shapely.length(lines[free]), strict=True))
    return nx.dijkstra_path_length(graph, 0, 1)


def block_errors():
    """Rectangles of closed cells, so that the raster search alone has to find the way."""
    import shapely

    for seed in range(30):
        random, cost, boxes = np.random.default_rng(seed), np.ones((300, 300), np.float32), []
        for _ in range(8):
            (x, y), (wide, high) = random.integers(30, 210, 2), random.integers(3, 60, 2)
            cost[300 - y - high : 300 - y, x : x + wide] = np.inf
            boxes.append(shapely.box(*np.multiply((x, y, x + wide, y + high), CELL_M)))
        start, end = (100, random.uniform(100, 2900)), (2900, random.uniform(100, 2900))
        exact = brute_force_length(shapely.union_all(boxes).buffer(1e-3, 1), start, end)
        yield sampled_cost(cost, solve(cost, start, end)) / exact - 1


def polygon_errors():
    """Exclusions on a site whose one far-off cost zone makes it use the raster."""
    import shapely
    from geopandas import GeoDataFrame

    import owfgis

    zone = GeoDataFrame({"factor": [2.0]}, geometry=[shapely.Point(-500, -500).buffer(50)], crs=CRS)
    for seed in range(10):
        random = np.random.default_rng(seed)
        clouds = random.uniform(700, 2300, (7, 1, 2)) + random.uniform(-400, 400, (7, 5, 2))
        shapes = shapely.convex_hull(shapely.multipoints(clouds))
        site = owfgis.Site(exclusions=GeoDataFrame(geometry=shapes, crs=CRS), cost_zones=zone)
        start, end = (100, random.uniform(500, 2500)), (2900, random.uniform(500, 2500))
        found = owfgis.route(site, start=start, end=end, settings={"routing.corridor_percent": 0})
        exact = brute_force_length(shapely.union_all(shapes), start, end)
        yield found.summary["length_m"] / exact - 1


def exact():
    print("| Case | Runs | Worst error |\n|---|---|---|")
    for name, errors in (
        ("Flat, at any bearing", flat_errors),
        ("Refraction between two zones", refraction_errors),
        ("Around blocks of closed cells", block_errors),
        ("Around polygons", polygon_errors),
    ):
        found = np.abs(list(errors()))
        print(f"| {name} | {len(found)} | {found.max():.3%} |")


def contender(name, path):
    """Route corner to corner in a process of its own, so that its peak memory is its own."""
    cost = np.load(path)
    if name == "owfgis":
        solve(np.ascontiguousarray(cost[:50, :50]), (5, 5), (495, 400))  # loads the kernels
        began, side = time.process_time(), len(cost) * CELL_M
        xy = solve(cost, (CELL_M / 2, side - CELL_M / 2), (side - CELL_M / 2, CELL_M / 2))
    else:
        from skimage.graph import route_through_array

        began = time.process_time()
        cells = np.array(route_through_array(cost, (0, 0), (len(cost) - 1,) * 2)[0])
        xy = np.column_stack([cells[:, 1] + 0.5, len(cost) - cells[:, 0] - 0.5]) * CELL_M
    seconds = time.process_time() - began
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak too
    megabytes = int(status.split("VmHWM:")[1].split()[0]) / 1024
    print(json.dumps([seconds, megabytes, sampled_cost(cost, xy), len(xy)]))


def large():
    solve(np.ones((9, 9), np.float32), (5, 5), (80, 50))  # compiles, if need be
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cost.npy"
        np.save(path, np.exp(0.4 * smooth_field((4000, 4000), 40, seed=0)))
        for name in ("skimage", "owfgis"):
            command = [sys.executable, __file__, "--contender", name, str(path)]
            results[name] = json.loads(subprocess.check_output(command))
    print(
        "| 4,000 × 4,000 | CPU time | Peak memory | Line cost | Vertices |\n|---|---|---|---|---|"
    )
    for name, (seconds, megabytes, cost, count) in results.items():
        print(f"| {name} | {seconds:.2f} s | {megabytes:,.0f} MB | {cost:,.0f} | {count:,} |")
    speed, memory, cost, _ = np.divide(results["owfgis"], results["skimage"])
    print(f"| Ratio | {1 / speed:.1f} times faster | {memory:.0%} | {cost - 1:+.2%} | |")


def concave_maps():
    """Cups that open towards the start, on a flat and on a smooth map; and a pair of hooks."""
    cups = np.ones((300, 300), np.float32)
    for row, column, half in ((150, 110, 60), (70, 200, 45), (215, 215, 55)):
        cups[row - half : row + half, column : column + 4] = np.inf
        for lip in (row - half, row + half):
            cups[lip : lip + 4, column - half : column + 4] = np.inf
    hooks = np.ones((300, 300), np.float32)
    hooks[:240, 90:94] = hooks[236:240, 30:94] = hooks[60:, 200:204] = np.inf
    hooks[60:64, 130:270] = hooks[60:200, 130:134] = np.inf
    smooth = cups * np.exp(0.4 * smooth_field((300, 300), 12, seed=1))
    return {"Cups": cups, "Hooks": hooks, "Cups on a smooth random map": smooth}


def ants():
    print("| Ant colony, ten seeds | Arrived | Worst excess over Dijkstra | Longest CPU time |")
    print("|---|---|---|---|")
    start, end = (150, 1500), (2850, 1450)
    solve(np.ones((9, 9), np.float32), (5, 5), (80, 50), method="aco")
    for name, cost in concave_maps().items():
        best, runs = sampled_cost(cost, solve(cost, start, end)), []
        for seed in range(10):
            began = time.process_time()
            xy = solve(cost, start, end, method="aco", seed=seed)
            runs.append((sampled_cost(cost, xy) / best - 1, time.process_time() - began))
        excess, seconds = np.max(runs, axis=0)
        print(
            f"| {name} | {np.isfinite(runs).all(axis=1).sum()} | {excess:.2%} | {seconds:.1f} s |"
        )


def farm_of_175(folder):
    """A synthetic farm, 800 m between turbines, over sandbanks and among 30 wrecks."""
    import rasterio
    import shapely
    from geopandas import GeoDataFrame

    import owfgis

    depth = np.clip(16 + 7 * smooth_field((640, 640), (30, 8), seed=2), 1, None)
    corner = ORIGIN + np.array([-2500, 13_000])
    transform = rasterio.Affine(25, 0, corner[0], 0, -25, corner[1])
    path = Path(folder) / "depth.tif"
    with rasterio.open(path, "w", "GTiff", 640, 640, 1, CRS, transform, "float32") as file:
        file.write(depth, 1)
    grid = ORIGIN + 800 * np.array([(x, y) for x in range(14) for y in range(13)][:175])
    wrecks = np.random.default_rng(0).permutation(grid)[:30] + np.array([370, 60])

    def layer(xy, **columns):
        return GeoDataFrame(columns, geometry=shapely.points(xy), crs=CRS)

    return owfgis.Site(
        turbines=layer(grid, id=[f"T{n}" for n in range(175)], power_mw=10.0),
        substations=layer(ORIGIN + np.array([(2800, 4400), (7600, 5200)]), id=["S1", "S2"]),
        boundary=GeoDataFrame(
            geometry=[shapely.multipoints(grid).envelope.buffer(500, 1)], crs=CRS
        ),
        exclusions=layer(wrecks, buffer_m=[100.0] * 30),
        bathymetry=path,
        settings={"routing.cell_m": 25},
    )


def links():
    import shapely
    from scipy.spatial import KDTree

    from owfgis.economics import cable_capex
    from owfgis.routing.seabed import Seabed

    with tempfile.TemporaryDirectory() as folder:
        site = farm_of_175(folder)
    xy = shapely.get_coordinates([*site.turbines.geometry, *site.substations.geometry])
    nearest = KDTree(xy[:175]).query(xy[:175], 21)[1]
    usual = [(a, b) for a in range(175) for b in (*nearest[a, 1:], 175, 176)]
    Seabed(site, site.settings, kind="array").links(xy, usual[:30])
    print("| Link prices, 175 turbines, 25 m | Links | CPU time | Wall time | Below straight |")
    print("|---|---|---|---|---|")
    for name, pairs in (
        ("20 neighbours and both substations", np.unique(np.sort(usual), axis=0)),
        ("Every pair", np.transpose(np.triu_indices(177, 1))),
    ):
        cpu, wall = time.process_time(), time.perf_counter()
        seabed = Seabed(site, site.settings, kind="array")
        cable = seabed.cable
        prices = cable_capex(cable, seabed.measure(seabed.links(xy, pairs)))
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        straight = cable_capex(cable, seabed.measure(shapely.linestrings(xy[pairs])))
        saving = 1 - prices.sum() / straight.sum()
        print(f"| {name} | {len(pairs):,} | {cpu:.1f} s | {wall:.1f} s | {saving:.2%} |")


def main():
    parts = {part.__name__: part for part in (exact, large, ants, links)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--contender", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.contender:
        return contender(*given.contender)
    for name in given.parts or parts:
        parts[name]()
        print(flush=True)


if __name__ == "__main__":
    main()
