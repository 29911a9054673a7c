"""Export cables that someone drew, sized and priced as they lie."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from owfgis.aliases import Floats
from owfgis.array.drawn import turned
from owfgis.errors import InputError, did_you_mean
from owfgis.export.corridors import (
    LEAST_MW,
    RISES,
    Corridor,
    ExportRoutes,
    required_mw,
    route_exports,
    too_much_power,
    within_landfalls,
)
from owfgis.export.link import LinkModel
from owfgis.export.system import (
    ExportDesign,
    Link,
    describe_export,
    options_and_wider,
)
from owfgis.routing.seabed import Seabed
from owfgis.site.model import Site, required_layer
from owfgis.verify import Violation
from owfgis.verify.layout import point_on

if TYPE_CHECKING:
    from owfgis.progress import Progress
    from owfgis.settings import Settings
    from owfgis.wind.output import Output

WALL_M = 0.8
PRICED_AS = "; it is priced as the cheapest that fits"
Sized = list[tuple[Corridor, set[str]]]  # each with the sizes that its circuits name


def export_seabed(
    site: Site, settings: Settings, lines: Sequence[shapely.LineString], progress: Progress
) -> Seabed:
    """The seabed on which these lines would have been planned."""
    seabed = Seabed(site, settings, kind="export", progress=progress)
    return seabed if seabed.covers(lines) else seabed.wider()


def drawn_corridors(site: Site, settings: Settings, cables: GeoDataFrame, seabed: Seabed) -> Sized:
    """Snapped cables between the same two ends are the circuits of one link."""
    stations = required_layer(site, "substations")["id"]
    shore = [] if site.landfalls is None else site.landfalls["id"]
    away = cables["to_id"].isin(stations) & ~cables["from_id"].isin(stations)
    cables = turned(cables, (away | cables["from_id"].isin(shore)).to_numpy())
    cables = cables.iloc[np.argsort(cables.length.round(3), kind="stable")]
    model, found = LinkModel(settings), []
    for (start, end), circuits in cables.groupby(["from_id", "to_id"]):
        lay = seabed.measure(circuits.geometry.to_numpy(), rises=RISES)
        sizes = set(circuits["cable"]) - {""}
        each_mw = model.circuit_capacity_mw(lay.cable_length_m.mean())
        named = [cable.name in sizes for cable in model.cables]
        most_mw = len(circuits) * (each_mw[named] if any(named) else each_mw).max()
        lines, capacity = tuple(circuits.geometry), most_mw / required_mw(settings, 1)
        found.append((Corridor(start, end, lines, lay, capacity), sizes))
    order = {name: place for place, name in enumerate(stations)}
    return sorted(found, key=lambda one: order.get(one[0].substation, len(order)))


def drawn_links(
    settings: Settings, corridors: Sized, power_mw: Mapping[str, float], output: Output
) -> tuple[list[Link], list[Violation]]:
    """Build every circuit, of the size that it names or else of the cheapest that will do."""
    circuits = Counter(corridor.substation for corridor, _ in corridors for _ in corridor.lines)
    usual, links, violations = LinkModel(settings), [], []
    for corridor, sizes in corridors:
        count = len(corridor.lines)
        model = (
            usual
            if count in usual.counts
            else LinkModel(settings.changed({"export.circuits": count}))
        )
        power = power_mw.get(corridor.substation, 0.0) * count / circuits[corridor.substation]
        names = [cable.name for cable in model.cables]
        if len(sizes) > 1 or not sizes <= set(names):
            unknown = sorted(sizes - set(names))
            why = did_you_mean(unknown[0], names) if unknown else "Give its circuits one type."
            message = (
                f"The export link from {corridor.substation} cannot be of type "
                f"{' and '.join(sorted(sizes))}{PRICED_AS}. {why}"
            )
            violations.append(Violation("unknown_cable", message, point_on(corridor.lines[0])))
            sizes = set()
        links.append(_link(model, settings, corridor, sizes or set(names), power, output))
    return links, violations


def _link(
    model: LinkModel,
    settings: Settings,
    corridor: Corridor,
    sizes: set[str],
    power_mw: float,
    output: Output,
) -> Link:
    """A link that is too weak is built for what it can carry."""
    count = len(corridor.lines)
    lay, priced_mw = corridor.mean_lay(count), max(power_mw, LEAST_MW)
    each_mw = model.circuit_capacity_mw(float(lay.cable_length_m[0]))
    most_mw = count * each_mw[[c.name in sizes for c in model.cables]].max()
    capacity = min(required_mw(settings, priced_mw), most_mw)
    options = options_and_wider(model, corridor, output, priced_mw, max(capacity, LEAST_MW))
    for rank, cable in enumerate(options.cable):
        if cable.name in sizes and options.circuits[rank] == count:
            return Link(corridor, power_mw, options.take(rank), options)
    raise too_much_power(corridor.substation, power_mw, float(lay.length_m[0]))


def with_drawn_fields(system: ExportDesign, drawn: GeoDataFrame) -> ExportDesign:
    """The system, with the flag ``locked`` and the user's own fields back on its cables."""
    cables = system.layers["export_cables"]
    row_of = {line.normalize(): row for row, line in enumerate(drawn.geometry)}
    own = drawn.drop(columns=[*cables.columns, "normally_open"], errors="ignore")
    own = own.iloc[[row_of[line.normalize()] for line in cables.geometry]]
    cables = cables.join(own.reset_index(drop=True))
    return replace(system, layers=system.layers | {"export_cables": cables})


