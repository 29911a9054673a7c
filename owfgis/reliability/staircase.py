"""The cable sizes that minimise one ring's price plus its expected curtailment, exactly.

A fault leaves two paths, one to each end of the ring: its two *sides*. Seen from one side, let
``before[i]`` be the power between that end and cable ``i``. At a share ``s`` of rated power, a
fault at ``k`` curtails ``s * before[k] - min(capacity[i] + s * before[i])``, if that is positive.
So each wind's loss, over all faults, is set by one cable: the lowest of those lines.

Only a cable that is smaller than all before it can be the lowest. Sizes therefore descend from
both ends to a common bottom, and each side is a shortest path through the *corners* (cable, size)
that are the lowest for some wind. The cables between two corners just stay out of their way.
"""

import math
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.kernel import inline, step

SLACK = 1e-9


class Stairs(NamedTuple):
    """One ring and room to work on it. Side 0 lists its cables in order, and side 1 in reverse."""

    capacity: Floats  # by size, ascending
    shares: Floats  # by wind, descending
    worth: Floats  # by wind: the cost of a unit of power that is lost whenever it blows
    before: Floats  # by side and cable
    risk: Floats  # by side and cable: the share of the time that it is out
    extra: Floats  # by side, cable and size: what at least this size costs above the cheapest
    harm: Floats  # by side, cable, size and wind: the cost of faults if this line is the lowest
    value: Floats  # by side, cable and size: the cheapest way down to this corner
    previous: Ints  # and the corner before it, as cable * sizes + size
    chosen: Ints  # by side and cable: the least size that it may have


def make_stairs(capacity: Floats, shares: Floats, worth: Floats, cables: int) -> Stairs:
    """Room for rings of up to this many cables."""
    corners = (2, cables, len(capacity))
    return Stairs(
        capacity,
        shares,
        worth,
        before=np.zeros(corners[:2]),
        risk=np.zeros(corners[:2]),
        extra=np.zeros(corners),
        harm=np.zeros((*corners, len(shares))),
        value=np.zeros(corners),
        previous=np.zeros(corners, np.int64),
        chosen=np.zeros(corners[:2], np.int64),
    )


@step
def tabulate_harm(stairs: Stairs, count: int) -> None:
    """Fill ``harm`` from ``before`` and ``risk``."""
    for side in range(2):
        before, risk = stairs.before[side], stairs.risk[side]
        for wind, share in enumerate(stairs.shares):
            for size, capacity in enumerate(stairs.capacity):
                fault, time, power = count - 1, 0.0, 0.0
                for i in range(count - 1, -1, -1):
                    passed = capacity + share * before[i]
                    while share * before[fault] > passed:
                        time += risk[fault]
                        power += risk[fault] * before[fault]
                        fault -= 1
                    lost = share * power - passed * time
                    stairs.harm[side, i, size, wind] = stairs.worth[wind] * lost


@inline
def _harm_of(stairs: Stairs, side: int, cable: int, size: int) -> float:
    total = 0.0
    for wind in range(len(stairs.shares)):
        total += stairs.harm[side, cable, size, wind]
    return total


@inline
def least_harm(stairs: Stairs, side: int) -> float:
    """What a side's faults cost with the largest size throughout."""
    return _harm_of(stairs, side, 0, len(stairs.capacity) - 1)


@inline
def _outgrown(stairs: Stairs, side: int, cable: int, size: int) -> bool:
    """Whether a larger size is to be had for nothing."""
    return size + 1 < len(stairs.capacity) and stairs.extra[side, cable, size + 1] == 0


@inline
def _plain_harm(stairs: Stairs, side: int, count: int) -> float:
    """What a side's faults cost with the cheapest cables."""
    total = 0.0
    for wind in range(len(stairs.shares)):
        worst = 0.0
        for i in range(count):
            size = 0
            while _outgrown(stairs, side, i, size):
                size += 1
            worst = max(worst, stairs.harm[side, i, size, wind])
        total += worst
    return total


