"""The layers, tables, plots and figures of a cluster's grids."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from owfgis.design import Plot, Series
from owfgis.export.cluster.distances import measure
from owfgis.export.cluster.problem import SCHEMES, ClusterProblem, Group, Scheme
from owfgis.export.cluster.schemes import TITLES, Outcome
from owfgis.export.corridors import Corridor
from owfgis.export.options import NO_OPTIONS
from owfgis.export.system import COSTS, ExportDesign, cable_rows, link_headline, option_name
from owfgis.export.system import Link as BuiltLink
from owfgis.wind.scenarios import duration_curve

if TYPE_CHECKING:
    from owfgis.export.cluster.grids import Grid
    from owfgis.export.cluster.places import Link
    from owfgis.routing.seabed import Seabed

CAPEX = ("cable_capex", "platform_capex", "plant_capex", "reactor_capex")
RUNNING = tuple(name for name in COSTS if name not in ("investment", "lifetime_cost"))
# The revenue that curtailment loses is missing from the sales here, so only its penalty is a cost.
KEYS = {"curtailment_cost": "penalty_cost"}
ENERGIES = ("loss_mwh", "outage_mwh", "curtailed_mwh")
TIMES = np.linspace(0, 1, 101)
MOST_CURVES = 6


def describe_cluster(
    problem: ClusterProblem, seabed: Seabed, outcomes: Mapping[Scheme, Outcome]
) -> ExportDesign:
    """Compare the schemes, and draw the last, which has the highest income."""
    name, best = list(outcomes.items())[-1]
    grid, crs = best.grid, seabed.site.crs
    built = {link: _built(problem, seabed, grid, g, link) for g, link, _ in _each_link(grid)}
    cables = GeoDataFrame([row for link in built.values() for row in cable_rows(link)], crs=crs)
    platforms = GeoDataFrame(list(_platforms(problem, grid)), crs=crs)
    layers = {"export_cables": cables, "substations": platforms}
    schemes = {s: _scheme(problem, seabed, outcome) for s, outcome in outcomes.items()}
    distances = pd.DataFrame(_distances(problem))
    links = [row for s, o in outcomes.items() for row in _links(problem, s, o.grid)]
    tables = {
        "schemes": pd.DataFrame([{"scheme": s, **figures} for s, figures in schemes.items()]),
        "links": pd.DataFrame(links),
        "farm_distances": distances,
        "equipment": pd.DataFrame(_equipment(problem, grid)),
        "duration_curves": _duration_curves(problem, grid),
    }
    summary = {
        "best": name,
        "objective": best.objective,
        "bound": best.bound,
        "gap": schemes[name]["gap"],
        **{
            f"gain_over_{other}_percent": _gain(schemes[name], schemes.get(other))
            for other in SCHEMES[:-1]
        },
        "schemes": {scheme: schemes.get(scheme) for scheme in SCHEMES},
        "export": {
            "length_m": float(cables["length_m"].sum()),
            "capex": float(cables["capex"].sum()),
            "links": [_trunk(problem, group, built[group.trunk]) for group in grid.groups],
            "landfalls": list(_landfalls(problem, seabed, grid)),
        },
        "distances": {
            "routed_over_straight_percent": _detour_percent(distances),
            "farms": distances.astype(object).where(distances.notna(), None).to_dict("records"),
        },
    }
    plots = (_scheme_plot(schemes), _duration_plot(tables["duration_curves"]))
    return ExportDesign(layers, tables, plots, summary)


def _scheme(problem: ClusterProblem, seabed: Seabed, outcome: Outcome) -> dict[str, Any]:
    grid, value = outcome.grid, problem.prices.energy_value

    def total(field: str) -> float:
        return float(sum(getattr(option, field) for option in grid.built.values()))

    delivered = problem.energy_mwh - total("curtailed_mwh")
    lifetime_cost = total("investment") + sum(map(total, RUNNING))
    landfalls = list(_landfalls(problem, seabed, grid))
    return {
        "income": value * delivered - lifetime_cost,
        "sales_income": value * delivered,
        "lifetime_cost": lifetime_cost,
        "investment": total("investment"),
        **{KEYS.get(field, field): total(field) for field in (*CAPEX, *RUNNING)},
        **{f"{field}_per_year": total(field) for field in ENERGIES},
        "delivered_percent": 100 * delivered / problem.energy_mwh,
        "capacity_mw": float(sum(grid.built[group.trunk].capacity_mw for group in grid.groups)),
        "hubs": sum(bool(group.feeders) for group in grid.groups),
        "length_m": sum(line.length for link in grid.built for line in grid.lines(link)),
        "shore_circuits": sum(landfall["circuits"] for landfall in landfalls),
        "shore_width_m": sum(landfall["shore_width_m"] for landfall in landfalls),
        "laid": grid.is_laid,
        "gap": outcome.bound and 1 - outcome.bound / outcome.objective,
    }


def _gain(scheme: dict[str, Any], other: dict[str, Any] | None) -> float | None:
    if other is None or not other["income"]:
        return None
    return 100 * (scheme["income"] - other["income"]) / abs(other["income"])


def _load_mw(problem: ClusterProblem, grid: Grid, group: Group, link: Link) -> float:
    """The most that a link carries."""
    farms = group.farms if link == group.trunk else link[:1]
    return float(min(grid.built[link].capacity_mw, problem.power_mw(farms)))


def _each_link(grid: Grid) -> Iterator[tuple[Group, Link, Any]]:
    return ((group, link, grid.built[link]) for group in grid.groups for link in group.links)


def _built(
    problem: ClusterProblem, seabed: Seabed, grid: Grid, group: Group, link: Link
) -> BuiltLink:
    """A link as ``plan`` describes its own."""
    places, lines = problem.places, grid.lines(link)
    lay = measure(places, seabed, link, lines)
    corridor = Corridor(places.ids[link[0]], places.ids[link[1]], tuple(lines), lay, np.inf)
    return BuiltLink(corridor, _load_mw(problem, grid, group, link), grid.built[link], NO_OPTIONS)


def _platforms(problem: ClusterProblem, grid: Grid) -> Iterator[dict[str, Any]]:
    places = problem.places
    for group, link, built in sorted(_each_link(grid), key=lambda found: found[1]):
        node = link[0]
        is_farm, is_hub = node in places.farms, node == group.hub and bool(group.feeders)
        yield {
            "id": places.ids[node],
            "role": "hub" if is_hub else "farm",
            "farm": places.farm_ids[node] if is_farm else None,
            "mode": built.cable.mode,
            "installed_mw": problem.power_mw(group.farms if is_hub else [node]),
            "rating_mva": float(built.rating_mva),
            "to_id": places.ids[link[1]],
            "landfall": places.ids[group.landfall],
            "geometry": places.points[node],
        }


def _trunk(problem: ClusterProblem, group: Group, built: BuiltLink) -> dict[str, Any]:
    return link_headline(built) | {
        "installed_mw": problem.power_mw(group.farms),
        "farms": ", ".join(problem.places.farm_ids[farm] for farm in group.farms),
    }


def _landfalls(problem: ClusterProblem, seabed: Seabed, grid: Grid) -> Iterator[dict[str, Any]]:
    """Each circuit takes a strip of shore as wide as the separation."""
    for landfall in sorted({group.landfall for group in grid.groups}):
        groups = [group for group in grid.groups if group.landfall == landfall]
        circuits = sum(int(grid.built[group.trunk].circuits) for group in groups)
        yield {
            "landfall": problem.places.ids[landfall],
            "load_mw": sum(_load_mw(problem, grid, group, group.trunk) for group in groups),
            "circuits": circuits,
            "shore_width_m": circuits * seabed.settings.export.separation_m,
        }


def _links(problem: ClusterProblem, scheme: Scheme, grid: Grid) -> Iterator[dict[str, Any]]:
    ids = problem.places.ids
    for group, link, built in _each_link(grid):
        yield {
            "scheme": scheme,
            "from_id": ids[link[0]],
            "to_id": ids[link[1]],
            "option": option_name(built),
            "installed_mw": problem.power_mw(group.farms if link == group.trunk else link[:1]),
            "capacity_mw": built.capacity_mw,
            "ideal_length_m": problem.routes[link].line.length,
            "length_m": np.mean([line.length for line in grid.lines(link)]),
            "voltage_drop_percent": built.voltage_drop_percent,
            **{f"{field}_per_year": getattr(built, field) for field in ENERGIES},
            **{KEYS.get(f, f): getattr(built, f) for f in (*CAPEX, "investment", *RUNNING)},
            "lifetime_cost": problem.prices.outlay(built),
        }


def _distances(problem: ClusterProblem) -> Iterator[dict[str, Any]]:
    """Each farm to its nearest landfall, as the crow flies and as a cable of its own would run."""
    places = problem.places
    for farm in places.farms:
        links = [(farm, end) for end in places.landfalls]
        link = min([k for k in links if k in problem.routes] or links, key=places.straight_m)
        straight = places.straight_m(link)
        routed = problem.routes[link].line.length if link in problem.routes else np.nan
        yield {
            "farm": places.farm_ids[farm],
            "nearest_landfall": places.ids[link[1]],
            "straight_length_m": straight,
            "length_m": routed,
            "longer_percent": round(100 * (routed / straight - 1), 2),
        }


def _detour_percent(distances: pd.DataFrame) -> float | None:
    routed, straight = distances.dropna()[["length_m", "straight_length_m"]].sum()
    return 100 * (routed / straight - 1) if straight else None


def _equipment(problem: ClusterProblem, grid: Grid) -> Iterator[dict[str, Any]]:
    for _, link, built in _each_link(grid):
        units = "Transformers" if built.cable.mode == "hvac" else "Converters"
        items = (
            (f"{built.cable.mode.upper()} platform", 1, "piece", built.platform_capex),
            (f"{units} for {built.rating_mva:.0f} MVA", 1, "lot", built.plant_capex),
            ("Shunt reactors", built.reactor_mvar, "Mvar", built.reactor_capex),
        )
        for item, quantity, unit, capex in items:
            if capex:
                name = f"{problem.places.ids[link[0]]}: {item}"
                yield {"item": name, "quantity": float(quantity), "unit": unit, "capex": capex}


def _duration_curves(problem: ClusterProblem, grid: Grid) -> pd.DataFrame:
    """Of the whole cluster, of each hub, and of each farm."""
    places = problem.places
    groups = [("All farms", tuple(places.farms))]
    groups += [(f"At {places.ids[g.hub]}", g.farms) for g in grid.groups if g.feeders]
    groups += [(f"Farm {places.farm_ids[farm]}", (farm,)) for farm in places.farms]
    curves = []
    for name, farms in groups:
        shares = duration_curve(problem.scenarios.output(farms, places.power_mw), TIMES)
        columns = {
            "group": name,
            "time_percent": (100 * TIMES).round(),
            "output_percent": (100 * shares).round(2),
            "output_mw": (shares * problem.power_mw(farms)).round(2),
        }
        curves.append(pd.DataFrame(columns))
    return pd.concat(curves, ignore_index=True)


def _duration_plot(curves: pd.DataFrame) -> Plot:
    series = tuple(
        Series(str(name), tuple(rows["time_percent"]), tuple(rows["output_percent"]))
        for name, rows in list(curves.groupby("group", sort=False))[:MOST_CURVES]
    )
    labels = ("Share of the year (%)", "Output (% of installed power)")
    return Plot("duration_curves", "Duration curves", *labels, series)


def _scheme_plot(schemes: dict[Scheme, dict[str, Any]]) -> Plot:
    parts = {
        "Cables": ("cable_capex",),
        "Stations": CAPEX[1:],
        "Losses": ("loss_cost",),
        "Failures": ("failure_cost",),
        "Other": ("upkeep_cost", "penalty_cost", "decommissioning_cost"),
    }
    series = tuple(
        Series(
            TITLES[scheme].capitalize(),
            tuple(parts),
            tuple(sum(figures[field] for field in fields) / 1e6 for fields in parts.values()),
            "bars",
        )
        for scheme, figures in schemes.items()
    )
    return Plot("schemes", "Life-cycle cost of each scheme", "", "Present value (millions)", series)
