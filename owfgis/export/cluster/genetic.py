"""The single-parent genetic algorithm, with Borůvka's repair of children that lose the shore.

A child comes from one parent by a swap, a shift, an inversion or a mutation of its genes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Ints
from owfgis.export.cluster.problem import ClusterProblem, Group, Plan, Scheme
from owfgis.progress import Deadline

CUT = -1
LONGEST_SEGMENT = 4
TOURNAMENT = 2
PENALTY = 3.0  # a plan that breaks a limit by 1% counts as this many percent dearer


class Genes(NamedTuple):
    """For each hub site, the node that its cable runs to and the rank of its trunk's capacity."""

    target: Ints
    trim: Ints


class Individual(NamedTuple):
    fitness: float  # the less the better
    genes: Genes


class Genetic:
    """The search for one scheme. ``plan`` is the best so far that keeps the limits."""

    def __init__(self, problem: ClusterProblem, scheme: Scheme, seed: int) -> None:
        self._problem, self._scheme, self._places = problem, scheme, problem.places
        self._random = np.random.default_rng(seed)
        self.plan: Plan | None = None
        self.cost = math.inf
        places = problem.places
        self._weights = np.full((len(places.hubs), len(places.ids)), np.inf)
        for trunk in problem.trunks:
            self._weights[trunk] = problem.reference_cost(trunk)
        for hub, farm in np.argwhere(np.isfinite(problem.feeder_costs(scheme))).tolist():
            if hub != farm and np.isfinite(self._weights[hub, places.landfalls]).any():
                self._weights[farm, hub] = problem.reference_cost((farm, hub))
        self._order = self._tour()

    def run(self, start: Plan | None, deadline: Deadline, report: Callable[[float], None]) -> None:
        """Evolve for the set number of generations, or until the time is up."""
        size, generations = self._problem.settings.population, self._problem.settings.generations
        founders = [self._encode(start or ()), self._founder(0.0)]
        founders += [self._founder(share) for share in self._random.random(size - 2)]
        population: list[Individual] = []
        for genes in founders:
            if self.plan is None or not deadline.passed:
                population.append(self._judge(genes))
        for generation in range(generations):
            if deadline.passed:
                return
            population = _fittest(population, size)
            parents = self._random.integers(len(population), size=(size, TOURNAMENT)).min(axis=1)
            population += [self._judge(self._child(population[p].genes)) for p in parents]
            report(generation / generations)

    def repair(self, target: Ints) -> Ints:
        """Cut the genes that name no possible link, and join up what then misses the shore.

        As in Borůvka's algorithm, in each round every such part takes its lightest way out. A
        farm's cable may end at a hub, but a hub's must run ashore.
        """
        places, hubs = self._places, np.array(self._places.hubs)
        target = np.where((target >= 0) & np.isfinite(self._weights[hubs, target]), target, CUT)
        for hub in hubs:
            if target[hub] in places.hubs and hub in target:
                target[hub] = CUT
        while loose := [h for h in hubs if target[h] == CUT and (h in places.farms or h in target)]:
            for node in loose:
                weights = self._weights[node].copy()
                for hub in np.flatnonzero(np.isfinite(weights[hubs])).tolist():
                    if (
                        node in target
                        or target[hub] in places.hubs
                        or self._full(target, hub, node)
                    ):
                        weights[hub] = np.inf
                target[node] = weights.argmin() if np.isfinite(weights).any() else node
        target[[h for h in hubs[len(places.farms) :] if h not in target]] = CUT
        return target

    def _full(self, target: Ints, hub: int, farm: int) -> bool:
        return not self._problem.allows(Group(hub, CUT, (*self._members(target, hub), farm)))

    def _members(self, target: Ints, hub: int) -> tuple[int, ...]:
        return tuple(farm for farm in self._places.farms if hub in (farm, target[farm]))

    def _judge(self, genes: Genes) -> Individual:
        problem, genes = self._problem, genes._replace(target=self.repair(genes.target))
        plan = []
        for hub, landfall in enumerate(genes.target.tolist()):
            if landfall in self._places.landfalls:
                group = Group(hub, landfall, self._members(genes.target, hub))
                if choices := problem.choices(group, self._scheme):
                    plan.append(choices[min(genes.trim[hub], len(choices) - 1)])
        if sum(len(choice.group.farms) for choice in plan) < len(self._places.farms):
            return Individual(math.inf, genes)
        cost, excess = problem.cost(plan), problem.excess(plan)
        if not excess and cost < self.cost:
            self.plan, self.cost = plan, cost
        return Individual(cost * (1 + PENALTY * excess), genes)

    def _child(self, parent: Genes) -> Genes:
        genes = Genes(parent.target.copy(), parent.trim.copy())
        changes = (self._shuffle, self._redirect, self._redirect, self._move_hub, self._resize)
        for _ in range(self._random.geometric(0.6)):
            changes[self._random.integers(len(changes) - (self._scheme != "shared_sized"))](genes)
        return genes

    def _shuffle(self, genes: Genes) -> None:
        """Swap the ends of a short run of neighbours' genes, shift it, or invert it."""
        first = self._random.integers(len(self._order))
        run = self._order[first : first + self._random.integers(2, LONGEST_SEGMENT + 1)]
        swapped = run.copy()
        swapped[[0, -1]] = run[[-1, 0]]
        source = (swapped, np.roll(run, 1), run[::-1])[self._random.integers(3)]
        genes.target[run] = genes.target[source]

    def _redirect(self, genes: Genes) -> None:
        """Lead a farm to another node. If it was a hub, its farms may come along."""
        farm = int(self._random.integers(len(self._places.farms)))
        target = self._near(farm)
        if target in self._places.hubs and genes.target[target] in self._places.hubs:
            target = genes.target[target] if self._random.random() < 0.7 else target
        if target in self._places.hubs:
            genes.target[genes.target == farm] = target if self._random.random() < 0.5 else CUT
        genes.target[farm] = target

    def _move_hub(self, genes: Genes) -> None:
        """Move a whole group to another site, or to another landfall."""
        farm = int(self._random.integers(len(self._places.farms)))
        old = genes.target[farm] if genes.target[farm] in self._places.hubs else farm
        new = self._near(farm) if old == farm or self._random.random() < 0.5 else farm
        if new in self._places.hubs:
            landfall = genes.target[old]
            genes.target[list(self._members(genes.target, old))] = new
            genes.target[new] = landfall
        else:
            genes.target[old] = new

    def _resize(self, genes: Genes) -> None:
        """Give a trunk another capacity."""
        if len(used := np.flatnonzero(genes.target >= self._places.landfalls.start)):
            hub = self._random.choice(used)
            genes.trim[hub] = self._random.integers(len(self._problem.shares))

    def _near(self, node: int) -> int:
        """A node that this one can be linked to: a landfall or a hub, the nearer the likelier."""
        weights, places = self._weights[node], self._places
        ashore = self._random.random() < 0.3 or np.isinf(weights[places.hubs]).all()
        nodes = np.array(places.landfalls if ashore else places.hubs)
        odds = 1 / (weights[nodes] + 1) ** 2
        return int(self._random.choice(nodes, p=odds / odds.sum())) if odds.any() else CUT

    def _founder(self, share: float) -> Genes:
        """About this share of the farms are left for the repair to join to a neighbour."""
        places, genes = self._places, self._encode(())
        room = places.landfall_mw.copy()
        for farm in self._random.permutation(places.farms):
            if self._random.random() >= share:
                fits = room >= places.power_mw[farm]
                weights = self._weights[farm, places.landfalls] * np.where(fits, 1, 1e3)
                genes.target[farm] = places.landfalls[weights.argmin()]
                room[weights.argmin()] -= places.power_mw[farm]
        if share and places.landfall_mw.sum() < places.power_mw.sum():
            genes.trim[:] = self._random.integers(len(self._problem.shares))
        return genes

    def _encode(self, plan: Plan) -> Genes:
        genes = Genes(np.full(len(self._places.hubs), CUT), np.zeros(len(self._places.hubs), int))
        for choice in plan:
            for start, end in choice.group.links:
                genes.target[start] = end
            landed = [c.landed_mw for c in self._problem.choices(choice.group, self._scheme)]
            if choice.landed_mw in landed:
                genes.trim[choice.group.hub] = landed.index(choice.landed_mw)
        return genes

    def _tour(self) -> Ints:
        """The farms in an order in which neighbours lie close, as genes on a chromosome."""
        xy = self._places.xy[self._places.farms]
        left = list(self._places.farms)
        tour = [left.pop(int(np.hypot(*(xy - xy.mean(axis=0)).T).argmax()))]
        while left:
            tour.append(left.pop(int(np.hypot(*(xy[left] - xy[tour[-1]]).T).argmin())))
        return np.array(tour)


def _fittest(population: list[Individual], size: int) -> list[Individual]:
    """The best, in order, without twins."""
    distinct = {individual.fitness: individual for individual in population}
    return [distinct[fitness] for fitness in sorted(distinct)[:size]]