@step
def _flight(stairs: Stairs, side: int, upper: int, lower: int) -> tuple[float, float]:
    """From one corner down to the next: the extra for the cables between, and the added harm.

    The sizes of those cables are left in ``chosen``.
    """
    capacity, before, shares = stairs.capacity, stairs.before[side], stairs.shares
    (first, high), (last, low) = divmod(upper, len(capacity)), divmod(lower, len(capacity))
    added, turn = 0.0, 0  # the upper line is the lower of the two for the winds before the turn
    for wind in range(len(shares)):
        added += max(stairs.harm[side, last, low, wind] - stairs.harm[side, first, high, wind], 0)
        turn += shares[wind] * (before[last] - before[first]) >= capacity[high] - capacity[low]
    extra, size = 0.0, high
    for i in range(first + 1, last):
        need = 0.0
        if turn > 0:
            need = capacity[high] - shares[turn - 1] * (before[i] - before[first])
        if turn < len(shares):
            need = max(need, capacity[low] + shares[turn] * (before[last] - before[i]))
        while size > low and capacity[size - 1] >= need - SLACK:
            size -= 1
        stairs.chosen[side, i] = size
        extra += stairs.extra[side, i, size]
    return extra, added


@step
def _descend(stairs: Stairs, side: int, count: int, budget: float) -> None:
    """Fill ``value`` and ``previous`` for the corners that can be reached within a budget."""
    sizes, value = len(stairs.capacity), stairs.value[side]
    for i in range(count):
        for size in range(sizes):
            starts = i == 0 and not _outgrown(stairs, side, i, size)
            value[i, size] = _harm_of(stairs, side, i, size) if starts else math.inf
    for i in range(count):
        for high in range(1, sizes):
            spent = value[i, high] + stairs.extra[side, i, high]
            for low in range(high if spent <= budget else 0):
                for j in range(i + 1, count):
                    if _outgrown(stairs, side, j, low):
                        continue
                    extra, added = _flight(stairs, side, i * sizes + high, j * sizes + low)
                    if spent + extra + added < value[j, low]:
                        value[j, low] = spent + extra + added
                        stairs.previous[side, j, low] = i * sizes + high
                    if added == 0 or spent + extra > budget:
                        break


@inline
def _climb(stairs: Stairs, side: int, cable: int, size: int) -> None:
    """Put the sizes on the way down to a corner in ``chosen``."""
    sizes = len(stairs.capacity)
    while cable > 0:
        upper = stairs.previous[side, cable, size]
        _flight(stairs, side, upper, cable * sizes + size)
        cable, size = divmod(upper, sizes)
        stairs.chosen[side, cable] = size


@step
def best_sizes(stairs: Stairs, count: int, ceiling: float) -> float:
    """The least extra plus harm, with its sizes in ``chosen[0]``; or at least the ceiling."""
    plain = 0.0
    for side in range(2):
        plain += _plain_harm(stairs, side, count)
    budget = min(ceiling, plain) * (1 + SLACK) + SLACK
    for side in range(2):
        _descend(stairs, side, count, budget - least_harm(stairs, 1 - side))
    best, bottom, first, last = math.inf, 0, 0, 0
    for size in range(len(stairs.capacity)):
        running, entry = math.inf, 0
        for i in range(count):
            if stairs.value[0, i, size] < running:
                running, entry = stairs.value[0, i, size], i
            running += stairs.extra[0, i, size]
            if running + stairs.value[1, count - 1 - i, size] < best:
                best = running + stairs.value[1, count - 1 - i, size]
                bottom, first, last = size, entry, i
    if best < ceiling:
        for side in range(2):
            _climb(stairs, side, count - 1 - last if side else first, bottom)
        for i in range(first, count):
            stairs.chosen[0, i] = bottom if i <= last else stairs.chosen[1, count - 1 - i]
    return best
