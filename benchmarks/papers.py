"""The cases of Shen et al. 2021 and Chen et al. 2013, beside their baselines."""

import argparse
import time
from pathlib import Path

from geopandas import GeoDataFrame
from shapely import Point

import owfgis

SAMPLES = Path(__file__).parents[1] / "sample_sites"
OFF_CORNER_M = 500
PAPER_ROWS_M = 94_500  # the conventional layout of Shen et al.


def table(header: str, rows: list[list[str]]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def timed_plan(site: owfgis.Site, **options) -> tuple[owfgis.Design, float]:
    start = time.monotonic()
    return owfgis.plan(site, **options), time.monotonic() - start


def shen(effort: dict) -> None:
    site = owfgis.read_site(SAMPLES / "shen_63" / "project.toml")
    _, south, east, _ = site.turbines.total_bounds
    corner = GeoDataFrame(geometry=[Point(east + OFF_CORNER_M, south - OFF_CORNER_M)], crs=site.crs)
    usual = owfgis.evaluate(site.replace(substations=corner), baseline="rows")

    def row(name: str, design: owfgis.Design, spent: float = 0) -> list[str]:
        array, losses = design.summary["array"], design.summary["electrical"]["loss_percent"]
        shorter = 1 - array["length_m"] / usual.summary["array"]["length_m"]
        lower = 1 - losses / usual.summary["electrical"]["loss_percent"]
        figures = [f"{array['length_m'] / 1000:.2f}", f"{losses:.3f}", f"{shorter:.1%}"]
        proof = (
            [f"{array['gap']:.2%}", f"{spent:.0f}"] if array.get("gap") is not None else ["", ""]
        )
        return [name, *figures, f"{lower:.1%}", *proof]

    rows = [row("Rows, substation to the south-east", usual)]
    rows.append(row("Rows, substation at the centre", owfgis.evaluate(site, baseline="rows")))
    for objective in ("length", "lifetime"):
        design, spent = timed_plan(site, objective=objective, **effort)
        rows.append(row(f"`--objective {objective}`", design, spent))
    table("shen_63 | Length, km | Losses, % | Cable saved | Losses saved | Gap | Time, s", rows)
    saved = 1 - design.summary["array"]["length_m"] / PAPER_ROWS_M
    print(f"\nAgainst the paper's conventional layout, the last saves {saved:.0%} of the cable.")


def chen(effort: dict) -> None:
    site = owfgis.read_site(SAMPLES / "chen_50" / "project.toml")
    designs = {
        "Centres, reallocation and Prim's tree": owfgis.evaluate(site, baseline="prim"),
        "`owfgis plan`": owfgis.plan(site, **effort),
    }
    rows, totals = [], []
    for name, design in designs.items():
        array, electrical = design.summary["array"], design.summary["electrical"]
        total = array["capex"] + electrical["loss_cost"]
        totals.append(total)
        money = (f"{value:,.0f}" for value in (array["capex"], electrical["loss_cost"], total))
        loss_kw = electrical["loss_mwh_per_year"] / 8.76
        most = design.array_cables["loading_percent"].max()
        rows.append(
            [name, f"{array['length_m'] / 1000:.1f}", f"{loss_kw:.0f}", *money, f"{most:.0f}%"]
        )
    header = "chen_50 | Length, km | Mean loss, kW | Cables, $ | Losses, $ | Total, $ | Top loading"
    table(header, rows)
    print(f"\nThe plan costs {1 - totals[1] / totals[0]:.0%} less than the spanning tree.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=28)
    parser.add_argument("--quick", action="store_true")
    given = vars(parser.parse_args())
    if not given["quick"]:  # compile before the clock runs
        owfgis.plan(owfgis.read_site(SAMPLES / "chen_50" / "project.toml"), time_limit=2)
    shen(given)
    chen(given)