def route_around(
    site: Site,
    settings: Settings,
    power_mw: Floats,
    kept: Sized,
    locked: list[shapely.LineString],
    progress: Progress,
) -> ExportRoutes:
    """Corridors for the substations that have no ``kept`` one, clear of it and of locked cables."""
    if not kept and not locked:
        return route_exports(site, settings, power_mw, progress)
    stations, landfalls = required_layer(site, "substations"), required_layer(site, "landfalls")
    corridors = {corridor.substation: corridor for corridor, _ in kept}
    if (free := ~stations["id"].isin(corridors).to_numpy()).any():
        ends = shapely.multipoints([*stations.geometry[free], *landfalls.geometry])
        fixed = [line for corridor in corridors.values() for line in corridor.lines]
        walls = [
            _wall(locked, ends, settings.array.spacing_m, settings.array.approach_m),
            _wall(fixed, ends, settings.export.separation_m, settings.export.approach_m),
            *stations[~free].buffer(settings.array.clearance_m + WALL_M),
        ]
        zones = GeoDataFrame(
            {"name": ["a locked cable"]}, geometry=[shapely.union_all(walls)], crs=site.crs
        )
        zones = pd.concat([site.exclusions, zones.assign(buffer_m=0.0)], ignore_index=True)
        taken = pd.Series(power_mw[~free], [corridors[n].landfall for n in stations["id"][~free]])
        left = landfalls["capacity_mw"] - landfalls["id"].map(taken.groupby(level=0).sum()).fillna(
            0
        )
        others = site.replace(
            substations=stations[free].reset_index(drop=True),
            exclusions=zones,
            landfalls=landfalls.assign(capacity_mw=left.clip(lower=LEAST_MW)),
        )
        routed = route_exports(others, settings, power_mw[free], progress).corridors
        corridors |= {corridor.substation: corridor for corridor in routed}
    ordered = within_landfalls([corridors[name] for name in stations["id"]], power_mw, landfalls)
    lines = [line for corridor in ordered for line in corridor.lines]
    return ExportRoutes(ordered, export_seabed(site, settings, lines, progress))


def export_with_kept(
    site: Site,
    settings: Settings,
    routes: ExportRoutes,
    kept: Sized,
    power_mw: pd.Series,
    output: Output,
) -> ExportDesign:
    """Build every circuit that was laid, with the kept links of the sizes that they name."""
    sizes = {corridor.substation: named for corridor, named in kept}
    used = (c for c in routes.corridors if power_mw[c.substation] or c.substation in sizes)
    corridors = [(corridor, sizes.get(corridor.substation, set())) for corridor in used]
    links, unknown = drawn_links(settings, corridors, power_mw.to_dict(), output)
    if unknown:
        raise InputError(*(found.message.replace(PRICED_AS, "") for found in unknown))
    return describe_export(site, links)


def _wall(
    lines: list[shapely.LineString], ends: shapely.Geometry, spacing_m: float, approach_m: float
) -> shapely.Geometry:
    """The room that cables need, which thins to nothing at a node that they may share."""
    bundle = shapely.MultiLineString(lines)
    thin = bundle.difference(ends.buffer(2 * WALL_M)).buffer(WALL_M / 4, cap_style="flat")
    return thin.union(
        bundle.difference(ends.buffer(0.9 * approach_m)).buffer(spacing_m + WALL_M, 4)
    )
