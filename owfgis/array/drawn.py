"""Cables that someone drew: their directions, loads, sizes and prices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import shapely

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.candidates import Drawn
from owfgis.array.design import node_ids
from owfgis.array.figures import cable_columns
from owfgis.array.tariff import TOLERANCE_MW, Tariff
from owfgis.economics import Lay
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InputError, Problem, did_you_mean, some
from owfgis.site.designs.drawn import catalogue_rows
from owfgis.site.designs.snapping import LOOSE
from owfgis.site.model import Site, required_layer
from owfgis.verify import Violation, find_violations
from owfgis.verify.flows import Ring, find_rings, trace
from owfgis.verify.layout import cable_ends, point_on

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.progress import Progress
    from owfgis.routing.seabed import Seabed
    from owfgis.settings import Settings

# What no choice of the other cables can mend.
LASTING = [
    "boundary",
    "clearance",
    "crossing",
    "exclusion",
    "forbidden_link",
    "land",
    "link_length",
    "loose_end",
    "separation",
]


def is_all_rings(site: Site, cables: GeoDataFrame) -> bool:
    """Whether most turbines lie on closed rings."""
    turbines, stations = (required_layer(site, name)["id"] for name in ("turbines", "substations"))
    rings = find_rings(cable_ends(cables), turbines, stations)
    return 2 * sum(len(ring.turbines) for ring in rings) > len(turbines)


def price_drawn(
    site: Site,
    settings: Settings,
    cables: GeoDataFrame,
    *,
    tariff: Tariff,
    seabed: Seabed,
    power_mw: Mapping[str, float],
    progress: Progress,
) -> tuple[GeoDataFrame, list[Violation]]:
    """Snapped cables as a layer of array cables, and those whose size is not in the catalogue."""
    stations, ends = list(required_layer(site, "substations")["id"]), cable_ends(cables)
    rings = find_rings(ends, power_mw, stations) if settings.array.topology == "ring" else []
    is_open = _opened(rings, cables["normally_open"].to_numpy(bool), power_mw, progress)
    flows = trace(ends, is_open.tolist(), power_mw, stations)
    away = [
        flows.outlet.get(end) == index or (start in stations and end not in stations)
        for index, (start, end) in enumerate(ends)
    ]
    cables = turned(cables, np.array(away, bool))
    rises = tuple((cables[side] != LOOSE).to_numpy() for side in ("from_id", "to_id"))
    lay = seabed.measure(cables.geometry.to_numpy(), rises=rises)  # type: ignore[arg-type]
    load, rating = np.array(flows.load_mw), np.array(flows.load_mw)
    for ring in rings if settings.array.ring_sizing == "n-1" else ():
        rating[ring.cables] = np.max(ring.sides_mw(power_mw), axis=1)
    given = np.array(catalogue_rows(cables["cable"], tariff.catalogue))
    rows = np.where(given >= 0, given, _sizes(tariff, lay, load, rating, given, settings))
    if blank := int((cables["cable"] == "").sum()):
        progress.note(f"{blank} array cables have no size: each was given the cheapest that fits.")
    group = {index: ring.cables[0] for ring in rings for index in ring.cables}
    feeders = [flows.feeder.get(name, -1) for name in cables["from_id"]]
    numbers = np.unique([-1, *(group.get(i, i) for i in feeders)], return_inverse=True)[1][1:]
    columns = {
        "from_id": cables["from_id"],
        "to_id": cables["to_id"],
        **cable_columns(tariff.catalogue, rows, lay, load),
        "normally_open": is_open,
        "feeder": numbers,
        "substation": [flows.root.get(name, "") for name in cables["from_id"]],
    }
    unknown = _unknown_sizes(cables[(given < 0) & (cables["cable"] != "")], tariff.catalogue)
    priced = cables.assign(**columns)
    return priced[[*columns, *(name for name in priced if name not in columns)]], unknown


def turned(cables: GeoDataFrame, which: Bools) -> GeoDataFrame:
    """The cables, with some of them reversed."""
    lines, starts, ends = cables.geometry.to_numpy(), cables["from_id"], cables["to_id"]
    cables = cables.assign(from_id=starts.mask(which, ends), to_id=ends.mask(which, starts))
    return cables.set_geometry(np.where(which, shapely.reverse(lines), lines), crs=cables.crs)


def _opened(
    rings: list[Ring], marked: Bools, power_mw: Mapping[str, float], progress: Progress
) -> Bools:
    is_open = marked.copy()
    closed = [ring for ring in rings if not marked[ring.cables].any()]
    for ring in closed:
        is_open[ring.cables[np.max(ring.sides_mw(power_mw), axis=1).argmin()]] = True
    if closed:
        progress.note(f"{len(closed)} rings have no normally_open cable, and were opened midway.")
    return is_open


def _sizes(
    tariff: Tariff, lay: Lay, load_mw: Floats, rating_mw: Floats, given: Ints, settings: Settings
) -> Ints:
    """The cheapest that fits, or the largest; of no more types than are allowed, if possible."""
    rating_mw = np.minimum(rating_mw, tariff.capacity_mw)
    money = tariff.cable_costs(lay, load_mw)
    money[tariff.capacities_mw[:, None] + TOLERANCE_MW < rating_mw] = np.inf
    kept, free = set(given.tolist()) - {-1}, money[:, given < 0]
    used = kept | set(free.argmin(axis=0).tolist())
    while len(used) > (settings.array.max_cable_sizes or len(used)):
        without = {row: free[sorted(used - {row})].min(axis=0).sum() for row in used - kept}
        if not without or np.isinf(without[spare := min(without, key=without.__getitem__)]):
            break
        used.remove(spare)
    rows = np.array(sorted(used))
    return rows[money[rows].argmin(axis=0)]


def _unknown_sizes(cables: GeoDataFrame, catalogue: Catalogue) -> list[Violation]:
    names = [cable.name for cable in catalogue]
    return [
        Violation(
            "unknown_cable",
            f"Cable {row.from_id} to {row.to_id} is of type {row.cable}, which is not in the "
            f"catalogue; it is priced as the cheapest that fits. {did_you_mean(row.cable, names)}",
            point_on(row.geometry),
        )
        for row in cables[["from_id", "to_id", "cable", "geometry"]].itertuples()
    ]


def starting_routes(site: Site, cables: GeoDataFrame, catalogue: Catalogue) -> list[Drawn]:
    """The snapped cables that the optimiser can start from."""
    number = {name: node for node, name in enumerate(node_ids(site))}
    count, rows = len(required_layer(site, "turbines")), catalogue_rows(cables["cable"], catalogue)
    routes = [
        Drawn(number.get(start, -1), number.get(end, -1), line, locked, row)
        for (start, end), line, locked, row in zip(
            cable_ends(cables), cables.geometry, cables["locked"], rows, strict=True
        )
    ]
    return [r for r in routes if r.start != r.end and 0 <= min(r.start, r.end) < count]


def check_locked(
    site: Site, settings: Settings, layers: dict[str, GeoDataFrame], catalogue: Catalogue, file: str
) -> None:
    """Refuse locked cables that no design can hold."""
    layers = {name: layer[layer["locked"]] for name, layer in layers.items()}
    locked = layers["array_cables"]
    bare = {
        name: layer[["from_id", "to_id", "cable", "geometry"]] for name, layer in layers.items()
    }
    found = [v for v in find_violations(site, settings, bare, catalogue) if v.kind in LASTING]
    rows = np.array(catalogue_rows(locked["cable"], catalogue), int)
    problems = [Problem(v.message, "Mend it, or unlock it.", file) for v in found]
    for size in sorted(set(locked["cable"][rows < 0]) - {""}):
        message = f"A locked cable is of type {size}, which is not in the catalogue."
        problems.append(Problem(message, did_you_mean(size, (c.name for c in catalogue)), file))
    usable = {frozenset(route[:2]) for route in starting_routes(site, locked, catalogue)}
    if len(usable) < len(locked) and not problems:
        pairs = Counter(" - ".join(sorted(pair)) for pair in cable_ends(locked))
        twice = some(pair for pair, count in pairs.items() if count > 1)
        what = f"are drawn twice: {twice}" if twice else "join no turbine to another structure"
        problems.append(Problem(f"Locked cables {what}.", "Delete or unlock them.", file))
    if problems:
        raise InputError(*problems)
