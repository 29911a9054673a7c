"""The HVAC/HVDC break-even, the speed of the link model, and export corridors on real sites.

python benchmarks/export.py [--shared FOLDER] [--plot docs/images/export_break_even.png]
"""

import argparse
import time
from pathlib import Path
from unittest import mock

import geopandas as gpd
import numpy as np
import shapely

import owfgis
from owfgis.export import corridors
from owfgis.export.link import LinkModel
from owfgis.progress import Progress
from owfgis.settings import Settings
from owfgis.site.wind import farm_output
from owfgis.studies import sharing

POWERS_MW = np.arange(100, 2001, 25)
DISTANCES_KM = np.arange(20, 301, 2.5)
NORTHWIND_AS_BUILT_KM = 40.75
LAYOUTS = ("taylor_2023", "yi_2019", "london_array")
SHORE_M = 40_000


def hvdc_saving() -> np.ndarray:
    """What HVDC saves over HVAC in percent, by power and distance; 100 where HVAC cannot do."""
    model, output = LinkModel(Settings()), farm_output(Settings())
    saving = np.empty((len(POWERS_MW), len(DISTANCES_KM)))
    started = time.process_time()
    for row, column in np.ndindex(saving.shape):
        options = model.options(output, POWERS_MW[row], 1000 * DISTANCES_KM[column])
        direct = np.array([cable.mode == "hvdc" for cable in options.cable])
        ac, dc = (options.lifetime_cost[m].min(initial=np.inf) for m in (~direct, direct))
        saving[row, column] = 100 * (1 - dc / ac)
    each_ms = 1000 * (time.process_time() - started) / saving.size
    print(f"All options of one link: {each_ms:.1f} ms of CPU\n")
    print("| Power (MW) | HVDC is cheaper from (km) |\n|---|---|")
    for power in (300, 600, 1000, 1500, 2000):
        dearer = DISTANCES_KM[saving[list(POWERS_MW).index(power)] < 0]
        print(f"| {power} | {dearer.max() + 2.5:g} |")
    return saving


def plot(saving: np.ndarray, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    grid = (DISTANCES_KM, POWERS_MW, saving)
    filled = axes.contourf(*grid, np.arange(-50, 51, 10), cmap="PuOr_r", extend="both")
    axes.contour(*grid, [0], colors="black")
    for label, place in (("HVAC", (55, 600)), ("HVDC", (235, 1300))):
        axes.text(*place, label, color="white", weight="bold", size=15, ha="center")
    axes.set(xlabel="Route length (km)", ylabel="Installed power (MW)")
    axes.set_title("HVAC/HVDC break-even with the default settings")
    figure.colorbar(filled, label="Lifetime cost that HVDC saves (%)")
    figure.savefig(path, dpi=100)


def northwind(shared: Path) -> None:
    folder = shared / "sites" / "belgium"
    site = owfgis.read_site(folder / "northwind.gpkg", bathymetry=folder / "gebco.tif")
    started = time.process_time()
    power = [site.turbines["power_mw"].sum()]
    km = corridors.route_exports(site, site.settings, power, Progress()).lines[0].length / 1000
    print(
        f"\nNorthwind: {km:.2f} km, {km / NORTHWIND_AS_BUILT_KM - 1:+.1%} against the route as "
        f"built, in {time.process_time() - started:.1f} s of CPU"
    )


def farm_exits(shared: Path) -> None:
    """What the choice of exit and the sharing save, to a shore in line with the substations."""
    print("\n| Layout | Planned with | Array | Export | Both |\n|---|---|---|---|---|")
    for name in LAYOUTS:
        site = owfgis.read_site(shared / "sites" / "arrays" / f"{name}.gpkg")
        first, second = shapely.get_coordinates(site.substations.geometry)[:2]
        shore = first + SHORE_M * (first - second) / np.hypot(*(first - second))
        landfall = gpd.GeoDataFrame(
            {"id": ["Shore"]}, geometry=[shapely.Point(shore)], crs=site.crs
        )
        site = site.replace(landfalls=landfall)
        with mock.patch.object(sharing, "_is_free_to_share", return_value=False):
            with mock.patch.object(corridors, "guiding_walls", return_value=shapely.Polygon()):
                print(f"| {name} | The direct way out | {lifetime_costs(site)} |")
            print(f"| | The best exit | {lifetime_costs(site)} |")
        print(f"| | That, and sharing | {lifetime_costs(site)} |", flush=True)


def lifetime_costs(site: owfgis.Site) -> str:
    """Table cells: the array, the export and both, in millions."""
    try:
        summary = owfgis.plan(site, quick=True).summary
    except owfgis.InfeasibleError:
        return "no array found"
    costs = summary["array"]["objective"], summary["export"]["lifetime_cost"]
    return " | ".join(f"{cost / 1e6:,.1f}" for cost in (*costs, sum(costs)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shared", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    saving = hvdc_saving()
    if given.plot:
        plot(saving, given.plot)
    if given.shared.is_dir():
        northwind(given.shared)
        farm_exits(given.shared)


if __name__ == "__main__":
    main()
