"""N+ savings on the sample, the swarm against the enumeration, and curtailment hour by hour.

python benchmarks/nplus.py [--full] [--plot docs/images/nplus_front.png]
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import numpy as np

import owfgis
from owfgis.export.nplus import schemes, search
from owfgis.site.wind import farm_output, power_curve, wind_speeds
from owfgis.wind.curve import wake_slowing

SAMPLE = Path(__file__).parents[1] / "sample_sites" / "wei_56" / "project.toml"
YEARS = 200


def savings(site: owfgis.Site) -> owfgis.Design:
    """Each scheme's saving for three conventional margins. Returns the sample's own design."""
    print(
        "| Ratio | Scheme | Investment saved | Lifetime saved | Curtailed MWh | Limits | Export |"
    )
    print("|---" * 7 + "|")
    designs = {}
    for margin in (0, 25, 50):
        changes = {"export.margin_percent": margin}
        designs[margin] = owfgis.nplus(site, settings=changes, quick=True, choice="cost")
        for name, row in designs[margin].summary["schemes"].items():
            print(
                f"| {1 + margin / 100:g} | {name} | {row['investment_saving_percent']:.2f}% "
                f"| {row['lifetime_saving_percent']:.2f}% | {row['curtailed_mwh_per_year']:,.0f} "
                f"| {row['lowest_limit_percent']:.1f} to {row['highest_limit_percent']:.1f}% "
                f"| {row['export_option']} |",
                flush=True,
            )
    return designs[25]


def swarm(site: owfgis.Site, exact: owfgis.Design) -> None:
    """Each scheme's result, and what its swarm found without the schemes before it."""
    alone = []

    def recorded(*args, **options):
        points = search.by_swarm(*args, **options)
        alone.append(search.cheapest(points).lifetime_cost)
        return points

    with mock.patch.object(schemes, "by_swarm", recorded):
        found = owfgis.nplus(site, quick=True, search="swarm").summary["schemes"]
    print("\n| Scheme | Swarm above enumeration | Its own swarm alone |\n|---|---|---|")
    for name, own in zip(schemes.SCHEMES[1:], alone, strict=True):
        best = exact.summary["schemes"][name]["lifetime_cost"]
        print(f"| {name} | {found[name]['lifetime_cost'] / best - 1:.3%} | {own / best - 1:.3%} |")


def hour_by_hour(design: owfgis.Design) -> None:
    """Draw the wind and each turbine's state for every hour, and add up what the limits spill."""
    wind, random = design.settings.wind, np.random.default_rng(0)
    curve = power_curve(wind, print)
    slowing = wake_slowing(curve, *wind_speeds(wind, 0, print), wind.wake_loss_percent / 100)
    power, limits = (design.turbines[name].to_numpy() for name in ("power_mw", "limit_mw"))
    spilled = 0.0
    for _ in range(YEARS):
        speeds = wind.weibull_scale_m_per_s * random.weibull(wind.weibull_shape, 8760)
        running = random.random((8760, len(power))) < wind.availability_percent / 100
        made = curve.in_wake(speeds, slowing)[:, None] * power * running
        spilled += np.maximum(made - limits, 0).sum() / YEARS
    model = design.summary["chosen"]["curtailed_mwh_per_year"]
    print(f"\nCurtailed MWh a year: {model:,.0f}; in {YEARS} simulated years {spilled:,.0f}")
    output = farm_output(design.settings)
    print(f"That is {model / (8760 * power.sum() * output.mean):.1%} of the energy.")
    print(f"The farm is at full power for {output.probabilities[-1]:.0%} of the time.")


def plot(design: owfgis.Design, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    fronts = [front for front in design.plots if front.name.startswith("pareto_front_")]
    for axes, front in zip(figure.subplots(1, 2, sharey=True), fronts, strict=True):
        for series, marker in zip(front.series, "sD.xo", strict=False):
            face = {"fillstyle": "none", "markersize": 13} if series.label == "Chosen" else {}
            axes.plot(series.x, series.y, "o" if face else marker, label=series.label, **face)
        axes.set(xlabel=front.x_label)
        axes.grid(alpha=0.3)
    figure.axes[0].set(ylabel=fronts[0].y_label)
    figure.axes[0].legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shared", type=Path, help="Not used: the sample is in the project.")
    parser.add_argument("--full", action="store_true", help="Also time a run with the defaults.")
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    site = owfgis.read_site(SAMPLE)
    design = savings(site)
    swarm(site, design)
    hour_by_hour(design)
    if given.plot:
        plot(design, given.plot)
    if given.full:
        started = time.monotonic()
        owfgis.nplus(site)
        print(f"\nA run with the default time limit: {time.monotonic() - started:.1f} s")


if __name__ == "__main__":
    main()
