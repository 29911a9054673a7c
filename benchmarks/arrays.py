"""The array optimiser on real farms, through the command line, judged by check_design.py.

With --peer, OptiWindNet runs on the same machine in place of its recorded results.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

import owfgis

OBJECTIVES = {"capex": "capex", "length": "length", "quick": "capex"}
BORSSELE_M = {"Regular": 139_480, "Irregular": 134_905}  # Kainz et al. (2024)
SMALL_FARM = 30


class Bench:
    def __init__(self, given: argparse.Namespace, scratch: Path) -> None:
        self.given, self.scratch, self.sites = given, scratch, given.shared / "sites"
        self.overrun_s = 0.0

    def plan(self, site: Path, cables: Path, limit_s: int, *flags: str, **judged: Any) -> dict:
        """One run's figures: the judge's, ours, and the seconds and memory that it took."""
        out = self.scratch / "design.gpkg"
        shared = ["--cables", cables, "--clearance", "1"]
        shared += [part for key, value in judged.items() for part in (f"--{key}", value)]
        command = [sys.executable, "-m", "owfgis", "plan", site, "-o", out, "--overwrite", "--json"]
        command += ["--time-limit", str(limit_s), "--seed", str(self.given.seed)]
        began = time.monotonic()
        with subprocess.Popen(
            [*command, "--progress", "json", *shared, *flags],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as run:
            assert run.stdout and run.stderr
            stages = [(time.monotonic(), json.loads(line)["text"]) for line in run.stderr]
            array = json.load(run.stdout)["array"]
            memory_gb = os.wait4(run.pid, 0)[2].ru_maxrss / 1e6
        seconds = time.monotonic() - began
        self.overrun_s = max(self.overrun_s, seconds - limit_s)
        judge = [sys.executable, self.given.shared / "check_design.py", site, out, *shared]
        verdict = json.loads(subprocess.run(judge, stdout=subprocess.PIPE, check=True).stdout)
        linking = next(at for at, text in stages if text == "Routing the candidate links")
        searching = [at for at, text in stages if text == "Optimising the array"]
        return array | {
            "capex": verdict["array_capex"],
            "length": verdict["array_length_m"],
            "seconds": seconds,
            "build_s": searching[0] - linking,
            "search_s": searching[-1] - searching[0],
            "memory_gb": memory_gb,
        }

    def cases(self, folder: str) -> Iterator[tuple[dict, Path, Path]]:
        for case in csv.DictReader((self.sites / folder / "cases.csv").read_text().splitlines()):
            if not self.given.only or {Path(case["site"]).stem, case.get("instance")} & set(
                self.given.only
            ):
                yield case, self.sites / folder / case["site"], self.sites / folder / case["cables"]

    def arrays(self, part: str) -> None:
        objective, excesses, gaps = OBJECTIVES[part], [], []
        row("Site", "Turbines", objective, "Against the peer", "Gap", "Search, s", head=True)
        for case, site, cables in self.cases("arrays"):
            flags = ["--objective", objective, *(["--quick"] if part == "quick" else [])]
            found = self.plan(site, cables, 30, *flags)
            peer = self.peer(site, cables) if self.given.peer else case
            theirs = float(peer["peer_capex" if objective == "capex" else "peer_length_m"])
            excesses.append(found[objective] / theirs - 1)
            gaps.append(found["gap"] or 0)
            gap = "" if found["gap"] is None else f"{found['gap']:.2%}"
            figures = f"{found[objective]:,.0f}", f"{excesses[-1]:+.2%}", gap
            row(site.stem, found["turbines"], *figures, f"{found['search_s']:.1f}")
        row("Mean", "", "", f"{mean(excesses):+.2%}", f"{mean(gaps):.2%}", "")

    def peer(self, site: Path, cables: Path) -> dict:
        read = owfgis.read_site(site)
        power = read.turbines["power_mw"].max()
        sizes = csv.DictReader(cables.read_text().splitlines())
        holes = [] if read.exclusions is None else read.exclusions.explode().geometry
        farm = {
            "turbines": shapely.get_coordinates(read.turbines.geometry).tolist(),
            "substations": shapely.get_coordinates(read.substations.geometry).tolist(),
            "border": list(read.boundary.union_all().exterior.coords)[:-1],
            "obstacles": [list(hole.exterior.coords)[:-1] for hole in holes],
            "cables": [(float(c["capacity_mw"]) // power, float(c["cost_per_m"])) for c in sizes],
        }
        command = [self.given.peer, Path(__file__).with_name("peer.py")]
        answer = subprocess.check_output(command, input=json.dumps(farm), text=True)
        return json.loads(answer.splitlines()[-1])

    def fischetti(self, _: str) -> None:
        row("Instance", "Turbines", "Capex", "Against the best known", "Gap", "Run, s", head=True)
        large = []
        for case, site, cables in self.cases("fischetti"):
            limit = {"max-feeders": case["max_feeders"]} if case["max_feeders"] else {}
            found = self.plan(site, cables, 60, **limit)
            excess = found["capex"] / float(case["best_known"]) - 1
            large += [excess] * (found["turbines"] > SMALL_FARM)
            figures = f"{found['capex']:,.0f}", f"{excess:+.3%}", f"{found['gap']:.2%}"
            row(case["instance"], found["turbines"], *figures, f"{found['seconds']:.1f}")
        if large:
            row("Mean of the large", "", "", f"{mean(large):+.3%}", "", "")

    def borssele(self, _: str) -> None:
        row("Layout", "Length, m", "Against the reference", "Gap", head=True)
        for name, reference in BORSSELE_M.items():
            system = self.sites / "borssele_iea" / f"ROWP_{name}_System.yaml"
            read = owfgis.read_site(system, crs="EPSG:25831")
            layers = {key: getattr(read, key) for key in ("turbines", "substations")}
            cases = {name: layers | {"boundary": read.boundary}}
            if name == "Regular":  # one cable of this reference leaves the boundary
                cases["Regular, without the boundary"] = layers
            for title, own in cases.items():
                found = self.plan(*self.stored(title, own, 70), 30, "--objective", "length")
                excess = found["length"] / reference - 1
                row(title, f"{found['length']:,.0f}", f"{excess:+.2%}", f"{found['gap']:.2%}")
            outside_m, led_m = reference_inside(read, system.with_name(f"ROWP_{name}.yaml"))
            row(f"Its reference, {outside_m:,.0f} m of it led inside", f"{led_m:,.0f}", "", "")

    def scale(self, _: str) -> None:
        """Synthetic farms: blocks of 125 turbines, each round a substation."""
        row("Turbines", "Substations", "Model, s", "Run, s", "Memory, GB", "Gap", head=True)
        for count, limit_s in ((100, 5), (250, 5), (500, 5), (1000, 60)):
            random, block = np.random.default_rng(count), np.arange(count) // 125
            corners = np.column_stack([block % 4 * 12, block // 4 * 11])
            xy = corners + np.column_stack(np.divmod(np.arange(count) % 125, 11))
            layers = {
                "turbines": points("T", xy + random.normal(0, 0.06, xy.shape), power_mw=10.0),
                "substations": points("S", np.unique(corners, axis=0) + 4.5),
            }
            found = self.plan(*self.stored(f"synthetic_{count}", layers, 80), limit_s)
            figures = (f"{found[key]:.1f}" for key in ("build_s", "seconds", "memory_gb"))
            row(count, block.max() + 1, *figures, f"{found['gap']:.2%}")

    def stored(self, name: str, layers: dict, capacity_mw: float) -> tuple[Path, Path]:
        site, cables = self.scratch / f"{name}.gpkg", self.scratch / f"{name}.csv"
        for key, layer in layers.items():
            layer.to_file(site, layer=key)
        cables.write_text(f"name,capacity_mw,cost_per_m\nsmall,30,500\nlarge,{capacity_mw},700\n")
        return site, cables


def reference_inside(site: owfgis.Site, farm: Path) -> tuple[float, float]:
    """The metres of a windIO layout outside the boundary, and its length if led round a corner."""
    edges = json.loads(re.search(r"edges: (.*?\]\])", farm.read_text(), re.S)[1])
    xy = shapely.get_coordinates([*site.turbines.geometry, *site.substations.geometry])
    area = site.boundary.union_all()
    corners, outside_m, length_m = shapely.get_coordinates(area), 0.0, 0.0
    for one, other, _ in edges:
        ways = [shapely.LineString([xy[one], xy[other]])]
        outside_m += ways[0].difference(area.buffer(1)).length
        ways += [shapely.LineString([xy[one], corner, xy[other]]) for corner in corners]
        length_m += min(way.length for way in ways if area.buffer(1).covers(way))
    return outside_m, length_m


def points(prefix: str, km: np.ndarray, **fields: float) -> gpd.GeoDataFrame:
    ids = [f"{prefix}{index}" for index in range(len(km))]
    shapes = shapely.points(1000 * km + (480_000, 6_000_000))
    return gpd.GeoDataFrame({"id": ids, **fields}, geometry=shapes, crs=32631)


def row(*cells: object, head: bool = False) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    if head:
        print("|" + "---|" * len(cells))


def main() -> None:
    parts = [*OBJECTIVES, "fischetti", "borssele", "scale"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help=f"of {', '.join(parts)}")
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--only", nargs="+", help="names of sites, or numbers of instances")
    parser.add_argument("--peer", type=Path, help="a Python that has optiwindnet")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    owfgis.plan(
        owfgis.Site(turbines=points("T", np.eye(2), power_mw=1.0)), time_limit=90
    )  # compile
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(given, Path(scratch))
        for part in given.parts:
            print(f"\n## {part}\n")
            getattr(bench, "arrays" if part in OBJECTIVES else part)(part)
    print(f"\nThe longest that a run went past its time limit: {bench.overrun_s:.1f} s")


if __name__ == "__main__":
    main()
