"""Refined siting against the fuzzy c-means centres, on real farms with the substations removed."""

import argparse
import csv
import sys
import time
from pathlib import Path

import owfgis


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--time-limit", type=float, help="for each run; default: --quick")
    parser.add_argument("sites", nargs="*", help="default: all")
    given = parser.parse_args()
    folder = given.shared / "sites" / "arrays"
    effort = {"time_limit": given.time_limit} if given.time_limit else {"quick": True}
    print("| Site | Turbines | Substations | Centres, M | Refined, M | Saved | CPU, s |")
    print("|---|---|---|---|---|---|---|")
    dearer = False
    for case in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        name = Path(case["site"]).stem
        if given.sites and name not in given.sites:
            continue
        site = owfgis.read_site(folder / case["site"])
        count, site = len(site.substations), site.replace(substations=None)
        options = {"cables": folder / case["cables"], "substations": count, **effort}
        plain = owfgis.plan(site, settings={"siting.refine": False}, **options)
        start = time.process_time()
        refined = owfgis.plan(site, **options)
        before, after = (design.summary["array"]["objective"] / 1e6 for design in (plain, refined))
        dearer |= after > before * (1 + 1e-9)
        print(
            f"| {name} | {len(site.turbines)} | {count} | {before:.2f} | {after:.2f} "
            f"| {1 - after / before:.2%} | {time.process_time() - start:.0f} |",
            flush=True,
        )
    sys.exit(dearer)


if __name__ == "__main__":
    main()
