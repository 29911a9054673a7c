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


def dear_cables(folder, factor):
    """The sample's catalogue with every price multiplied."""
    import pandas as pd

    table = pd.read_csv(SAMPLE.parent / "cables.csv")
    table.assign(cost_per_m=factor * table["cost_per_m"]).to_csv(folder / "dear.csv", index=False)
    return ["--set", f"export.cables='{folder / 'dear.csv'}'"]


def cases(shared, folder):
    bight = shared / "sites" / "german_bight"
    return {
        "sample": [SAMPLE],
        "genetic": [SAMPLE, "--search", "genetic"],
        "penalty": [SAMPLE, "--set", "cluster.curtailment_penalty_per_mwh=600"],
        "dear_cables": [SAMPLE, *dear_cables(folder, 2)],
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
    print("| Case | Income (millions) | Over point to point | Over shared | Gap | Seconds | MB |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in given.cases:
            summary, seconds, memory = run(cases(given.shared, folder)[case], folder)
            if "error" in summary:
                sys.exit(f"{case}: {summary['error']}")
            cells = (
                case,
                f"{summary['schemes'][summary['best']]['income'] / 1e6:,.0f}",
                percent(summary["gain_over_point_to_point_percent"]),
                percent(summary["gain_over_shared_percent"]),
                percent(summary["gap"], 100),
                f"{seconds:.0f}",
                f"{memory:.0f}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
