"""Time and size of each output for a synthetic farm of 200 turbines, and the time of --help."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np

import owfgis
from owfgis.output.formats import FORMATS

DEMO = Path(__file__).parents[1] / "sample_sites" / "demo" / "project.toml"
TURBINES = 200
REPEATS = 3


def large_design() -> owfgis.Design:
    """The sample site, with its boundary filled by a finer grid of smaller turbines."""
    site = owfgis.read_site(DEMO)
    closed = site.exclusion_area.union(site.substations.union_all()).buffer(200)
    room = site.boundary.union_all().buffer(-200).difference(closed)
    west, south, east, north = room.bounds
    step = (room.area / (1.1 * TURBINES)) ** 0.5
    x, y = np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))
    points = gpd.points_from_xy(x.ravel(), y.ravel(), crs=site.crs)
    turbines = gpd.GeoDataFrame(geometry=points[points.within(room)][:TURBINES])
    return owfgis.plan(site.replace(turbines=turbines.assign(power_mw=3.0)), quick=True)


def help_seconds() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "owfgis", "--help"], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", help="not needed by this benchmark")
    parser.parse_args()
    design = large_design()
    print(f"| Output, {len(design.turbines)} turbines | Wall (s) | CPU (s) | Size (MB) |")
    print("|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, kind in FORMATS.items():
            write, path = kind.load(), Path(folder, name + "".join(kind.suffixes[:1]))
            times = []
            for _ in range(REPEATS):
                wall, cpu = time.perf_counter(), time.process_time()
                write(design, path, overwrite=True)
                times.append((time.perf_counter() - wall, time.process_time() - cpu))
            size = sum(
                file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])
            )
            flag = "-o" if name == "geopackage" else f"--{name}"
            wall, cpu = np.median(times, axis=0)
            print(f"| `{flag}` | {wall:.2f} | {cpu:.2f} | {size / 1e6:.2f} |")
    print(f"| `owfgis --help` | {np.median([help_seconds() for _ in range(REPEATS)]):.2f} | | |")


if __name__ == "__main__":
    main()
