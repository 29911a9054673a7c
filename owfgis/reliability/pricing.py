"""Pricing a whole ring under failures, for the array search: its opening, sizes and curtailment.

Power is in the problem's steps. A ring is given by its ``links``, from substation to substation,
and the load ``beyond`` each.
"""

import math
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.kernel import as_int, inline, loop, step
from owfgis.array.problem import ArrayProblem
from owfgis.array.reference import refer
from owfgis.array.search.rings import PRICERS
from owfgis.array.search.state import Net, link_cost
from owfgis.reliability.assess import reactances
from owfgis.reliability.failures import Failures
from owfgis.reliability.staircase import (
    SLACK,
    Stairs,
    best_sizes,
    least_harm,
    make_stairs,
    tabulate_harm,
)


class RingPricing(NamedTuple):
    """What rings cost, and room to work it out, which one thread at a time may use."""

    rows: Ints  # by size: its row of the catalogue
    holds: Ints  # by size: its load in normal operation, in whole steps
    reactance: Floats  # by size
    fixed: Floats  # by link and size
    quadratic: Floats  # by link and size: the cost of losses at a load of one step
    length: Floats  # by link
    risk: Floats  # by link: the share of the time that it is out
    overflow: Floats  # by load: the cost of always sending it all through the largest cable
    level: int
    dc: bool
    stairs: Stairs
    need: Floats  # by cable: the capacity that a closed ring asks of it
    costs: Floats  # by slot, cable and size: the cheapest cable of at least that size
    picks: Ints  # and which that is
    sizes: Ints  # by cable: the result


