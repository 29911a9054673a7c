"""The set-partitioning model: one choice of group, hub, landfall and capacity for every farm."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.errors import OwfgisError
from owfgis.export.cluster.problem import Choice, ClusterProblem, Plan
from owfgis.progress import Deadline
from owfgis.solver.client import Solver
from owfgis.solver.program import Builder

if TYPE_CHECKING:
    from owfgis.export.cluster.places import Link

Detours = Mapping[tuple["Link", "Link"], float]
MONEY, ENERGY = 1e6, 1e3  # the model's units, which keep its numbers near 1
GAP = 1e-7


class Rows(NamedTuple):
    farms: Ints
    hubs: Ints
    landfalls: Ints
    curtailment: Ints


class Result(NamedTuple):
    """The best plan found, if any, and a cost that no plan of these choices can beat."""

    plan: Plan | None
    bound: float


def partition(problem: ClusterProblem, choices: Sequence[Choice]) -> tuple[Builder, Rows]:
    """A column for each choice, in order, under every limit but the budget."""
    places, model = problem.places, Builder()
    total = places.power_mw.sum()
    rows = Rows(
        model.rows("=", np.ones(len(places.farms))),
        model.rows("<=", np.ones(len(places.hubs))),
        model.rows("<=", np.minimum(places.landfall_mw, 2 * total)),
        model.rows("<=", min(problem.most_curtailed_mwh, 2 * problem.energy_mwh) / ENERGY),
    )
    columns = model.columns([choice.cost / MONEY for choice in choices], upper=2)
    groups = [choice.group for choice in choices]
    members = [farm for group in groups for farm in group.farms]
    model.entries(rows.farms[members], np.repeat(columns, [len(group.farms) for group in groups]))
    model.entries(rows.hubs[[group.hub for group in groups]], columns)
    ends = [group.landfall - places.landfalls.start for group in groups]
    model.entries(rows.landfalls[ends], columns, [choice.landed_mw for choice in choices])
    model.entries(rows.curtailment, columns, [choice.curtailed_mwh / ENERGY for choice in choices])
    return model, rows


def best_plan(
    problem: ClusterProblem,
    choices: Sequence[Choice],
    solver: Solver,
    deadline: Deadline,
    *,
    start: Plan | None = None,
    detours: Detours | None = None,
) -> Result:
    """Solve once, paying for these ``detours``. The ``start`` must be made of the choices."""
    if not choices:
        return Result(None, math.inf)
    model, _ = partition(problem, choices)
    columns = np.arange(len(choices))
    if budget := problem.settings.max_lifetime_cost:
        model.row(columns, [choice.outlay / MONEY for choice in choices], "<=", budget / MONEY)
    users: dict[Link, list[int]] = {link: [] for pair in detours or () for link in pair}
    for column, choice in enumerate(choices if users else ()):
        for link in users.keys() & choice.group.links:
            users[link].append(column)
    for (one, other), cost in (detours or {}).items():
        both = model.row([*users[one], *users[other]], 1, "<=", 1)
        model.entries(both, model.columns(cost / MONEY), -1)
    values = None if start is None else _values(start, choices, detours or {})
    found = solver.solve(model.build(), deadline, start=values, gap=GAP)
    if found.values is None:
        if found.crash:
            raise OwfgisError(f"The solver CBC failed: {found.crash}.")
        return Result(None, math.inf if found.status == "infeasible" else -math.inf)
    picked = np.flatnonzero(found.values[: len(choices)] > 0.5).tolist()
    bound = found.objective * (1 - GAP) if found.status == "optimal" else found.bound
    return Result([choices[column] for column in picked], bound * MONEY)


def _values(plan: Plan, choices: Sequence[Choice], detours: Detours) -> Floats:
    chosen, links = set(plan), {link for choice in plan for link in choice.group.links}
    paid = [links.issuperset(pair) for pair in detours]
    return np.array([*(choice in chosen for choice in choices), *paid], float)
