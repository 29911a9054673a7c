"""The four schemes. Each may also use every design of the one before, so none costs more."""

from __future__ import annotations

import numpy as np

from owfgis.errors import InfeasibleError
from owfgis.export.nplus.pricing import Point, Pricing
from owfgis.export.nplus.search import (
    at_full_power,
    by_swarm,
    cheapest,
    frozen,
    one_limit,
    own_limits,
)
from owfgis.export.nplus.topologies import Topologies
from owfgis.progress import Deadline, Progress
from owfgis.settings import Settings

SCHEMES = ("conventional", "baseline", "uniform", "per_turbine")
FULL_POWER_TIME = 0.3  # of the time limit
LIMITED_TIME = 0.55  # of what is then left

# The designs that each scheme adds to those of the schemes before it.
Offers = dict[str, list[Point]]


def find_topologies(
    topologies: Topologies, pricing: Pricing, deadline: Deadline, progress: Progress
) -> None:
    """Lay the array at full power, at the best limit for that layout, and for longer feeders."""
    topologies.add(1.0, deadline.share(FULL_POWER_TIME))
    power = pricing.fleet.power_mw
    limited = [p for p in one_limit(pricing, topologies.collectors) if (p.limits_mw < power).all()]
    shares = topologies.feeder_shares()
    shares += [float(cheapest(limited).limits_mw[0] / power[0])] if limited else []
    shares = sorted({share for share in shares if share >= pricing.fleet.min_share}, reverse=True)
    allowed = deadline.share(LIMITED_TIME)
    for done, share in enumerate(shares):
        if progress.interrupted or allowed.passed:
            break
        topologies.add(share, allowed.share(1 / (len(shares) - done)))


def search_schemes(
    topologies: Topologies,
    pricing: Pricing,
    settings: Settings,
    deadline: Deadline,
    progress: Progress,
) -> Offers:
    """Search each scheme on the topologies that were found. Ctrl-C keeps what there is."""
    collectors, seed = topologies.collectors, settings.solver.seed
    full = at_full_power(pricing, collectors, settings.export.margin_percent / 100)
    if not full:
        raise InfeasibleError(
            "No export link carries the installed power, so there is no conventional design to "
            "compare with. Allow more circuits or transformers under [export]."
        )
    offers: Offers = {name: [] for name in SCHEMES} | {"conventional": [cheapest(full)]}
    usual_array = [frozen(cheapest(full))]
    try:
        progress.update("Sizing for one limit")
        if settings.nplus.search == "swarm":
            for name in SCHEMES[1:]:
                progress.update(f"Swarm search: {name.replace('_', ' ')}")
                arrays = usual_array if name == "baseline" else collectors
                each = name == "per_turbine"
                offers[name] = by_swarm(pricing, arrays, each=each, seed=seed, deadline=deadline)
            cut_short = deadline.passed
        else:
            offers["baseline"] = one_limit(pricing, usual_array)
            offers["uniform"] = one_limit(pricing, collectors)
            cut_short = _add_own_limits(offers, topologies, pricing, deadline, progress)
        if cut_short and not progress.interrupted:
            progress.warn("The time limit ended the search for limits early. Raise --time-limit.")
    except KeyboardInterrupt:
        progress.interrupted = True
    return offers


def _add_own_limits(
    offers: Offers, topologies: Topologies, pricing: Pricing, deadline: Deadline, progress: Progress
) -> bool:
    """Enumerate each topology, the most promising first. Returns whether some were left out."""
    best = cheapest(offers["uniform"] + offers["conventional"]).collector.number
    ordered = sorted(topologies.collectors, key=lambda collector: collector.number != best)
    for done, collector in enumerate(ordered):
        if done and (deadline.passed or progress.interrupted):
            return True
        progress.update("Sizing for a limit at each turbine", done / len(ordered))
        for point in own_limits(pricing, collector):
            alike = np.ptp(point.limits_mw / pricing.fleet.power_mw) < 1e-9
            offers["uniform" if alike else "per_turbine"].append(point)
    return False


def cheapest_of_each(offers: Offers) -> dict[str, Point]:
    """The cheapest design of each scheme."""
    best: dict[str, Point] = {}
    for name in SCHEMES:
        best[name] = cheapest([*reversed(best.values()), *offers[name]])
    return best
