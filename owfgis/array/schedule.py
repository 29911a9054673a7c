"""From a layout to its cables: the direction, load and size of each."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.problem import ArrayProblem, Layout, Ring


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
    if problem.rules.ring:
        return joined(_best_opened(problem, ring) for ring in problem.rings(layout))
    turbines, parent = np.arange(problem.turbines), problem.parents(layout)
    load = subtree_sums(parent, problem.power_mw)
    cable, cost = _priced(problem, layout.link, load, load)
    return Schedule(
        turbines, parent, layout.link, load, cable, load == 0, problem.roots(layout), cost
    )


def ring_cables(
    problem: ArrayProblem, ring: Ring, opening: int, rows: Ints | None = None
) -> Schedule:
    """A ring that is open at one cable. Without ``rows``, each is the cheapest that fits."""
    beyond, inner, outer = ring.beyond(problem.power_mw), ring.nodes[:-1], ring.nodes[1:]
    load, place = np.abs(beyond - beyond[opening]), np.arange(len(beyond))
    if rows is None:
        rating = np.maximum(beyond, beyond[0] - beyond) if problem.rules.n_minus_1 else load
        rows, cost = _priced(problem, ring.links, load, rating)
    else:
        cost = link_costs(problem, ring.links, load, rows)
    back = (place <= opening) & (outer < problem.turbines)
    ends, group = np.where(back, [outer, inner], [inner, outer]), np.full(len(place), outer[0])
    return Schedule(ends[0], ends[1], ring.links, load, rows, place == opening, group, cost)


def joined(parts: Iterable[Schedule]) -> Schedule:
    return Schedule(*map(np.concatenate, zip(*parts, strict=True)))


def link_costs(problem: ArrayProblem, links: Ints, load_mw: Floats, rows: Ints) -> Floats:
    """What links add to the objective on these rows of the catalogue."""
    tariff, lay = problem.tariff, problem.links.lay.take(links)
    money = tariff.cable_costs(lay, load_mw)[rows, np.arange(len(rows))]
    return tariff.charge(money, lay, load_mw, problem.feeder[links])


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


def _priced(
    problem: ArrayProblem, links: Ints, load_mw: Floats, rating_mw: Floats
) -> tuple[Ints, Floats]:
    lay, tariff = problem.links.lay.take(links), problem.tariff
    cable, money = tariff.choose(lay, load_mw, rating_mw, problem.links.locked_cable[links])
    return cable, tariff.charge(money, lay, load_mw, problem.feeder[links])


def _best_opened(problem: ArrayProblem, ring: Ring) -> Schedule:
    beyond = ring.beyond(problem.power_mw)
    by_balance = np.argsort(np.abs(2 * beyond - beyond[0]).round(9), kind="stable")
    openings = by_balance[:1] if problem.rules.n_minus_1 else by_balance
    choices = (ring_cables(problem, ring, opening) for opening in openings)
    return min(choices, key=lambda cables: cables.cost.sum().round(6))
