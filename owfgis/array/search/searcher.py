"""One thread's search: cooling runs from a given network, in slices that can be stopped."""

import itertools
import math
import threading
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from owfgis.aliases import Ints
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.search import state as layout_of
from owfgis.array.search.anneal import ROUND, Search, Stretch, adopt, anneal
from owfgis.array.search.pool import Pool, empty_pool
from owfgis.array.search.state import BEST, GHOST, NOW, SAVED, WEIGHT, Net, State, Trenches
from owfgis.progress import Deadline

SLICE_ROUNDS = 400
MAX_ACTIVE = 500  # more turbines than this share the same number of moves
POOL_ROWS = 1 << 16
MEMO_CELLS = 1 << 17


@dataclass(frozen=True)
class Cooling:
    """A cooling run. Temperatures are in typical links."""

    moves_per_turbine: float
    hot: float
    cold: float
    faultless: float = 0.5
    rate: float = 0.02
    harvest_below: float = 0.15

    def varied(self, random: np.random.Generator) -> "Cooling":
        """A cooler and more or less strict run. No one setting suits every farm."""
        hot, cold = self.hot / 3 ** random.random() ** 2, self.cold / 8 ** random.random()
        return replace(self, hot=hot, cold=cold, faultless=random.uniform(0.1, 0.8))


