"""From a layout to its cables: the direction, load and size of each."""

from typing import NamedTuple

import numpy as np

from owfgis.array.problem import ArrayProblem, Layout
from owfgis.arrays import Bools, Floats, Ints


class Schedule(NamedTuple):
    """One entry a cable. ``source`` is the end that is further from the substation."""

    source: Ints
    target: Ints
    link: Ints
    load_mw: Floats  # at rated power, in normal operation
    cable: Ints  # the row of the catalogue
    normally_open: Bools
    group: Ints  # the turbine that holds the group's (first) feeder
    cost: Floats  # what it adds to the objective

    def take(self, index: Ints) -> "Schedule":
        return Schedule._make(column[index] for column in self)


def schedule(problem: ArrayProblem, layout: Layout) -> Schedule:
    """Size each cable for its true load, and open each ring where that costs least."""
    parent, roots = problem.parents(layout), problem.roots(layout)
    load = subtree_sums(parent, problem.power_mw)
    if not problem.rules.ring:
        turbines = np.arange(problem.turbines)
        return _sized(problem, turbines, parent, layout.link, load, load, roots)
    rings = [_ring(problem, layout, parent, load, roots == root) for root in np.unique(roots)]
    return Schedule(*map(np.concatenate, zip(*rings, strict=True)))


def objective(problem: ArrayProblem, cables: Schedule) -> float:
    """The cost of all cables and forks."""
    return float(cables.cost.sum() + problem.tariff.fork_charge * forks(problem, cables))


def forks(problem: ArrayProblem, cables: Schedule) -> int:
    """The cables at turbines beyond the second of each."""
    degree = np.bincount(np.concatenate([cables.source, cables.target]))[: problem.turbines]
    return int(np.maximum(degree - 2, 0).sum())


def subtree_sums(parent: Ints, values: Floats) -> Floats:
    """For each turbine, its own value plus those of all that send their power through it."""
    total, node, carried = values.astype(float), parent, values
    while (inner := node < len(parent)).any():
        node, carried = node[inner], carried[inner]
        np.add.at(total, node, carried)
        node = parent[node]
    return total


def _sized(
    problem: ArrayProblem,
    source: Ints,
    target: Ints,
    link: Ints,
    load: Floats,
    rating: Floats,
    group: Ints,
) -> Schedule:
    lay, tariff = problem.links.lay.take(link), problem.tariff
    cable, money = tariff.choose(lay, load, rating, problem.links.locked_cable[link])
    cost = tariff.charge(money, lay, load, problem.feeder[link])
    return Schedule(source, target, link, load, cable, load == 0, group, cost)


def _ring(
    problem: ArrayProblem, layout: Layout, parent: Ints, load: Floats, members: Bools
) -> Schedule:
    turbines = np.flatnonzero(members)[np.argsort(-load[members])]
    station, group = parent[turbines[0]], np.full(len(turbines) + 1, turbines[0])
    inner, outer = np.insert(turbines, 0, station), np.append(turbines, station)
    link = np.append(layout.link[turbines], layout.closing[turbines[-1]])
    beyond = np.append(load[turbines], 0.0)

    def opened(at: int) -> Schedule:
        flow = np.abs(beyond - beyond[at])
        rating = np.maximum(beyond, beyond[0] - beyond) if problem.rules.n_minus_1 else flow
        back = (np.arange(len(link)) <= at) & (outer != station)
        ends = np.where(back, outer, inner), np.where(back, inner, outer)
        return _sized(problem, *ends, link, flow, rating, group)

    by_balance = np.argsort(np.abs(2 * beyond - beyond[0]).round(9), kind="stable")
    choices = by_balance[:1] if problem.rules.n_minus_1 else by_balance
    return min(map(opened, choices), key=lambda ring: ring.cost.sum().round(6))
