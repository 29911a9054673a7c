"""Rings against trees on the three farms of Pérez-Rúa et al. (2022). Prints a Markdown table.

python benchmarks/reliability.py [--shared FOLDER] [--quick] [ormonde] [horns_rev_1] [...]
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

import owfgis


class Case(NamedTuple):
    farm: str
    level: int | str
    mtbf_km_years: float
    time_limit_s: float
    paper_percent: float  # (branched - ring) / ring; 0 at a break-even
    reference: tuple[float, float] | None = None  # branched and ring, from an independent search


CASES = (
    Case("ormonde", 1, 178, 25, -6.62, (8_260_017, 8_837_683)),
    Case("ormonde", 1, 35, 25, 0, (9_535_447, 9_530_934)),
    Case("ormonde", "full", 178, 25, -1.98, (9_074_077, 9_251_179)),
    Case("ormonde", "full", 130, 25, 0, (9_489_961, 9_466_532)),
    Case("horns_rev_1", 1, 178, 55, -2.01),
    Case("horns_rev_1", "full", 178, 55, 1.13),
    Case("west_of_duddon_sands", 1, 178, 55, -0.67),
)
HEADER = (
    *("Farm", "Level", "MTBF", "Branched €", "Ring €", "Against reference", "Ring saves", "Paper"),
    *("Ring gap", "Break-even", "Reliable branched €", "Seconds"),
)


def measure(case, shared, quick):
    began = time.monotonic()
    site = owfgis.read_site(shared / "sites" / "reliability" / f"{case.farm}.toml")
    failures = {"level": case.level, "mtbf_km_years": case.mtbf_km_years}
    summary = owfgis.compare(
        site, settings={"reliability": failures}, time_limit=case.time_limit_s, quick=quick
    ).summary
    totals = summary["branched"]["total"], summary["ring"]["total"]
    excess = [
        f"{ours / its - 1:+.2%}" for ours, its in zip(totals, case.reference or (), strict=False)
    ]
    gap, even = summary["ring"]["gap"], summary["break_even_mtbf_km_years"]
    return (
        *case[:3],
        *(f"{total:,.0f}" for total in totals),
        ", ".join(excess) or "–",
        f"{summary['ring_saving_percent']:+.2f}%",
        f"{case.paper_percent:+.2f}%",
        "–" if gap is None else f"{gap:.1%}",
        "–" if even is None else f"{even:.0f}",
        f"{summary['reliable_branched']['total']:,.0f}",
        f"{time.monotonic() - began:.0f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("farms", nargs="*", help="Default: all, which takes about four minutes.")
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--quick", action="store_true", help="A fixed amount of search, no bound.")
    given = parser.parse_args()
    cases = [case for case in CASES if not given.farms or case.farm in given.farms]
    measure(CASES[0]._replace(time_limit_s=2), given.shared, False)  # compiles the kernels
    print("|", " | ".join(HEADER), "|\n|" + "---|" * len(HEADER))
    for case in cases:
        print("|", " | ".join(map(str, measure(case, given.shared, given.quick))), "|", flush=True)


if __name__ == "__main__":
    main()
