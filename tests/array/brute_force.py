"""Every network of a tiny farm with straight cables, priced from first principles."""

import math
from functools import cache
from itertools import combinations, permutations

import shapely

from tests.array.farms import LOSS_VALUE


class BruteForce:
    def __init__(self, turbines, substations, power_mw, catalogue, objective, bay=0.0, fork=0.0):
        self.xy, self.count = [*map(tuple, turbines), *map(tuple, substations)], len(turbines)
        self.power, self.catalogue, self.objective = list(power_mw), catalogue, objective
        self.bay, self.fork = bay, fork
        self.price, self.cross = cache(self._price), cache(self._cross)

    def _price(self, a, b, load, rating):
        length = math.dist(self.xy[a], self.xy[b])
        fitting = [cable for cable in self.catalogue if cable.capacity_mw >= rating]
        if not fitting or self.objective == "length":
            return length if fitting else math.inf
        worth = LOSS_VALUE if self.objective == "lifetime" else 0
        amps = load * 1e6 / (math.sqrt(3) * 66e3)
        return self.bay * (max(a, b) >= self.count) + length * min(
            cable.cost_per_m + worth * 3 * amps**2 * cable.resistance_ohm_per_km / 1e9
            for cable in fitting
        )

    def _cross(self, one, other):
        lines = (shapely.LineString([self.xy[a], self.xy[b]]) for a, b in (one, other))
        return shapely.crosses(*lines)

    def optima(self, topology, n_minus_1=False):
        """The least cost if cables may cross, and the least if they may not."""
        everyone = tuple(range(self.count))
        self.groups = cache(lambda members: sorted(self._groups(members, topology, n_minus_1)))
        free = min(cost for cost, _ in self._networks(everyone, slack=0))
        laid = [
            cost
            for cost, links in self._networks(everyone, slack=0.1 * free)
            if not any(self.cross(*pair) for pair in combinations(links, 2))
        ]
        return free, min(laid)

    def _networks(self, members, slack):
        if not members:
            yield 0.0, ()
            return
        for size in range(len(members)):
            for others in combinations(members[1:], size):
                options = self.groups((members[0], *others))
                rest = tuple(member for member in members[1:] if member not in others)
                for cost, links in (each for each in options if each[0] <= options[0][0] + slack):
                    for more, others_links in self._networks(rest, slack):
                        yield cost + more, links + others_links

    def _groups(self, members, topology, n_minus_1):
        most = max(cable.capacity_mw for cable in self.catalogue)
        if sum(self.power[t] for t in members) > most * (2 if topology == "ring" else 1):
            return
        for station in range(self.count, len(self.xy)):
            if topology == "ring":
                found = self._rings(members, station, n_minus_1)
            else:
                found = self._trees(members, station, forks=topology == "branched")
            yield from (option for option in found if option[0] < math.inf)

    def _trees(self, members, parent, forks):
        load = sum(self.power[t] for t in members)
        for top in members:
            rest = tuple(t for t in members if t != top)
            for cost, links in self._hangings(rest, top, forks):
                yield cost + self.price(top, parent, load, load), ((top, parent), *links)

    def _hangings(self, members, parent, forks):
        if not members:
            yield 0.0, ()
        for size in range(0 if forks else max(len(members) - 1, 0), len(members)):
            for others in combinations(members[1:], size):
                rest = tuple(member for member in members[1:] if member not in others)
                for cost, links in self._trees((members[0], *others), parent, forks):
                    for more, other_links in self._hangings(rest, parent, forks):
                        yield cost + more + self.fork * bool(rest), links + other_links

    def _rings(self, members, station, n_minus_1):
        for order in permutations(members):
            if order[0] >= order[-1]:
                continue
            links = tuple(zip((station, *order), (*order, station), strict=True))
            before = [sum(self.power[t] for t in order[:i]) for i in range(len(links))]
            total = before[-1]
            openings = [min(before, key=lambda at: abs(2 * at - total))] if n_minus_1 else before
            costs = [
                sum(
                    self.price(
                        *link, abs(at - cut), max(at, total - at) if n_minus_1 else abs(at - cut)
                    )
                    for link, at in zip(links, before, strict=True)
                )
                for cut in openings
            ]
            yield min(costs), links
