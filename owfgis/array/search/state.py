"""The arrays of a search, and how a move is begun, kept or taken back.

A slot holds one cable. Turbine ``t`` owns slot ``t``, for its cable towards the substation, and
slot ``nodes + t``, for the cable that closes a ring. The slots between are the substations.
"""

from typing import Any, NamedTuple

import numpy as np

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.clash import Paths
from owfgis.array.kernel import as_int, inline, step
from owfgis.array.reference import copy_record

Records = Any  # a structured array

# A ghost is a feeder that found no free route. It is in nobody's way, and carries a penalty.
EMPTY, PENDING, LAID, GHOST = range(4)
SLOT = np.dtype(
    [
        *((name, np.int32) for name in ("parent", "link", "status", "load", "size", "touched")),
        *((name, np.int32) for name in ("children", "first_child", "sibling", "ring_overload")),
        ("ring_cost", np.float64),
    ],
    align=True,
)
# What the network costs, and three kinds of fault: load beyond a cable, broken rules, and ghosts.
SCORE = np.dtype([(name, np.float64) for name in ("cost", "overload", "broken", "ghosts")])
NOW, SAVED, WEIGHT, BEST = range(4)


class Net(NamedTuple):
    """What never changes during a search."""

    turbines: int
    nodes: int
    costs: Floats  # by link and load; a load that is too much costs as the largest does
    limit: Ints  # the load that each link can carry
    first: Ints  # the cheapest link between two nodes, or -1
    stop: Ints  # one past the last link of each link's pair
    required: Bools  # by link
    neighbours: Ints  # of each turbine, nearest first
    neighbour_count: Ints
    substations: Ints  # that each turbine can be fed to, nearest first; padded with the nearest
    max_groups: Ints  # by node
    max_load: Ints  # by node
    most_groups: int  # over all substations
    max_children: int
    min_size: int
    max_size: int
    fork_cost: float
    ring: bool
    scale: float  # the cost of a typical link
    paths: Paths


class Trenches(NamedTuple):
    """The cables that are in the seabed, and what is known of those that are not."""

    link: Ints  # by slot, or -1
    boxes: Floats  # west, south, east and north, by slot
    slot: Ints  # by link, or -1
    blocker: Ints  # the link that was last in each link's way
    memo: Ints  # a cache of tested pairs


class State(NamedTuple):
    """One network, with a copy from before the move that is being tried."""

    slots: Records
    saved: Records
    scores: Records
    touched: Ints  # a count, then the slots that differ from their copy
    trenches: Trenches
    scratch: Ints
    random: Ints


@inline
def below(state: State, limit: int) -> int:
    """A random whole number under a limit, from a 64-bit linear congruential generator."""
    state.random[0] = state.random[0] * np.uint64(6364136223846793005) + np.uint64(1)
    return (as_int(state.random[0] >> np.uint64(33)) * limit) >> 31


@inline
def touch(state: State, slot: int) -> Any:
    """The record of a slot that is about to change."""
    record = state.slots[slot]
    if not record.touched:
        record.touched = 1
        state.touched[0] += 1
        state.touched[state.touched[0]] = slot
    return record


@inline
def energy(state: State, which: int) -> float:
    """The cost plus the weighted faults."""
    score, weight = state.scores[which], state.scores[WEIGHT]
    faults = weight.overload * score.overload + weight.broken * score.broken
    return score.cost + faults + weight.ghosts * score.ghosts


@inline
def root_of(net: Net, state: State, turbine: int) -> int:
    """The turbine that holds the feeder of this one's group."""
    while state.slots[turbine].parent < net.turbines:
        turbine = state.slots[turbine].parent
    return turbine


@inline
def link_cost(net: Net, link: int, load: int) -> float:
    return net.costs[link, min(load, net.costs.shape[1] - 1)]


@step
def keep(state: State) -> None:
    for i in range(1, state.touched[0] + 1):
        slot = state.touched[i]
        state.slots[slot].touched = 0
        copy_record(state.saved[slot], state.slots[slot])
    copy_record(state.scores[SAVED], state.scores[NOW])
    state.touched[0] = 0


@inline
def restore(state: State) -> None:
    """Take the move back. The list of touched slots stays, for the trenches to follow."""
    for i in range(1, state.touched[0] + 1):
        copy_record(state.slots[state.touched[i]], state.saved[state.touched[i]])
    copy_record(state.scores[NOW], state.scores[SAVED])
