"""The groups that a search has seen: for each set of turbines, the cheapest way to cable it."""

import math
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.kernel import inline, step
from owfgis.array.search.state import BEST, GHOST, LAID, NOW, Net, State, link_cost
from owfgis.array.search.tree import misfit

PROBES = 4


class Pool(NamedTuple):
    """A hash table of groups. A row lists a group's slots, root first, padded with -1."""

    keys: Ints
    costs: Floats
    context: Floats  # the cheapest network that each was seen in
    slots: Ints
    links: Ints


def empty_pool(rows: int, width: int) -> Pool:
    members = np.full((rows, width), -1, np.int32)
    unseen = np.full(rows, math.inf)
    return Pool(np.zeros(rows, np.int64), unseen, unseen.copy(), members, members.copy())


@inline
def _mix(node: int) -> int:
    value = (node + 1) * 0x2545F4914F6CDD1D
    value = (value ^ (value >> 29)) * 0x3F58476D1CE4E5B9
    return value ^ (value >> 32)


@inline
def _gather(net: Net, state: State, root: int, width: int) -> tuple[int, int, float]:
    """List a group's slots in the scratch. Returns their count (0 if faulty), key and cost."""
    members, count, done = state.scratch[0], 1, 0
    members[0], key, cost = root, _mix(state.slots[root].parent), 0.0
    if misfit(net, state.slots[root].size) or state.slots[root].size >= width:
        return 0, key, cost
    while done < count:
        turbine = members[done]
        record = state.slots[turbine]
        done += 1
        overloaded = record.ring_overload > 0 if net.ring else record.load > net.limit[record.link]
        if overloaded or record.status == GHOST or record.children > net.max_children:
            return 0, key, cost
        key += _mix(turbine)
        cost += link_cost(net, record.link, record.load)
        cost += net.fork_cost * max(record.children - 1, 0)
        child = record.first_child
        while child >= 0:
            members[count], child = child, state.slots[child].sibling
            count += 1
    if not net.ring:
        return count, key, cost
    members[count] = net.nodes + members[count - 1]
    closed = state.slots[members[count]].status == LAID
    return count + 1 if closed else 0, key, state.slots[root].ring_cost


@step
def harvest(net: Net, state: State, pool: Pool, root: int) -> None:
    """Record a group, in place of the least promising one if its part of the table is full."""
    count, key, cost = _gather(net, state, root, pool.slots.shape[1])
    if count == 0:
        return
    now, row = state.scores[NOW], key % len(pool.keys)
    context = now.cost + net.scale * (now.overload + now.broken + now.ghosts)
    if state.scores[BEST].cost == now.cost:
        context = now.cost
    for probe in range(PROBES):
        other = (key + probe) % len(pool.keys)
        if pool.keys[other] == key:
            row = other
            break
        if pool.context[other] > pool.context[row]:
            row = other
    if pool.keys[row] != key:
        if pool.context[row] < context:
            return
        pool.keys[row], pool.costs[row], pool.context[row] = key, math.inf, math.inf
    # The way it is cabled in the best network wins, since that one fits between its neighbours.
    if context < pool.context[row]:
        pool.costs[row], pool.context[row] = cost, context
        for i in range(pool.slots.shape[1]):
            pool.slots[row, i] = state.scratch[0, i] if i < count else -1
            pool.links[row, i] = state.slots[state.scratch[0, i]].link if i < count else -1
