"""Routes against the Belgian ones as built, and the demo planned with and without its seabed.

python benchmarks/routing_sites.py [built] [demo] [--shared FOLDER]
"""

import argparse
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import owfgis
from owfgis.economics import cable_capex
from owfgis.equipment.catalogue import array_catalogue
from owfgis.equipment.export import export_cables
from owfgis.routing.seabed import Seabed

ROOT = Path(__file__).parents[1]


def built(shared):
    """Route between the ends of each cable, among the wrecks and the other farms' concessions."""
    folder = shared / "sites" / "belgium"
    site = owfgis.read_site(folder / "northwind.gpkg", bathymetry=folder / "gebco.tif")
    published = gpd.read_file(folder / "as_published" / "MUMM_energy_cables_ETRS89_2.shp")
    published = published.to_crs(site.crs).sort_values("name")
    print("| Cable | Built | Routed | Difference | Median offset | Largest offset |")
    print("|---|---|---|---|---|---|")
    for name, line in zip(published["name"], published.geometry, strict=True):
        ends = shapely.get_coordinates(line)[[0, -1]]
        if np.isnan(site.bathymetry.depth_at(ends)).any():
            print(f"| {name} | {line.length / 1000:.2f} km | leaves the bathymetry | | | |")
            continue
        zones = site.exclusions
        foreign = zones[zones.distance(shapely.multipoints(ends)) > zones["buffer_m"] + 1]
        own = site.replace(exclusions=foreign, existing_cables=None, landfalls=None)
        settings = {"routing.corridor_percent": 0}
        route = owfgis.route(own, start=ends[0], end=ends[1], settings=settings)
        found = route.layers["routes"].geometry[0]
        offsets = line.distance(found.interpolate(np.linspace(0, 1, 500), normalized=True))
        print(
            f"| {name.split(':')[0]} | {line.length / 1000:.2f} km | {found.length / 1000:.2f} km "
            f"| {found.length / line.length - 1:+.1%} | {np.median(offsets) / 1000:.1f} km "
            f"| {offsets.max() / 1000:.1f} km |"
        )


def capex_on(site, kind, cables, catalogue):
    """What laid cables cost on the seabed of a site."""
    types = {cable.name: cable for cable in catalogue}
    seabed = Seabed(site, site.settings, kind=kind, cable=catalogue[0])
    lay = seabed.measure(cables.geometry.to_numpy(), rises=(True, kind == "array"))
    return sum(cable_capex(types[name], lay.take(row)) for row, name in enumerate(cables["cable"]))


def demo(_):
    """Both designs keep the exclusions and the pipeline; the flat one knows no depth or zones."""
    real = owfgis.read_site(ROOT / "sample_sites" / "demo" / "project.toml")
    flat = real.replace(bathymetry=None, cost_zones=None)
    print("| Planned on | Array length | Export length | Array capex | Export capex | Both |")
    print("|---|---|---|---|---|---|")
    totals = []
    for name, site in (("A flat seabed", flat), ("The real seabed", real)):
        design = owfgis.plan(site, objective="capex", quick=True, seed=0, time_limit=3600)
        array, export = design.array_cables, design.export_cables
        costs = (
            capex_on(real, "array", array, array_catalogue(real.settings.array)),
            capex_on(real, "export", export, export_cables(real.settings.export)),
        )
        totals.append(sum(costs))
        cells = [f"{layer.length.sum() / 1000:.1f} km" for layer in (array, export)]
        cells += [f"{cost / 1e6:.2f} M€" for cost in (*costs, sum(costs))]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"\nPlanning with the seabed saves {1 - totals[1] / totals[0]:.1%}.")


def main():
    parts = {part.__name__: part for part in (built, demo)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    given = parser.parse_args()
    for name in given.parts or parts:
        parts[name](given.shared)
        print(flush=True)


if __name__ == "__main__":
    main()
