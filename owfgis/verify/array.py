"""The array as a network: topology, ratings, and the limits of the ``[array]`` section."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from owfgis.equipment.cables import Catalogue
from owfgis.settings.array import ArraySettings
from owfgis.verify.flows import Flows, Ring, find_rings, trace
from owfgis.verify.layout import POWER_TOLERANCE_MW, Layout, Violation, cable_ends, open_flags

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def array_violations(
    layout: Layout, cables: GeoDataFrame, rules: ArraySettings, catalogue: Catalogue
) -> Iterator[Violation]:
    ends, is_open = cable_ends(cables), open_flags(cables)
    flows = trace(ends, is_open, layout.power_mw, layout.substations)
    rings = find_rings(ends, layout.power_mw, layout.substations)
    degrees = Counter(name for pair in ends for name in pair)
    yield from _connections(layout, ends, is_open, flows)
    yield from _degrees(layout, degrees, rules)
    yield from _substation_limits(layout, degrees, flows, rules)
    yield from _links(layout, ends, rules)
    if not ends:
        return
    if rules.topology == "ring":
        yield from _rings(layout, rings, is_open)
    else:
        text = f"is normally open, which a {rules.topology} layout has no use for"
        yield from (layout.at_cable("topology", i, text) for i, flag in enumerate(is_open) if flag)
    yield from _sizes(layout, list(cables["cable"]), flows, rings, rules, catalogue)
    yield from _stated_figures(layout, cables, flows)
    if rules.balanced and catalogue:
        yield from _balance(layout, flows, rings, rules, catalogue)


def _connections(
    layout: Layout, ends: list[tuple[str, str]], is_open: list[bool], flows: Flows
) -> Iterator[Violation]:
    for name in layout.power_mw:
        if name not in flows.root:
            yield layout.at_node("unconnected", name, "reaches no substation")
    structures = {*layout.power_mw, *layout.substations}
    for index, (start, end) in enumerate(ends):
        if flows.outlet.get(end) == index:
            yield layout.at_cable("direction", index, "points away from its substation")
        elif any(name in layout.nodes and name not in structures for name in (start, end)):
            yield layout.at_cable("topology", index, "is an array cable that ends at a landfall")
        elif flows.outlet.get(start) == index or is_open[index]:
            continue
        elif start in flows.root and end in flows.root:
            joins = flows.root[start] != flows.root[end]
            text = "joins two substations" if joins else "closes a loop"
            yield layout.at_cable("loop", index, text)


def _degrees(layout: Layout, degrees: Counter[str], rules: ArraySettings) -> Iterator[Violation]:
    for name in layout.power_mw:
        count = degrees[name]
        forks = count > 2 and rules.topology != "branched"
        if forks or (count == 1 and rules.topology == "ring"):
            text = f"has {count} cable{'s' * (count > 1)} in a {rules.topology} layout"
            yield layout.at_node("topology", name, text)
        elif count > (rules.max_cables_per_turbine or math.inf):
            text = f"has {count} cables; the limit is {rules.max_cables_per_turbine}"
            yield layout.at_node("cables_per_turbine", name, text)


def _limit(layout: Layout, substation: str, field: str, default: float | None) -> float:
    own = layout.substations[substation].get(field)
    return (default or math.inf) if own is None or math.isnan(own) else own


def _substation_limits(
    layout: Layout, degrees: Counter[str], flows: Flows, rules: ArraySettings
) -> Iterator[Violation]:
    for name, received in flows.received_mw.items():
        feeders = _limit(layout, name, "max_feeders", rules.max_feeders)
        if degrees[name] > feeders:
            text = f"has {degrees[name]} feeders; the limit is {feeders:g}"
            yield layout.at_node("feeders", name, text)
        capacity = _limit(layout, name, "capacity_mw", rules.substation_capacity_mw)
        if received > capacity + POWER_TOLERANCE_MW:
            text = f"receives {received:g} MW; the limit is {capacity:g} MW"
            yield layout.at_node("substation_capacity", name, text)


def _links(
    layout: Layout, ends: list[tuple[str, str]], rules: ArraySettings
) -> Iterator[Violation]:
    forbidden = set(map(frozenset, rules.forbidden_links))
    for index, pair in enumerate(ends):
        if frozenset(pair) in forbidden:
            yield layout.at_cable("forbidden_link", index, "is a forbidden link")
        if rules.max_link_m and (length := layout.lines[index].length) > rules.max_link_m + 1e-3:
            text = f"is {length:,.0f} m long; the limit is {rules.max_link_m:,g} m"
            yield layout.at_cable("link_length", index, text)
    built = set(map(frozenset, ends))
    for pair in rules.required_links:
        if frozenset(pair) not in built:
            place = next((name for name in pair if name in layout.nodes), next(iter(layout.nodes)))
            message = f"The required link between {pair[0]} and {pair[1]} is missing."
            yield Violation("required_link", message, layout.nodes[place])


def _rings(layout: Layout, rings: list[Ring], is_open: list[bool]) -> Iterator[Violation]:
    for ring in rings:
        if ring.roots[0] != ring.roots[1]:
            text = f"starts a ring that ends at another substation, {ring.roots[1]}"
            yield layout.at_cable("topology", ring.cables[0], text)
        if (count := sum(is_open[index] for index in ring.cables)) > 1:  # none is a loop
            text = f"starts a ring with {count} normally open cables, not one"
            yield layout.at_cable("topology", ring.cables[0], text)


def _sizes(
    layout: Layout,
    sizes: list[str],
    flows: Flows,
    rings: list[Ring],
    rules: ArraySettings,
    catalogue: Catalogue,
) -> Iterator[Violation]:
    ratings = {cable.name: cable.capacity_mw for cable in catalogue}
    after_fault: dict[int, float] = {}
    if rules.topology == "ring" and rules.ring_sizing == "n-1":
        for ring in rings:
            after_fault.update(
                zip(ring.cables, map(max, ring.sides_mw(layout.power_mw)), strict=True)
            )
    for index, (size, load) in enumerate(zip(sizes, flows.load_mw, strict=True)):
        if size not in ratings:
            yield layout.at_cable(
                "unknown_cable", index, f"is of type {size}, not in the catalogue"
            )
        elif (most := max(load, after_fault.get(index, 0))) > ratings[size] + POWER_TOLERANCE_MW:
            when = " after a fault" if most > load else ""
            text = f"carries {most:g} MW{when}, but {size} is rated {ratings[size]:.1f} MW"
            yield layout.at_cable("overload", index, text)
    used = Counter(sizes).most_common()
    if len(used) > (rules.max_cable_sizes or math.inf):
        text = f"is of the rarest of {len(used)} cable types; the limit is {rules.max_cable_sizes}"
        yield layout.at_cable("cable_sizes", sizes.index(used[-1][0]), text)


def _stated_figures(layout: Layout, cables: GeoDataFrame, flows: Flows) -> Iterator[Violation]:
    for column, true in (("load_mw", flows.load_mw), ("length_m", cables.length.tolist())):
        if column in cables:
            stated = cables[column].to_numpy(float)
            for index in np.flatnonzero(~np.isclose(stated, true, rtol=1e-4, atol=0.01)).tolist():
                text = f"states {column} {stated[index]:g}, but has {true[index]:g}"
                yield layout.at_cable("figure", index, text)


def _balance(
    layout: Layout, flows: Flows, rings: list[Ring], rules: ArraySettings, catalogue: Catalogue
) -> Iterator[Violation]:
    is_ring = rules.topology == "ring"
    word = "rings" if is_ring else "feeders"
    counts = {ring.cables[0]: len(ring.turbines) for ring in rings}
    counts = counts if is_ring else Counter(flows.feeder.values())
    if not counts:
        return
    smallest = min(counts, key=counts.__getitem__)
    if (most := max(counts.values())) > counts[smallest] + 1:
        text = f"serves {counts[smallest]} turbines, while other {word} serve up to {most}"
        yield layout.at_cable("balance", smallest, text)
    # With mixed ratings, or limits on the substations, the fewest is not known by division.
    powers = set(layout.power_mw.values())
    limits = [
        _limit(layout, s, "capacity_mw", rules.substation_capacity_mw) for s in flows.received_mw
    ]
    if len(powers) == 1 and (len(limits) == 1 or min(limits) == math.inf):
        fit = (max(cable.capacity_mw for cable in catalogue) + POWER_TOLERANCE_MW) // max(powers)
        fit *= 2 if is_ring and rules.ring_sizing == "normal" else 1
        if fit and len(counts) > (fewest := math.ceil(len(layout.power_mw) / fit)):
            text = f"starts one of {len(counts)} {word}, where {fewest} would do"
            yield layout.at_cable("balance", smallest, text)
