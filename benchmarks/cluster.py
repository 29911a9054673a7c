"""Gains, gaps, time and memory of ``owfgis cluster``. Prints a Markdown table.

python benchmarks/cluster.py [CASE ...] [--shared FOLDER]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "sample_sites" / "he_16" / "project.toml"


def cases(shared):
    bight = shared / "sites" / "german_bight"
    return {
        "sample": [SAMPLE],
        "genetic": [SAMPLE, "--search", "genetic"],
        "german_bight": [bight / "cluster.gpkg", "--bathymetry", bight / "gebco.tif"],
    }


def run(arguments, folder):
    """The summary, the seconds and the peak memory in MB of one command."""
    files = ["-o", folder / "grid.gpkg", "--map", folder / "grid.html", "--overwrite"]
    command = [sys.executable, "-m", "owfgis", "cluster", *arguments, *files, "--json"]
    began = time.perf_counter()
    with subprocess.Popen([*command, "--progress", "none"], stdout=subprocess.PIPE) as process:
        summary = json.load(process.stdout)
        peak_kb = os.wait4(process.pid, 0)[2].ru_maxrss
    return summary, time.perf_counter() - began, peak_kb / 1024


def percent(value, factor=1):
    return "" if value is None else f"{factor * value:.2f}%"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=["sample", "german_bight"])
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    given = parser.parse_args()
    print(
        "| Case | Over point to point | Over shared | Gap | Schemes laid "
        "| Point-to-point cables (millions) | Of sales | Seconds | MB |"
    )
    print("|---" * 9 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in given.cases:
            summary, seconds, memory = run(cases(given.shared)[case], folder)
            if "error" in summary:
                sys.exit(f"{case}: {summary['error']}")
            schemes = summary["schemes"]
            direct = schemes["point_to_point"]
            cells = (
                case,
                percent(summary["gain_over_point_to_point_percent"]),
                percent(summary["gain_over_shared_percent"]),
                percent(summary["gap"], 100),
                str(sum(scheme["laid"] for scheme in schemes.values())),
                f"{direct['cable_capex'] / 1e6:,.0f}",
                percent(direct["cable_capex"] / direct["sales_income"], 100),
                f"{seconds:.0f}",
                f"{memory:.0f}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
