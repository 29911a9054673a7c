"""Closing strings into rings, and pricing a ring as a whole."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from owfgis.aliases import Floats, Ints
from owfgis.array.kernel import BARE, as_int, inline, step
from owfgis.array.problem import ArrayProblem
from owfgis.array.search.state import EMPTY, NOW, SAVED, Net, State, link_cost, root_of, touch
from owfgis.array.search.tree import connect

# For each class of named tuple that the search may be given as its ring pricing, the ``step``
# that prices one ring: (pricing, net, links, beyond, final) -> (cost, overload in steps). ``links``
# runs round the ring from substation to substation, and ``beyond`` is the load past each of them.
# Until ``final``, a quick lower bound will do.
PRICERS: dict[type, Callable[[Any, Net, Ints, Ints, bool], tuple[float, int]]] = {}


class Sizing(NamedTuple):
    """Ring pricing for normal operation, or for N-1."""

    n_minus_1: bool
    fixed: Floats  # by link and cable
    quadratic: Floats  # by link and cable: the cost of losses at a load of one step
    capacity: Ints  # by cable


def sizing_for(problem: ArrayProblem) -> Sizing:
    capacity = problem.steps(problem.tariff.capacities_mw)
    if not problem.rules.n_minus_1:
        return Sizing(False, np.zeros((0, 0)), np.zeros((0, 0)), capacity)
    fixed, quadratic = map(np.ascontiguousarray, problem.cable_prices())
    return Sizing(True, fixed, quadratic, capacity)


@inline
def _middle(beyond: Ints) -> int:
    """The cable at which a ring falls into its most equal halves."""
    best = 0
    for i in range(len(beyond)):
        if abs(2 * beyond[i] - beyond[0]) < abs(2 * beyond[best] - beyond[0]):
            best = i
    return best


@inline
def _price_opened(net: Net, links: Ints, beyond: Ints, opening: int) -> tuple[float, int]:
    cost, overload = 0.0, 0
    for i in range(len(links)):
        load = abs(beyond[i] - beyond[opening])
        cost += link_cost(net, links[i], load)
        overload += max(load - net.limit[links[i]], 0)
    return cost, overload


@inline
def _price_n_minus_1(sizing: Sizing, net: Net, links: Ints, beyond: Ints) -> tuple[float, int]:
    cost, overload, opening = 0.0, 0, _middle(beyond)
    for i in range(len(links)):
        link, load = links[i], beyond[i] - beyond[opening]
        rating = max(beyond[i], beyond[0] - beyond[i])
        overload += max(rating - net.limit[link], 0)
        least = math.inf
        for cable in range(len(sizing.capacity)):
            if sizing.capacity[cable] >= min(rating, net.limit[link]):
                least = min(
                    least, sizing.fixed[link, cable] + sizing.quadratic[link, cable] * load**2
                )
        cost += least
    return cost, overload


@step
def _price_sized(
    sizing: Sizing, net: Net, links: Ints, beyond: Ints, final: bool
) -> tuple[float, int]:
    if sizing.n_minus_1:
        return _price_n_minus_1(sizing, net, links, beyond)
    cost, overload = _price_opened(net, links, beyond, _middle(beyond))
    for opening in range(len(links)):
        if max(beyond[opening], beyond[0] - beyond[opening]) < net.costs.shape[1]:
            other_cost, other_overload = _price_opened(net, links, beyond, opening)
            if other_overload == 0 and (overload > 0 or other_cost < cost):
                cost, overload = other_cost, 0
    return cost, overload


PRICERS[Sizing] = _price_sized


def _price(pricing: Any, net: Net, links: Ints, beyond: Ints, final: bool) -> tuple[float, int]:
    return PRICERS[type(pricing)](pricing, net, links, beyond, final)


@overload(_price, jit_options=BARE)
def _compile_price(pricing: Any, net: Any, links: Any, beyond: Any, final: Any) -> Any:
    pricer = PRICERS[pricing.target.instance_class]

    def call(pricing: Any, net: Any, links: Any, beyond: Any, final: Any) -> Any:
        return pricer(pricing, net, links, beyond, final)

    return call


@inline
def _close(net: Net, state: State, root: int) -> int:
    """Give a string's last turbine, and no other, a closing cable; list the ring in the scratch.

    Returns the number of its cables, or 0 if it forks or cannot be closed.
    """
    slots, station, turbine, count = state.slots, state.slots[root].parent, root, 0
    while True:
        record, closing = slots[turbine], net.nodes + turbine
        state.scratch[0, count], state.scratch[1, count] = record.link, record.load
        count += 1
        if record.children > 1 or (record.children == 0 and net.first[turbine, station] < 0):
            return 0
        if record.children == 0:
            if slots[closing].parent != station:
                connect(net, state, closing, turbine, station)
            state.scratch[0, count], state.scratch[1, count] = slots[closing].link, 0
            return count + 1
        if slots[closing].status != EMPTY:
            connect(net, state, closing, turbine, as_int(-1))
        turbine = record.first_child


@step
def reprice(net: Net, state: State, pricing: Any, final: bool) -> bool:
    """Close and price every ring that the move has touched. False if one is no ring."""
    for i in range(1, state.touched[0] + 1):
        slot = as_int(state.touched[i])
        if slot < net.turbines or slot >= net.nodes:
            touch(state, root_of(net, state, slot % net.nodes))
    cost, overload = state.scores[SAVED].cost, state.scores[SAVED].overload
    for i in range(1, state.touched[0] + 1):
        slot = as_int(state.touched[i])
        record = state.slots[slot]
        record.ring_cost, record.ring_overload = 0.0, 0
        if slot < net.turbines <= record.parent:
            count = _close(net, state, slot)
            if count == 0:
                return False
            links, beyond = state.scratch[0, :count], state.scratch[1, :count]
            record.ring_cost, record.ring_overload = _price(pricing, net, links, beyond, final)
        cost += record.ring_cost - state.saved[slot].ring_cost
        overload += record.ring_overload - state.saved[slot].ring_overload
    state.scores[NOW].cost, state.scores[NOW].overload = cost, overload
    return True
