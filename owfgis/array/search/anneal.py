"""The annealing loop, and loading a given network into a search."""

import math
from typing import Any, NamedTuple

from owfgis.aliases import Ints
from owfgis.array.kernel import as_bool, as_int, inline, loop, step
from owfgis.array.reference import copy_record, refer
from owfgis.array.search.laying import follow, lay, obstacle
from owfgis.array.search.moves import propose
from owfgis.array.search.pool import Pool, harvest
from owfgis.array.search.rings import reprice
from owfgis.array.search.state import (
    BEST,
    GHOST,
    LAID,
    NOW,
    SAVED,
    WEIGHT,
    Net,
    State,
    below,
    energy,
    keep,
    link_cost,
    restore,
    touch,
)
from owfgis.array.search.tree import attach

ROUND = 256  # moves between changes of the temperature and the weights
MIN_WEIGHT, MAX_WEIGHT = 0.02, 1000.0  # in typical links


class Search(NamedTuple):
    """All that one thread's kernels work on."""

    net: Net
    state: State
    pricing: Any  # of rings
    pool: Pool
    best: Ints  # by slot, the links of the best valid network


class Stretch(NamedTuple):
    """A part of a cooling run. Temperatures are in typical links."""

    rounds: int
    hot: float
    cold: float
    faultless: float  # the share of the time that weights aim to keep each kind of fault away
    rate: float  # how fast they change
    harvest_below: float


@step
def _settle(net: Net, state: State, pricing: Any, ceiling: float) -> bool:
    """Lay the cables of a move. False, with the move taken back, if it is too dear."""
    if lay(net, state, ceiling):
        closed = not net.ring or reprice(net, state, pricing, as_bool(True))
        if closed and energy(state, NOW) <= ceiling:
            return True
    restore(state)
    follow(net, state)
    state.touched[0] = 0
    return False


@step
def _note_best(state: State, best: Ints) -> None:
    now = state.scores[NOW]
    if now.overload + now.broken + now.ghosts == 0 and now.cost < state.scores[BEST].cost - 1e-6:
        copy_record(state.scores[BEST], now)
        for slot in range(len(best)):
            best[slot] = state.slots[slot].link


@inline
def _reweigh(weight: float, faults: float, stretch: Stretch, scale: float) -> float:
    change = stretch.faultless - (faults == 0)
    return min(max(weight * (1 + stretch.rate * change), MIN_WEIGHT * scale), MAX_WEIGHT * scale)


@loop
def anneal(search: Search, stretch: Stretch, active: Ints) -> None:
    """Try moves at the active turbines."""
    held = refer(search)
    net, state, pricing, pool, best = held.net, held.state, held.pricing, held.pool, held.best
    now, weight = state.scores[NOW], state.scores[WEIGHT]
    for done in range(stretch.rounds):
        heat = stretch.hot * (stretch.cold / stretch.hot) ** (done / stretch.rounds)
        for _ in range(ROUND):
            luck = -math.log((below(state, 1 << 30) + 1) / (1 << 30))
            ceiling = energy(state, SAVED) + luck * heat * net.scale
            made = propose(net, state, as_int(active[below(state, len(active))]), ceiling)
            made = made and (not net.ring or reprice(net, state, pricing, as_bool(False)))
            if not made or energy(state, NOW) > ceiling:
                restore(state)
                state.touched[0] = 0
            elif _settle(net, state, pricing, ceiling):
                _note_best(state, best)
                for i in range(1, state.touched[0] + 1 if heat < stretch.harvest_below else 0):
                    slot = as_int(state.touched[i])
                    if slot < net.turbines <= state.slots[slot].parent:
                        harvest(net, state, pool, slot)
                keep(state)
        weight.overload = _reweigh(weight.overload, now.overload, stretch, net.scale)
        weight.broken = _reweigh(weight.broken, now.broken, stretch, net.scale)
        weight.ghosts = _reweigh(weight.ghosts, now.ghosts, stretch, net.scale)


@inline
def _prefer(net: Net, state: State, slot: int, link: int) -> None:
    """Move a slot's cable to a given route between the same nodes, if that is free."""
    record, score = state.slots[slot], state.scores[NOW]
    if link < 0 or record.link < 0 or net.stop[link] != net.stop[record.link]:
        return
    if record.status == GHOST and link < net.stop[link] and obstacle(net, state.trenches, link) < 0:
        score.cost += link_cost(net, link, record.load) - link_cost(net, record.link, record.load)
        score.ghosts -= 1
        touch(state, slot).status = LAID
        record.link = link
        follow(net, state)


@loop
def adopt(search: Search, order: Ints, wanted: Ints) -> None:
    """Turn a star of ghosts into as much of a given network as can be laid.

    ``wanted`` has a link for each slot, and ``order`` lists parents before their children.
    """
    held = refer(search)
    net, state, pricing, pool, best = held.net, held.state, held.pricing, held.pool, held.best
    for turbine in range(net.turbines):
        touch(state, turbine)
    if net.ring:
        reprice(net, state, pricing, as_bool(True))
    keep(state)
    ghost_weight = state.scores[WEIGHT].ghosts
    state.scores[WEIGHT].ghosts = -1.0  # feeders stay ghosts until all else is laid
    for turbine in order:
        link = wanted[turbine]
        node = net.paths.ends[link, 0] + net.paths.ends[link, 1] - turbine
        made = attach(net, state, turbine, node)
        if made and node < net.turbines and state.slots[turbine].status != LAID:
            record = state.slots[turbine]
            change = link_cost(net, link, record.load) - link_cost(net, record.link, record.load)
            state.scores[NOW].cost += change
            record.link = link
        if not made or (net.ring and not reprice(net, state, pricing, as_bool(True))):
            restore(state)
            state.touched[0] = 0
        elif _settle(net, state, pricing, math.inf):
            keep(state)
    state.scores[WEIGHT].ghosts = ghost_weight
    for slot in range(len(wanted)):
        _prefer(net, state, slot, wanted[slot])
    if net.ring:
        reprice(net, state, pricing, as_bool(True))
    keep(state)
    _note_best(state, best)
    for root in range(net.turbines):
        if state.slots[root].parent >= net.turbines:
            harvest(net, state, pool, root)