def build_net(problem: ArrayProblem) -> Net:
    """The problem as the kernels want it."""
    count, rules, links, first = problem.turbines, problem.rules, problem.links, problem.first_link
    limit = (np.isfinite(problem.costs).sum(axis=1) - 1).astype(np.int32)
    loads = np.minimum(np.arange(problem.costs.shape[1]), limit[:, None])
    costs = np.take_along_axis(problem.costs, loads, axis=1)
    pair = first[links.ends[:, 0], links.ends[:, 1]]
    # The kernels tell pairs apart by their stop, so a stand-in must not share its neighbour's.
    stop = np.where(links.buildable, pair + np.bincount(pair)[pair], 0).astype(np.int32)
    length = np.where(first[:count] >= 0, links.lay.length_m[first[:count]], np.inf)
    neighbour_count = np.isfinite(length[:, :count]).sum(axis=1).astype(np.int32)
    neighbours = length[:, :count].argsort(axis=1, kind="stable")[
        :, : max(neighbour_count.max(), 1)
    ]
    choices = np.isfinite(length[:, count:]).sum(axis=1)
    stations = length[:, count:].argsort(axis=1, kind="stable")[:, : choices.max()]
    stations = np.where(np.arange(choices.max()) < choices[:, None], stations, stations[:, :1])
    typical = costs[first[np.arange(count), length.argmin(axis=1)], costs.shape[1] // 2]
    groups = rules.groups_allowed(count)
    min_size, max_size = rules.group_sizes(problem.power_mw, problem.tariff.capacity_mw)
    return Net(
        turbines=count,
        nodes=len(problem.xy),
        costs=np.ascontiguousarray(costs),
        limit=limit,
        first=first,
        stop=stop,
        required=np.isin(pair, first[rules.required[:, 0], rules.required[:, 1]]),
        neighbours=np.ascontiguousarray(neighbours, np.int32),
        neighbour_count=neighbour_count,
        substations=np.ascontiguousarray(count + stations, np.int32),
        max_groups=np.concatenate([np.zeros(count), groups]).astype(np.int32),
        max_load=np.concatenate([np.zeros(count, np.int32), problem.substation_steps]),
        most_groups=rules.most_groups(problem.power_mw, problem.tariff.capacity_mw),
        max_children=rules.max_children,
        min_size=min_size,
        max_size=max_size,
        fork_cost=float(problem.tariff.fork_charge),
        ring=rules.ring,
        scale=float(np.median(typical)) or 1.0,
        paths=links.paths,
    )


class Searcher:
    """Anneals networks, and pools the groups that it meets."""

    def __init__(
        self, problem: ArrayProblem, net: Net, pricing: Any, seed: tuple[int, ...]
    ) -> None:
        self.problem, self.net = problem, net
        self.random = np.random.default_rng(seed)
        slots, links = net.nodes + net.turbines, len(net.limit)
        laid = slots if net.ring else net.turbines
        most = problem.rules.group_capacity(net.limit.max()) // problem.units.min()
        self.group_size = max(1, int(min(most, net.max_size)))
        self._writing = threading.Lock()  # held while a kernel may change the pool
        self._pool = empty_pool(min(POOL_ROWS, 1 << net.turbines + 2), self.group_size + 1)
        self._best = np.full(slots, -1, np.int32)
        trenches = Trenches(
            link=np.full(slots, -1, np.int32)[: max(laid, net.nodes)],
            boxes=np.full((4, slots), np.inf),
            slot=np.full(links, -1, np.int32),
            blocker=np.arange(links, dtype=np.int32),
            memo=np.full(MEMO_CELLS, -2, np.int64),
        )
        self.state = State(
            slots=np.zeros(slots, layout_of.SLOT),
            saved=np.zeros(slots, layout_of.SLOT),
            scores=np.zeros(4, layout_of.SCORE),
            touched=np.zeros(slots + 1, np.int32),
            trenches=trenches,
            scratch=np.zeros((2, net.turbines + 2), np.int32),
            random=self.random.integers(1 << 63, size=1, dtype=np.uint64),
        )
        self._search = Search(net, self.state, deepcopy(pricing), self._pool, self._best)
        self.state.scores[WEIGHT] = (0, net.scale / problem.units.mean(), net.scale, net.scale)

    def load(self, layout: Layout | None, most_groups: int | None = None) -> None:
        """Start from as much of a layout as can be laid, or from a star. The limit is extra."""
        limit = min(self.net.most_groups, most_groups or self.net.turbines)
        self._search = self._search._replace(net=self.net._replace(most_groups=limit))
        self._reset()
        net, order = self.net, np.empty(0, np.int64)
        wanted = np.full(len(self._best), -1, np.int32)
        if layout is not None:
            wanted[: net.turbines], wanted[net.nodes :] = layout.link, layout.closing
            linked = np.flatnonzero(layout.link >= 0)
            tree = nx.DiGraph(zip(self.problem.parents(layout)[linked], linked, strict=True))
            tops = [node for node, degree in tree.in_degree if degree == 0]
            below = [node for layer in list(nx.bfs_layers(tree, tops))[1:] for node in layer]
            order = np.array(below, np.int64)
        with self._writing:
            adopt(self._search, order, wanted)

    def cool(self, cooling: Cooling, deadline: Deadline, active: Ints | None = None) -> None:
        """Anneal the loaded network, at all turbines or at some."""
        active = np.arange(self.net.turbines) if active is None else active
        rounds = max(8, round(cooling.moves_per_turbine * min(len(active), MAX_ACTIVE) / ROUND))
        slices = math.ceil(rounds / SLICE_ROUNDS)
        heats = np.geomspace(cooling.hot, cooling.cold, slices + 1)
        for hot, cold in itertools.pairwise(heats):
            if deadline.passed:
                break
            tuning = cooling.faultless, cooling.rate, cooling.harvest_below
            self._run(Stretch(rounds // slices, hot, cold, *tuning), active)
        self._run(Stretch(max(8, len(active) // 4), cooling.cold, 1e-4, 0.9, 0.3, 1.0), active)

    @property
    def best(self) -> Layout | None:
        """The cheapest valid network since the last ``load``."""
        cost = float(self.state.scores[BEST]["cost"])
        if cost == math.inf:
            return None
        count = self.net.turbines
        return Layout(self._best[:count].copy(), self._best[-count:].copy(), cost)

    @property
    def faults(self) -> dict[str, float]:
        """What is wrong with the network as it stands."""
        now = self.state.scores[NOW]
        return {name: float(now[name]) for name in ("overload", "broken", "ghosts")}

    def pooled(self) -> Pool:
        """A copy of the groups seen so far, none half written. Any thread may ask for it."""
        with self._writing:
            used = np.flatnonzero(np.isfinite(self._pool.context))
            return Pool._make(part[used] for part in self._pool)

    def region(self, groups: int, centre: int | None = None) -> Ints:
        """The turbines of about this many full groups, around a turbine or a random one."""
        xy, roots = self.problem.xy[: self.net.turbines], self.problem.roots(self._current)
        chosen = roots == roots[self.random.integers(len(roots)) if centre is None else centre]
        nearness = cdist(xy, xy[chosen]).min(axis=1) * self.random.uniform(1, 1.5, len(xy))
        for turbine in nearness.argsort()[: groups * self.group_size]:
            if chosen.sum() < groups * self.group_size:
                chosen |= roots == roots[turbine]
        return np.flatnonzero(chosen)

    def faulty_region(self, groups: int) -> Ints:
        """The regions around overloads and ghosts; every turbine if a rule is broken."""
        count, slots = self.net.turbines, self.state.slots
        own, closing = slots[:count], slots[-count:]
        overloaded = (
            own["ring_overload"] if self.net.ring else own["load"] > self.net.limit[own["link"]]
        )
        faulty = np.flatnonzero(
            overloaded | (own["status"] == GHOST) | (closing["status"] == GHOST)
        )
        if self.faults["broken"] or not len(faulty):
            return np.arange(count)
        return np.unique(np.concatenate([self.region(groups, centre) for centre in faulty[:32]]))

    def regions_in(self, sweeps: float, groups: tuple[int, int]) -> int:
        """How many regions it takes to cover the farm so many times."""
        return round(sweeps * max(1.0, self.net.turbines / (np.mean(groups) * self.group_size)))

    def compile(self) -> None:
        """Have numba compile the kernels, or load them from its cache."""
        self.load(None)
        self._run(Stretch(0, 1.0, 1.0, 0.0, 0.0, 0.0), np.arange(1))

    @property
    def _current(self) -> Layout:
        count, links = self.net.turbines, self.state.slots["link"]
        return Layout(links[:count], links[-count:])

    def _run(self, stretch: Stretch, active: Ints) -> None:
        with self._writing:
            anneal(self._search, stretch, active)

    def _reset(self) -> None:
        """Give every turbine a ghost feeder to its nearest substation."""
        net, state, units = self._search.net, self.state, self.problem.units
        slots, count = state.slots, net.turbines
        slots[:] = 0
        for name in ("parent", "link", "first_child", "sibling"):
            slots[name] = -1
        station = net.substations[:, 0]
        link = net.first[np.arange(count), station]
        for owned in (slots[:count], slots[net.nodes :]) if net.ring else (slots[:count],):
            owned["parent"], owned["link"], owned["status"] = station, link, GHOST
        slots["load"][: net.nodes] = np.bincount(station, units, net.nodes)
        slots["children"][: net.nodes] = np.bincount(station, minlength=net.nodes)
        slots["load"][:count], slots["size"][:count] = units, 1
        ends = 2 if net.ring else 1
        broken = len(self.problem.rules.required) - ends * net.required[link].sum()
        broken += count * max(net.min_size - 1, 0) + count - net.most_groups
        for name, limit in (("load", net.max_load), ("children", net.max_groups)):
            broken += np.maximum(slots[name][: net.nodes] - limit, 0)[count:].sum()
        cost = net.costs[link, np.minimum(units, net.costs.shape[1] - 1)].sum()
        overload = np.maximum(units - net.limit[link], 0).sum()
        score = (0, 0, broken, 2 * count) if net.ring else (cost, overload, broken, count)
        state.scores[NOW] = state.scores[SAVED] = score
        state.scores[BEST]["cost"] = math.inf
        for name in ("overload", "broken", "ghosts"):
            state.scores[WEIGHT][name] = min(state.scores[WEIGHT][name], 2 * net.scale)
        state.saved[:] = slots
        state.trenches.link[:] = state.trenches.slot[:] = -1
        state.trenches.boxes[:] = np.inf