def ring_pricing(problem: ArrayProblem, failures: Failures) -> RingPricing:
    """Tables for a problem whose tariff has no surcharge."""
    tariff, links, output = problem.tariff, problem.links, failures.output
    rows = np.argsort(tariff.capacities_mw, kind="stable")
    rows = rows[tariff.capacities_mw[rows] > 0]
    capacity_mw = tariff.capacities_mw[rows]
    fixed, quadratic = (np.ascontiguousarray(table[:, rows]) for table in problem.cable_prices())
    holds = problem.steps(capacity_mw)
    # A wind matters only if the largest ring then makes more than the smallest cable carries.
    winds = np.argsort(-output.shares)
    winds = winds[output.shares[winds] * 2 * holds[-1] * problem.step_mw > capacity_mw[0]]
    worth = output.probabilities[winds] * failures.power_value * problem.step_mw
    cables = int(min(problem.turbines, 2 * holds[-1] // problem.units.min())) + 1
    loads_mw = problem.step_mw * np.arange(problem.units.sum() + 1)
    return RingPricing(
        rows=rows,
        holds=holds,
        reactance=reactances(tariff.catalogue)[rows],
        fixed=fixed,
        quadratic=quadratic,
        length=np.ascontiguousarray(links.lay.cable_length_m),
        risk=failures.unavailability(links.lay.cable_length_m),
        overflow=failures.power_value * failures.excess_mw(loads_mw, capacity_mw[-1]),
        level=failures.level,
        dc=failures.dc,
        stairs=make_stairs(
            capacity_mw / problem.step_mw, output.shares[winds].astype(float), worth, cables
        ),
        need=np.zeros(cables),
        costs=np.zeros((2, cables, len(rows))),
        picks=np.zeros((2, cables, len(rows)), np.int64),
        sizes=np.zeros(cables, np.int64),
    )


@inline
def _risk(pricing: RingPricing, links: Ints, i: int) -> float:
    return pricing.risk[links[i]] if min(i, len(links) - 1 - i) < pricing.level else 0.0


@step
def _tabulate_costs(
    pricing: RingPricing, links: Ints, beyond: Ints, opening: int, slot: int
) -> float:
    """Fill a slot of ``costs`` and ``picks``. Returns the cost of the cheapest cables that fit."""
    if max(beyond[opening], beyond[0] - beyond[opening]) > pricing.holds[-1]:
        return math.inf
    total = 0.0
    for i, link in enumerate(links):
        load, least, pick = abs(beyond[i] - beyond[opening]), math.inf, 0
        for size in range(len(pricing.holds) - 1, -1, -1):
            cost = pricing.fixed[link, size] + pricing.quadratic[link, size] * load * load
            fits = pricing.holds[size] >= load and pricing.stairs.capacity[size] >= pricing.need[i]
            if fits and cost < least:
                least, pick = cost, size
            pricing.costs[slot, i, size], pricing.picks[slot, i, size] = least, pick
        total += least
    return total


@step
def _improve(pricing: RingPricing, count: int, slot: int, ceiling: float) -> float:
    """The best sizes for the opening in a slot. They are kept if their extra is under a ceiling."""
    stairs, costs = pricing.stairs, pricing.costs[slot]
    for i in range(count):
        for size in range(len(pricing.holds)):
            extra = costs[i, size] - costs[i, 0]
            stairs.extra[0, i, size] = stairs.extra[1, count - 1 - i, size] = extra
    found = best_sizes(stairs, count, ceiling)
    for i in range(count if found < ceiling else 0):
        pricing.sizes[i] = pricing.picks[slot, i, stairs.chosen[0, i]]
    return found


@inline
def _may_save(pricing: RingPricing, count: int) -> bool:
    """Whether any choice of sizes is cheaper with the opening in slot 1 than with that in 0."""
    saving = 0.0
    for i in range(count):
        most = -math.inf
        for size in range(len(pricing.holds)):
            if pricing.costs[1, i, size] < math.inf:
                most = max(most, pricing.costs[0, i, size] - pricing.costs[1, i, size])
        saving += most
    return saving > 0


@step
def _open_and_size(pricing: RingPricing, links: Ints, beyond: Ints) -> tuple[float, int]:
    """Size the ring for its cheapest opening, then for any other that could do better."""
    count, first, least, tilt = len(links), 0, math.inf, 0
    kept, trial = as_int(0), as_int(1)
    for opening in range(count):
        cost = _tabulate_costs(pricing, links, beyond, opening, trial)
        balance = abs(2 * beyond[opening] - beyond[0])
        if cost < least or (cost == least and balance < tilt):
            first, least, tilt = opening, cost, balance
    if least == math.inf:
        return least, first
    _tabulate_costs(pricing, links, beyond, first, kept)
    best, chosen = least + _improve(pricing, count, kept, math.inf), first
    floor = least_harm(pricing.stairs, 0) + least_harm(pricing.stairs, 1)
    for opening in range(count if least + floor < best * (1 - SLACK) else 0):
        cost = _tabulate_costs(pricing, links, beyond, opening, trial)
        if cost + floor < best and _may_save(pricing, count):
            ceiling = best * (1 - SLACK) - cost
            extra = _improve(pricing, count, trial, ceiling)
            if extra < ceiling:
                best, chosen = cost + extra, opening
    return best, chosen


@inline
def _divide(pricing: RingPricing, links: Ints, beyond: Ints, sized: bool) -> float:
    """The load that a closed ring sends to its far end, on its ``sizes`` or on equal cables."""
    total = moment = 0.0
    for i, link in enumerate(links):
        reactance = pricing.length[link] * (pricing.reactance[pricing.sizes[i]] if sized else 1.0)
        total += reactance
        moment += reactance * beyond[i]
    return moment / total


@inline
def _raise_needs(pricing: RingPricing, links: Ints, beyond: Ints) -> bool:
    """Ask more of each cable that the closed ring overloads. False if there is none."""
    divide, capacity, raised = _divide(pricing, links, beyond, True), pricing.stairs.capacity, False
    for i in range(len(links)):
        flow = abs(beyond[i] - divide) - SLACK
        if flow > capacity[-1] > pricing.need[i]:  # the largest size throughout may yet share it
            for other in range(len(links)):
                pricing.need[other] = capacity[-1]
            return True
        if flow > capacity[pricing.sizes[i]]:
            raised, pricing.need[i] = True, flow
    return raised


@step
def _size(pricing: RingPricing, links: Ints, beyond: Ints) -> tuple[float, int]:
    stairs, count = pricing.stairs, len(links)
    divide = _divide(pricing, links, beyond, False)
    for i in range(count):
        stairs.before[0, i], stairs.before[1, count - 1 - i] = beyond[0] - beyond[i], beyond[i]
        stairs.risk[0, i] = stairs.risk[1, count - 1 - i] = _risk(pricing, links, i)
        pricing.need[i] = abs(beyond[i] - divide) - SLACK if pricing.dc else 0.0
    tabulate_harm(stairs, count)
    while True:
        cost, opening = _open_and_size(pricing, links, beyond)
        if cost == math.inf or not pricing.dc or not _raise_needs(pricing, links, beyond):
            return cost, opening


@loop
def size_ring(pricing: RingPricing, links: Ints, beyond: Ints) -> tuple[float, int]:
    """The cost of a ring and its open cable, leaving its ``sizes``; infinite if overloaded."""
    if len(links) > len(pricing.sizes):
        return math.inf, 0
    return _size(refer(pricing), links, beyond)


@inline
def _cheapest_cables(net: Net, links: Ints, beyond: Ints) -> tuple[float, int]:
    """The cost and the overload of a ring in normal operation, at its best opening."""
    idle, best, least, middle = 0.0, 0.0, 0, 0
    for i, link in enumerate(links):
        idle += net.costs[link, 0]
        if abs(2 * beyond[i] - beyond[0]) < abs(2 * beyond[middle] - beyond[0]):
            middle = i
    for i, link in enumerate(links):
        load = abs(beyond[i] - beyond[middle])
        best += link_cost(net, link, load) - net.costs[link, 0]
        least += max(load - net.limit[link], 0)
    for at in range(len(links) if least or best else 0):
        if at == middle or max(beyond[at], beyond[0] - beyond[at]) >= net.costs.shape[1]:
            continue
        extra = 0.0
        for i, link in enumerate(links):
            load = abs(beyond[i] - beyond[at])
            extra += net.costs[link, load] - net.costs[link, 0]
            if load > net.limit[link] or (extra >= best and not least):
                break
        else:
            best, least = extra, 0
    return idle + best, least


@step
def _price(
    pricing: RingPricing, net: Net, links: Ints, beyond: Ints, final: bool
) -> tuple[float, int]:
    """Most moves fail on a lower bound: the cheapest cables, curtailing like the largest."""
    cost, overload = _cheapest_cables(net, links, beyond)
    for i in range(len(links)):
        overflow = pricing.overflow[beyond[i]] + pricing.overflow[beyond[0] - beyond[i]]
        cost += _risk(pricing, links, i) * overflow
    if pricing.dc:
        divide = _divide(pricing, links, beyond, False)
        excess = max(divide, beyond[0] - divide) - pricing.stairs.capacity[-1]
        overload = max(overload, math.ceil(excess - SLACK))
    if overload or not final:
        return cost, overload
    exact = _size(pricing, links, beyond)[0]
    return (exact, 0) if exact < math.inf else (cost, 1)


PRICERS[RingPricing] = _price
