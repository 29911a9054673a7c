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
    *("Farm", "Level", "MTBF", "Branched €", "Ring €", "Ring saves", "In the paper", "Ring gap"),
    *("Break-even", "Seconds"),
)


def compare(case, shared, quick, **failures):
    site = owfgis.read_site(shared / "sites" / "reliability" / f"{case.farm}.toml")
    failures |= {"level": case.level, "mtbf_km_years": case.mtbf_km_years}
    settings = {"reliability": failures}
    return owfgis.compare(site, settings=settings, time_limit=case.time_limit_s, quick=quick)


def cells(case, summary):
    gap, even = summary["ring"]["gap"], summary["break_even_mtbf_km_years"]
    return (
        *case[:3],
        *(f"{summary[name]['total']:,.0f}" for name in ("branched", "ring")),
        f"{summary['ring_saving_percent']:+.2f}%",
        f"{case.paper_percent:+.2f}%" if case.paper_percent else "break-even",
        "–" if gap is None else f"{gap:.1%}",
        "–" if even is None else f"{even:.0f}",
    )


def remarks(case, design):
    """What the docs say under the table."""
    tree, ring = design.summary["branched"]["total"], design.summary["ring"]["total"]
    yield from (note for note in design.notes if "MILP" in note)
    if case.reference:
        excesses = (ours / its - 1 for ours, its in zip((tree, ring), case.reference, strict=True))
        yield "Against the independent search: {:+.2%} and {:+.2%}.".format(*excesses)
    elif bound := design.summary["ring"]["bound"]:
        least, likely = (total * (1 + case.paper_percent / 100) for total in (bound, ring))
        yield (
            f"No rings cost under {bound / 1e6:.1f} M€, so the paper's tree cost at least "
            f"{least / 1e6:.1f} M€ ({least / tree - 1:+.1%} on ours). With our rings it cost "
            f"{likely / 1e6:.1f} M€ (ours is {tree / likely - 1:+.1%})."
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("farms", nargs="*", help="Default: all, which takes about five minutes.")
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--quick", action="store_true", help="A fixed amount of search, no bound.")
    given = parser.parse_args()
    compare(CASES[0]._replace(time_limit_s=2), given.shared, False)  # compiles the kernels
    print("|", " | ".join(HEADER), "|\n|" + "---|" * len(HEADER))
    designs = {}
    for case in (case for case in CASES if not given.farms or case.farm in given.farms):
        began = time.monotonic()
        designs[case] = compare(case, given.shared, given.quick)
        row = *cells(case, designs[case].summary), f"{time.monotonic() - began:.0f}"
        print("|", " | ".join(map(str, row)), "|", flush=True)
    for case, design in designs.items():
        print("\n{}, level {}, MTBF {}:".format(*case), *remarks(case, design))
    if CASES[0] in designs:
        dc = compare(CASES[0], given.shared, given.quick, power_flow="dc").summary["ring"]["total"]
        excess = dc / designs[CASES[0]].summary["ring"]["total"] - 1
        print(f"\nDC power flow changes the total of the first rings by {excess:+.2%}.")


if __name__ == "__main__":
    main()
