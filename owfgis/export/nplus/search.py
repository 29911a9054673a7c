"""The designs that each scheme offers, by enumeration or by the swarm."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from owfgis.aliases import Floats
from owfgis.export.nplus.collector import Collector
from owfgis.export.nplus.pricing import Point, Pricing
from owfgis.export.nplus.sizes import SizeTable
from owfgis.export.nplus.swarm import swarm_search
from owfgis.progress import Deadline

SWARMS = 5  # that start afresh
ITERATIONS_FOR_ONE_LIMIT = 15
ITERATIONS_FOR_EACH_LIMIT = 100


def cheapest(points: Iterable[Point]) -> Point:
    """The first of the points that cost least over the farm's life."""
    return min(points, key=lambda point: point.lifetime_cost)


def at_full_power(pricing: Pricing, collectors: Sequence[Collector], margin: float) -> list[Point]:
    """The topologies that carry every turbine's rating, with a margin on the export."""
    points = (pricing.point(c, pricing.fleet.power_mw, margin) for c in collectors)
    return [point for point in points if point is not None]


def frozen(point: Point) -> Collector:
    """A design's array, with no other cable sizes allowed."""
    capex = point.collector.capex
    kept = np.arange(capex.shape[1]) == point.kinds[:, None]
    return replace(point.collector, capex=np.where(kept, capex, np.inf))


def critical_shares(pricing: Pricing, collector: Collector, *, cables: bool = True) -> Floats:
    """The common limits at which a cable or the export equipment is exactly full."""
    installed, count = collector.installed_mw, len(collector.parent)
    shares = [np.array([pricing.fleet.min_share, 1.0])]
    shares += [t.steps_mw / installed[count + s] for s, t in pricing.exports(collector).items()]
    if cables:
        usable = np.isfinite(collector.capex)
        shares.append((collector.capacity_mw / installed[:count, None])[usable])
    found = np.unique(np.concatenate(shares))
    return found[(pricing.fleet.min_share <= found) & (found <= 1)]


def one_limit(pricing: Pricing, collectors: Sequence[Collector]) -> list[Point]:
    """Every design with one limit for all that could be the cheapest, highest limit first."""
    shares = np.unique(np.concatenate([critical_shares(pricing, c) for c in collectors]))[::-1]
    return _best_topologies(pricing, collectors, np.outer(shares, pricing.fleet.power_mw))


def _best_topologies(
    pricing: Pricing, collectors: Sequence[Collector], limits: Floats
) -> list[Point]:
    best = np.argmin([pricing.estimate(collector, limits) for collector in collectors], axis=0)
    points = (pricing.point(collectors[i], row) for i, row in zip(best, limits, strict=True))
    return [point for point in points if point is not None]


def own_limits(pricing: Pricing, collector: Collector) -> Iterator[Point]:
    """A topology's cheapest design with a limit for each turbine, then one for each export size."""
    count, fleet = len(collector.parent), pricing.fleet
    tables = {
        s: SizeTable(collector, s, export) for s, export in pricing.exports(collector).items()
    }
    seen = set()
    for share in critical_shares(pricing, collector, cables=False)[::-1]:
        totals = share * collector.installed_mw[count:]
        cost = sum(table.cost_within(totals[s]) for s, table in tables.items())
        if np.isinf(cost) or cost in seen:
            continue
        seen.add(cost)
        ceilings = np.full(len(collector.installed_mw), np.inf)
        for substation, table in tables.items():
            found = table.ceilings_within(totals[substation])
            ceilings[list(found)] = list(found.values())
        limits = np.maximum(collector.fill(ceilings), fleet.min_share * fleet.power_mw)
        if (point := pricing.point(collector, limits)) is not None:
            yield point


def by_swarm(
    pricing: Pricing, collectors: Sequence[Collector], *, each: bool, seed: int, deadline: Deadline
) -> list[Point]:
    """The best swarm's improvements, last first, with one limit for all or a limit for ``each``."""
    fleet = pricing.fleet

    def limits(positions: Floats) -> Floats:
        return (1 - (1 - fleet.min_share) * (1 - positions)) * fleet.power_mw

    def cost(positions: Floats) -> Floats:
        return np.min([pricing.estimate(c, limits(positions)) for c in collectors], axis=0)

    def trail(swarm: int) -> Floats:
        return swarm_search(
            cost,
            len(fleet.power_mw) if each else 1,
            iterations=ITERATIONS_FOR_EACH_LIMIT if each else ITERATIONS_FOR_ONE_LIMIT,
            seed=seed * SWARMS + swarm,
            stop=lambda: deadline.passed,
        )

    best = min(map(trail, range(SWARMS)), key=lambda points: cost(points[-1:]).item())
    return _best_topologies(pricing, collectors, limits(best[::-1]))
