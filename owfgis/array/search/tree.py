"""The one change from which all moves are made: a turbine, with its subtree, gets a new parent."""

from owfgis.array.kernel import as_int, inline, step
from owfgis.array.search.state import (
    EMPTY,
    GHOST,
    LAID,
    NOW,
    PENDING,
    Net,
    State,
    link_cost,
    touch,
)


@inline
def misfit(net: Net, size: int) -> int:
    """How many turbines a group has too few or too many."""
    return max(net.min_size - size, 0) + max(size - net.max_size, 0)


@inline
def _carry(net: Net, state: State, node: int, load: int, size: int) -> None:
    """Add load to every cable from a node to its substation."""
    cost, overload, broken = 0.0, 0, 0
    while node < net.turbines:
        record = touch(state, node)
        before, limit = record.load, net.limit[record.link]
        record.load += load
        record.size += size
        cost += link_cost(net, record.link, record.load) - link_cost(net, record.link, before)
        overload += max(record.load - limit, 0) - max(before - limit, 0)
        node = record.parent
        if node >= net.turbines:
            broken += misfit(net, record.size) - misfit(net, record.size - size)
    station = touch(state, node)
    broken -= max(station.load - net.max_load[node], 0)
    station.load += load
    broken += max(station.load - net.max_load[node], 0)
    score = state.scores[NOW]
    score.cost += cost
    score.overload += overload
    score.broken += broken


@inline
def _count(net: Net, state: State, turbine: int, sign: int) -> None:
    """Put a turbine's own cable into the score (1), or take it out (-1)."""
    record, score = state.slots[turbine], state.scores[NOW]
    parent = touch(state, record.parent)
    score.cost += sign * link_cost(net, record.link, record.load)
    score.overload += sign * max(record.load - net.limit[record.link], 0)
    with_it = parent.children + max(sign, 0)
    parent.children += sign
    if record.parent >= net.turbines:
        score.broken += sign * (
            misfit(net, record.size) + (with_it > net.max_groups[record.parent])
        )
        if net.most_groups < net.turbines:
            groups = max(-sign, 0)
            for station in range(net.turbines, net.nodes):
                groups += state.slots[station].children
            score.broken += sign * (groups > net.most_groups)
    else:
        score.broken += sign * (with_it > net.max_children)
        score.cost += sign * net.fork_cost * (with_it > 1)
    _carry(net, state, record.parent, sign * record.load, sign * record.size)


@inline
def connect(net: Net, state: State, slot: int, turbine: int, node: int) -> None:
    """Give a slot a cable from a turbine to a node, or none for -1. A laid route stays laid."""
    record, score = touch(state, slot), state.scores[NOW]
    if record.status != EMPTY:
        score.ghosts -= record.status == GHOST
        score.broken += net.required[record.link]
    record.parent = node
    if node < 0:
        record.link, record.status = -1, EMPTY
        return
    before = state.saved[slot]
    if before.parent == node:
        record.link, record.status = before.link, before.status
    elif node < net.turbines and state.saved[node].parent == turbine:
        record.link, record.status = state.saved[node].link, LAID
    else:
        record.link, record.status = net.first[turbine, node], PENDING
    score.ghosts += record.status == GHOST
    score.broken -= net.required[record.link]


@inline
def under(net: Net, state: State, node: int, top: int) -> bool:
    """Whether a node is in the subtree of a turbine."""
    while node < net.turbines and node != top:
        node = state.slots[node].parent
    return node == top


@step
def _attach(net: Net, state: State, turbine: int, node: int) -> bool:
    slots = state.slots
    if slots[turbine].parent == node:
        return True
    if net.first[turbine, node] < 0 or under(net, state, node, turbine):
        return False
    record = touch(state, turbine)
    _count(net, state, turbine, as_int(-1))
    if record.parent < net.turbines:
        elder = slots[record.parent].first_child
        if elder == turbine:
            slots[record.parent].first_child = record.sibling
        else:
            while slots[elder].sibling != turbine:
                elder = slots[elder].sibling
            touch(state, elder).sibling = record.sibling
    connect(net, state, turbine, turbine, node)
    _count(net, state, turbine, as_int(1))
    record.sibling = -1
    if node < net.turbines:
        record.sibling = slots[node].first_child
        slots[node].first_child = turbine
    return True


@inline
def attach(net: Net, state: State, turbine: int, node: int) -> bool:
    """Hang a turbine's subtree from a node. False if there is no such link, or it makes a loop."""
    return _attach(net, state, as_int(turbine), as_int(node))


@inline
def rehang(net: Net, state: State, top: int, turbine: int, node: int) -> bool:
    """Cut off the subtree of ``top``, and hang it from a node by one of its turbines."""
    if under(net, state, node, top):
        return False
    while True:
        following = state.slots[turbine].parent
        if not attach(net, state, turbine, node):
            return False
        if turbine == top:
            return True
        turbine, node = following, turbine
