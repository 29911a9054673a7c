"""Random changes to a network. Each returns False if it could not be made."""

from owfgis.array.kernel import as_int, inline, step
from owfgis.array.search.laying import obstacle, reopen
from owfgis.array.search.state import (
    EMPTY,
    GHOST,
    NOW,
    SAVED,
    Net,
    State,
    below,
    energy,
    root_of,
)
from owfgis.array.search.tree import attach, rehang

MAX_CHAIN = 4


@inline
def _neighbour(net: Net, state: State, turbine: int) -> int:
    """A turbine that this one has a link to, most often a near one; or else its substation."""
    count = net.neighbour_count[turbine]
    if count == 0:
        return as_int(net.substations[turbine, 0])
    reach = count if below(state, 4) == 0 else min(count, 7)
    return as_int(net.neighbours[turbine, below(state, reach)])


@inline
def _substation(net: Net, state: State, turbine: int) -> int:
    choices = net.substations.shape[1] if below(state, 3) == 0 else 1
    return as_int(net.substations[turbine, below(state, choices)])


@inline
def _child(state: State, turbine: int) -> int:
    child = state.slots[turbine].first_child
    for _ in range(below(state, state.slots[turbine].children)):
        child = state.slots[child].sibling
    return as_int(child)


@inline
def _descendant(net: Net, state: State, turbine: int) -> int:
    """A random turbine of a subtree. Where forks are not allowed, its first or its last."""
    to_leaf = net.max_children < 2
    if to_leaf and below(state, 2) == 0:
        return turbine
    while state.slots[turbine].children and (to_leaf or below(state, state.slots[turbine].size)):
        turbine = _child(state, turbine)
    return turbine


@inline
def _ancestor(net: Net, state: State, turbine: int, odds: int) -> int:
    """Climb towards the substation, stopping at each turbine with a chance of one in ``odds``."""
    while state.slots[turbine].parent < net.turbines and below(state, odds):
        turbine = as_int(state.slots[turbine].parent)
    return turbine


@inline
def _surplus(net: Net, state: State, root: int) -> int:
    """A subtree that is just large enough to relieve an overloaded group, or -1 if it is not."""
    record = state.slots[root]
    excess = record.ring_overload if net.ring else record.load - net.limit[record.link]
    if excess <= 0:
        return -1
    while state.slots[root].children and state.slots[root].load > excess and below(state, 8):
        child = _child(state, root)
        if state.slots[child].load < excess:
            break
        root = child
    return root


@step
def _chain(net: Net, state: State, turbine: int, node: int, ceiling: float) -> bool:
    """Hang a turbine from a node. If that is too dear, go on to mend what it broke."""
    slots, slack = state.slots, ceiling - energy(state, SAVED) + 1.5 * net.scale
    top = _ancestor(net, state, turbine, 2 if node < net.turbines else 5)
    if net.max_children < 2 and slots[turbine].children:
        top = turbine
    for _ in range(MAX_CHAIN):
        hole = as_int(slots[top].parent)
        if slots[turbine].parent == node or not rehang(net, state, top, turbine, node):
            return False
        crowded = node < net.turbines and slots[node].children > net.max_children
        if not crowded and (net.ring or energy(state, NOW) <= ceiling):
            return True
        if not crowded and state.scores[NOW].cost - state.scores[SAVED].cost > slack:
            return False
        forked = node < net.turbines and slots[node].children > 1
        if crowded or (forked and below(state, 3) == 0):
            top = as_int(slots[turbine].sibling)
            if top < 0:
                return False
        elif node >= net.turbines and slots[node].children > net.max_groups[node]:
            top = root_of(net, state, _neighbour(net, state, turbine) % net.turbines)
        else:
            top = _surplus(net, state, root_of(net, state, turbine))
            if top < 0:
                return False
        turbine = _descendant(net, state, top)
        node = hole if below(state, 2 if crowded else 4) == 0 else _neighbour(net, state, turbine)
    return False


@inline
def _adopt(net: Net, state: State, donor: int, heir: int, spared: int) -> bool:
    """Move all children of one turbine, except one, to another."""
    child = state.slots[donor].first_child
    while child >= 0:
        following = state.slots[child].sibling
        if child != spared and not attach(net, state, child, heir):
            return False
        child = following
    return True


@step
def _relocate(net: Net, state: State, turbine: int, node: int) -> bool:
    """Take one turbine out, and put it back before or after a node."""
    slots = state.slots
    if slots[turbine].children:
        heir = _child(state, turbine)
        if not attach(net, state, heir, slots[turbine].parent):
            return False
        if not _adopt(net, state, turbine, heir, heir):
            return False
    if node < net.turbines and slots[node].parent != turbine and below(state, 2):
        return attach(net, state, turbine, slots[node].parent) and attach(net, state, node, turbine)
    if not attach(net, state, turbine, node):
        return False
    other = slots[turbine].sibling
    if other >= 0 and (slots[node].children > net.max_children or below(state, 2)):
        return attach(net, state, other, turbine)
    return True


@step
def _swap(net: Net, state: State, one: int, other: int) -> bool:
    """Two turbines of different groups change places."""
    slots, children = state.slots, state.scratch[0]
    if other >= net.turbines or root_of(net, state, one) == root_of(net, state, other):
        return False
    count, child, parent = 0, slots[one].first_child, slots[one].parent
    while child >= 0:
        children[count], child = child, slots[child].sibling
        count += 1
    if not (attach(net, state, one, slots[other].parent) and attach(net, state, other, parent)):
        return False
    if not _adopt(net, state, other, one, as_int(-1)):
        return False
    for i in range(count):  # noqa: SIM110 (numba has no generators)
        if not attach(net, state, children[i], other):
            return False
    return True


@step
def _straighten(net: Net, state: State, turbine: int) -> bool:
    """Lay a bent or ghost cable again, before a feeder that is in the way of a cheaper route."""
    slot = turbine if below(state, 4) == 0 else root_of(net, state, turbine)
    if net.ring and state.slots[net.nodes + turbine].status != EMPTY:
        slot = net.nodes + turbine
    record = state.slots[slot]
    first = net.first[slot % net.nodes, record.parent]
    cheaper = (net.stop[first] if record.status == GHOST else record.link) - first
    if cheaper <= 0:
        return False
    other = obstacle(net, state.trenches, first + below(state, cheaper))
    reopen(net, state, slot)
    if other >= 0 and state.slots[other].parent >= net.turbines:
        reopen(net, state, other)
    return True


@inline
def propose(net: Net, state: State, turbine: int, ceiling: float) -> bool:
    """Make a random move at a turbine."""
    kind = below(state, 100)
    if kind < 3:
        return _straighten(net, state, turbine)
    node = _substation(net, state, turbine) if kind < 15 else _neighbour(net, state, turbine)
    if kind < 75:
        return _chain(net, state, turbine, node, ceiling)
    if kind < 92:
        return _relocate(net, state, turbine, node)
    return _swap(net, state, turbine, node)
