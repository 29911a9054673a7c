"""Hold a given layout within the limits: by larger cables where they do, else by curtailing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.schedule import Schedule, link_costs, objective, schedule, subtree_sums
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.array.voltage.model import Limits, Options, VoltageModel
from owfgis.errors import OwfgisError
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

SIZING_S = 20.0  # it takes milliseconds; this only ends a solver that hangs
SAME_MW = 1e-3


class Held(NamedTuple):
    """A layout with the cables and turbine limits that keep it within the limits."""

    layout: Layout
    cables: Schedule
    curtailed_mw: Floats  # for each turbine
    cost: float

    def beats(self, other: "Held") -> bool:
        saved = other.curtailed_mw.sum() - self.curtailed_mw.sum()
        return saved > SAME_MW or (saved > -SAME_MW / 10 and self.cost < other.cost * (1 - 1e-9))


def outlets(cables: Schedule) -> Ints:
    """The cable by which each turbine sends its power on."""
    closed = np.flatnonzero(~cables.normally_open)
    return closed[np.argsort(cables.source[closed])]


def rises_pu(problem: ArrayProblem, cables: Schedule, slope: Floats) -> Floats:
    """The voltage of each turbine above its substation's, by the linear model."""
    own = cables.take(outlets(cables))
    step = slope[own.cable] * own.load_mw * problem.links.lay.cable_length_m[own.link]
    total, node = step.copy(), own.target.copy()
    while (inner := node < problem.turbines).any():
        total[inner] += step[node[inner]]
        node[inner] = own.target[node[inner]]
    return total


def hold(problem: ArrayProblem, limits: Limits, layout: Layout, solver: Solver) -> Held:
    """Size the layout's cables for the least curtailment, and then for the least cost."""
    cables, curtailed = schedule(problem, layout), np.zeros(problem.turbines)
    own, sizes = outlets(cables), cables.cable.copy()
    for turbines in _in_trouble(problem, limits, layout, cables):
        model = _model(problem, limits, cables, turbines)
        solution = solver.solve(model.builder.build(), Deadline(SIZING_S), gap=1e-9)
        if solution.values is None:
            why = solution.crash or solution.status
            raise OwfgisError(f"CBC failed to size the cables for the voltage limits ({why}).")
        picked, curtailed[turbines] = model.read(solution.values)
        sizes[own[turbines]] = picked.cable
    curtailed, load = np.minimum(curtailed, problem.power_mw), np.zeros(len(sizes))
    load[own] = subtree_sums(cables.target[own], problem.power_mw - curtailed)
    cost = link_costs(problem, cables.link, load, sizes)
    cables = cables._replace(load_mw=load, cable=sizes, cost=cost)
    return Held(layout, cables, curtailed, objective(problem, cables))


def _in_trouble(
    problem: ArrayProblem, limits: Limits, layout: Layout, cables: Schedule
) -> Iterator[Ints]:
    """The turbines of each overloaded substation, and of each other group that breaks a limit."""
    own = outlets(cables)
    group = cables.group[own]
    station = problem.parents(layout)[group] - problem.turbines
    broken = cables.load_mw[own] > limits.cable_mw[cables.cable[own]] + TOLERANCE_MW
    if problem.rules.n_minus_1:
        broken |= np.bincount(group, problem.power_mw)[group] > limits.cable_mw.max()
    for share in limits.sides():
        broken |= rises_pu(problem, cables, share) > 1
    received = np.bincount(station, problem.power_mw, len(limits.substation_mw))
    crowded = (received > limits.substation_mw + TOLERANCE_MW)[station]
    for labels, among in ((station, crowded), (group, broken & ~crowded)):
        yield from (np.flatnonzero(labels == label) for label in np.unique(labels[among]))


def _model(problem: ArrayProblem, limits: Limits, cables: Schedule, turbines: Ints) -> VoltageModel:
    own = cables.take(outlets(cables)[turbines])
    capacity, locked = problem.tariff.capacities_mw, problem.links.locked_cable[own.link]
    rating = capacity[own.cable] if problem.rules.n_minus_1 else own.load_mw
    allowed = capacity[:, None] + TOLERANCE_MW >= rating
    allowed &= (locked < 0) | (locked == np.arange(len(capacity))[:, None])
    size, row = np.nonzero(allowed)
    money = problem.tariff.cable_costs(problem.links.lay.take(own.link), own.load_mw)[size, row]
    options = Options(
        own.source[row], own.target[row], own.link[row], own.load_mw[row], size, money
    )
    model = VoltageModel(problem, limits, options, problem.power_mw, curtail=True)
    model.share_evenly(turbines)
    for group in np.unique(own.group):
        model.share_evenly(turbines[own.group == group])
        if problem.rules.n_minus_1:
            model.least_curtailed(turbines[own.group == group], limits.cable_mw.max())
    return model
