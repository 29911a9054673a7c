"""Follow the power through a set of cables, whichever way they were drawn."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

Ends = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Flows:
    """The trees that grow from the roots. A closed cable outside them makes a loop or an island."""

    outlet: dict[str, int]  # the cable by which each connected node sends its power, roots first
    parent: dict[str, str]
    root: dict[str, str]
    feeder: dict[str, int]  # the last cable on the way to the root
    load_mw: list[float]  # for each cable
    received_mw: dict[str, float]  # for each root


def trace(
    ends: Ends, is_open: Sequence[bool], power_mw: Mapping[str, float], roots: Iterable[str]
) -> Flows:
    """Grow a tree from each root over the closed cables, through the nodes in ``power_mw``."""
    attached = cables_at(ends)
    root = {name: name for name in roots}
    total = {**power_mw, **dict.fromkeys(root, 0.0)}
    outlet: dict[str, int] = {}
    parent: dict[str, str] = {}
    feeder: dict[str, int] = {}
    waiting = deque(root)
    while waiting:
        node = waiting.popleft()
        for index, other in attached[node]:
            if not is_open[index] and other in power_mw and other not in root:
                outlet[other], parent[other], root[other] = index, node, root[node]
                feeder[other] = feeder.get(node, index)
                waiting.append(other)
    load = [0.0] * len(ends)
    for node in reversed(outlet):
        load[outlet[node]] = total[node]
        total[parent[node]] += total[node]
    received = {name: total[name] for name in root if name not in outlet}
    return Flows(outlet, parent, root, feeder, load, received)


def cables_at(ends: Ends) -> defaultdict[str, list[tuple[int, str]]]:
    """For each node, the cables that end at it, with their other ends."""
    attached = defaultdict(list)
    for index, (start, end) in enumerate(ends):
        attached[start].append((index, end))
        attached[end].append((index, start))
    return attached


@dataclass(frozen=True)
class Ring:
    """An unforked path from a root to a root. It has one cable more than it has turbines."""

    cables: list[int]
    turbines: list[str]
    roots: tuple[str, str]

    def sides_mw(self, power_mw: Mapping[str, float]) -> list[tuple[float, float]]:
        """For each cable, the power of the turbines before it and of those after it."""
        powers = [power_mw[name] for name in self.turbines]
        return [(sum(powers[:i]), sum(powers[i:])) for i in range(len(self.cables))]


def find_rings(ends: Ends, turbines: Iterable[str], roots: Iterable[str]) -> list[Ring]:
    attached, turbines, roots = cables_at(ends), set(turbines), list(roots)
    rings: list[Ring] = []
    used: set[int] = set()
    for start in roots:
        for index, node in attached[start]:
            cables, passed = [index], []
            while node in turbines and len(attached[node]) == 2:
                passed.append(node)
                index, node = next(way for way in attached[node] if way[0] != index)
                cables.append(index)
            if passed and node in roots and used.isdisjoint(cables):
                used.update(cables)
                rings.append(Ring(cables, passed, (start, node)))
    return rings
