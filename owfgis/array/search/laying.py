"""Finding each new cable a free route. Feeders give way to other cables, and bend round them.

There is no table of clashes. A link is tested against the cables that are laid, and first against
the one that blocked it last, which nearly always settles it.
"""

import math

from owfgis.array.clash import clash
from owfgis.array.kernel import as_int, inline, step
from owfgis.array.search.state import (
    GHOST,
    LAID,
    NOW,
    PENDING,
    WEIGHT,
    Net,
    State,
    Trenches,
    energy,
    link_cost,
    touch,
)

MAX_EVICTIONS = 4


@inline
def _lift(trenches: Trenches, slot: int) -> None:
    if trenches.link[slot] >= 0:
        trenches.slot[trenches.link[slot]] = -1
        trenches.link[slot] = -1
        trenches.boxes[0, slot] = math.inf


@inline
def _put(net: Net, trenches: Trenches, slot: int, link: int) -> None:
    trenches.link[slot], trenches.slot[link] = link, slot
    for side in range(4):
        trenches.boxes[side, slot] = net.paths.boxes[link, side]


@step
def _scan(net: Net, trenches: Trenches, link: int) -> int:
    box, boxes, memo = net.paths.boxes, trenches.boxes, trenches.memo
    west, south, east, north = box[link, 0], box[link, 1], box[link, 2], box[link, 3]
    for slot in range(len(trenches.link)):
        across = (boxes[0, slot] <= east) & (boxes[2, slot] >= west)
        if across & (boxes[1, slot] <= north) & (boxes[3, slot] >= south):
            other = as_int(trenches.link[slot])
            key = min(link, other) * len(trenches.slot) + max(link, other)
            cell = (key * 2654435761 >> 12) & (len(memo) - 1)
            if memo[cell] >> 1 != key:
                memo[cell] = 2 * key + clash(net.paths, link, other)
            if memo[cell] & 1:
                trenches.blocker[link] = other
                return slot
    return -1


@inline
def obstacle(net: Net, trenches: Trenches, link: int) -> int:
    """The slot of a laid cable that is in a link's way, or -1."""
    slot = trenches.slot[trenches.blocker[link]]
    return slot if slot >= 0 else _scan(net, trenches, as_int(link))


@step
def follow(net: Net, state: State) -> None:
    """Bring the trenches in line with the touched slots."""
    for i in range(1, state.touched[0] + 1):
        slot = state.touched[i]
        record = state.slots[slot]
        if record.status != LAID or record.link != state.trenches.link[slot]:
            _lift(state.trenches, slot)
    for i in range(1, state.touched[0] + 1):
        slot = state.touched[i]
        if state.slots[slot].status == LAID and state.trenches.link[slot] < 0:
            _put(net, state.trenches, slot, state.slots[slot].link)


@inline
def _reroute(net: Net, state: State, slot: int, link: int, status: int) -> None:
    record, score = touch(state, slot), state.scores[NOW]
    score.cost += link_cost(net, link, record.load) - link_cost(net, record.link, record.load)
    score.ghosts += (status == GHOST) - (record.status == GHOST)
    record.link, record.status = link, status


@inline
def reopen(net: Net, state: State, slot: int) -> None:
    """Have a slot's cable laid again, by the cheapest route that is free then."""
    link = state.slots[slot].link
    _reroute(net, state, slot, net.first[net.paths.ends[link, 0], net.paths.ends[link, 1]], PENDING)


@step
def _lay_one(net: Net, state: State, slot: int, ceiling: float) -> bool:
    record, trenches = state.slots[slot], state.trenches
    feeder = record.parent >= net.turbines
    cheapest, evictions = link_cost(net, record.link, record.load), 0
    room = ceiling - energy(state, NOW)
    haunts = feeder and state.scores[WEIGHT].ghosts <= room
    room = state.scores[WEIGHT].ghosts if haunts else room
    for link in range(record.link, net.stop[record.link]):
        if link_cost(net, link, record.load) - cheapest > room:
            break
        other = obstacle(net, trenches, link)
        while other >= 0 and not feeder and evictions < MAX_EVICTIONS:
            if state.slots[other].parent < net.turbines:
                break
            reopen(net, state, other)
            _lift(trenches, other)
            evictions += 1
            other = obstacle(net, trenches, link)
        if other < 0:
            _reroute(net, state, slot, link, LAID)
            _put(net, trenches, slot, link)
            return True
    if haunts:
        _reroute(net, state, slot, record.link, GHOST)
    return haunts


@step
def lay(net: Net, state: State, ceiling: float) -> bool:
    """Lay the pending cables, feeders last. False if the energy would pass the ceiling."""
    follow(net, state)
    for feeders in (False, True):
        for i in range(1, state.touched[0] + 1):
            slot = as_int(state.touched[i])
            record = state.slots[slot]
            due = record.status == PENDING and (record.parent >= net.turbines) == feeders
            if due and not _lay_one(net, state, slot, ceiling):
                return False
    return True
