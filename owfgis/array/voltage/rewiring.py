"""Solve the collector model afresh for a few neighbouring feeders, keeping the others."""

import numpy as np
from scipy.spatial.distance import cdist

from owfgis.aliases import Floats, Ints
from owfgis.array.clash import clash_table
from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.array.voltage.model import Limits, Options, VoltageModel
from owfgis.array.voltage.sizing import Held, outlets
from owfgis.progress import Deadline
from owfgis.solver.client import Solver

SMALL_FARM = 8  # turbines; so few are solved with every link and every cable
REGION_TURBINES = 12
NEIGHBOURS = 4
MOST_OPTIONS = 20_000


def can_rewire(problem: ArrayProblem) -> bool:
    """The model has no rings, and counts the turbines of a feeder by their power."""
    return not problem.rules.ring and not (problem.rules.balanced and np.ptp(problem.power_mw))


def pick_region(problem: ArrayProblem, held: Held, random: np.random.Generator) -> Ints:
    """The turbines of a feeder that curtails or is oversized, and of some near it."""
    if problem.turbines <= SMALL_FARM:
        return np.arange(problem.turbines)
    own = held.cables.take(outlets(held.cables))
    group, lay = own.group, problem.links.lay.take(own.link)
    cheapest = problem.tariff.choose(lay, own.load_mw, own.load_mw)[0]
    trouble = 0.1 + (own.cable != cheapest) + 10 * (held.curtailed_mw > 0)
    region = group == group[random.choice(len(group), p=trouble / trouble.sum())]
    xy, first = problem.xy[: problem.turbines], region.sum()
    while not region.all() and (region.sum() < REGION_TURBINES or region.sum() == first):
        gaps = cdist(xy, xy[region]).min(axis=1) * random.uniform(1, 2, len(xy))
        region |= group == group[np.where(region, np.inf, gaps).argmin()]
    return np.flatnonzero(region)


def rewire(
    problem: ArrayProblem,
    limits: Limits,
    held: Held,
    region: Ints,
    solver: Solver,
    deadline: Deadline,
) -> Layout | None:
    """The best layout found that differs only in the region, if it differs at all."""
    power = problem.units * problem.step_mw
    options = _options(problem, limits, held, region, power)
    if len(options.cost) > MOST_OPTIONS:
        return None
    outside = np.setdiff1d(np.arange(problem.turbines), region)
    own = outlets(held.cables)
    target, load = held.cables.target[own], held.cables.load_mw[own]
    feeders, received = (
        np.bincount(target[outside], weights, len(problem.xy))[problem.turbines :]
        for weights in (None, load[outside])
    )
    curtail = bool(held.curtailed_mw[region].any())
    left = limits._replace(substation_mw=limits.substation_mw - received)
    model = VoltageModel(problem, left, options, power, curtail=curtail)
    model.balance(options, model.chosen, options.installed_mw, power[region])
    _add_rules(model, feeders)
    program = model.builder.build()
    present = np.isin(options.link, held.layout.link) & (options.target == target[options.source])
    upper = program.upper.copy()
    upper[model.chosen[~present]] = 0
    start = solver.solve(program._replace(upper=upper), deadline, gap=1e-9).values
    values = solver.solve(program, deadline, start=start, gap=1e-9).values
    if values is None:
        return None
    link = held.layout.link.copy()
    link[region] = model.read(values)[0].link
    return None if (link == held.layout.link).all() else Layout(link, held.layout.closing)


def _links(problem: ArrayProblem, layout: Layout, region: Ints) -> Ints:
    """Candidates within the region, or from it to a substation, that no kept cable blocks."""
    links, count = problem.links, problem.turbines
    inside = np.isin(np.arange(len(problem.xy)), region) | (np.arange(len(problem.xy)) >= count)
    free = np.flatnonzero(links.buildable & inside[links.ends].all(axis=1))
    free = free[~clash_table(links.paths, free, np.delete(layout.link, region)).any(axis=1)]
    if count <= SMALL_FARM:
        return free
    free = free[np.unique(links.ends[free], axis=0, return_index=True)[1]]
    free = free[np.argsort(links.lay.length_m[free], kind="stable")]
    kept = [layout.link[region]]
    for turbine in region:
        own = free[(links.ends[free] == turbine).any(axis=1)]
        kept += [own[~problem.feeder[own]][:NEIGHBOURS], own[problem.feeder[own]][:2]]
    return np.unique(np.concatenate(kept))


def _options(
    problem: ArrayProblem, limits: Limits, held: Held, region: Ints, power: Floats
) -> Options:
    """Each direction of each link, at each load that the region's turbines can add up to."""
    tariff, links = problem.tariff, _links(problem, held.layout, region)
    sums = {0}
    for units in problem.units[region].tolist():
        sums |= {
            total + units for total in sums if total + units <= problem.steps(tariff.capacity_mw)
        }
    link = np.concatenate([links, links[~problem.feeder[links]]])
    ends = problem.links.ends[link]
    source, target = np.where(np.arange(len(link))[:, None] < len(links), ends, ends[:, ::-1]).T
    lay, locked, feeder = (
        problem.links.lay.take(link),
        problem.links.locked_cable[link],
        problem.feeder[link],
    )
    rows = np.arange(len(tariff.catalogue))[:, None]
    fewest, most = problem.rules.group_sizes(problem.power_mw, tariff.capacity_mw)
    in_use = np.full(len(problem.links.ends), -1)
    in_use[held.cables.link] = held.cables.cable
    parts = []
    for load in problem.step_mw * np.array(sorted(sums - {0})):
        fits = tariff.capacities_mw[:, None] + TOLERANCE_MW >= load
        fits = fits & ((locked < 0) | (locked == rows)) & (load >= power[source] - TOLERANCE_MW)
        fits &= feeder | (
            load + power[target.clip(max=len(power) - 1)] <= tariff.capacity_mw + TOLERANCE_MW
        )
        if problem.rules.balanced:
            fits &= ~feeder | (fewest <= round(load / power[0]) <= most)
        money = np.where(fits, tariff.cable_costs(lay, load), np.inf)
        if problem.turbines > SMALL_FARM or tariff.objective == "length" or not limits.sides():
            fits &= _worth_trying(money, limits) | (rows == in_use[link])
        size, arc = np.nonzero(fits)
        cost = tariff.charge(money, lay, load, feeder)[size, arc]
        parts.append(
            Options(source[arc], target[arc], link[arc], np.full(len(arc), load), size, cost)
        )
    return Options(*map(np.concatenate, zip(*parts, strict=True)))


def _worth_trying(money: Floats, limits: Limits) -> np.ndarray:
    """The cheapest cable, and the one that moves the voltage least. The others come in sizing."""
    rows = np.arange(len(money))[:, None]
    wanted = rows == money.argmin(axis=0)
    for share in limits.sides():
        wanted |= rows == np.where(np.isfinite(money), share[:, None], np.inf).argmin(axis=0)
    return wanted


def _add_rules(model: VoltageModel, kept_feeders: Ints) -> None:
    """Crossings, required links, forks, and what the kept feeders leave of each substation."""
    problem, builder, options = model.problem, model.builder, model.options
    rules, count = problem.rules, problem.turbines
    links, which = np.unique(options.link, return_inverse=True)
    built = builder.columns(np.zeros(len(links)), integer=False)
    rows = builder.rows("=", np.zeros(len(links)))
    builder.entries(rows, built, -1)
    builder.entries(rows[which], model.chosen)
    clashes = np.argwhere(np.triu(clash_table(problem.links.paths, links, links)))
    builder.entries(builder.rows("<=", np.ones(len(clashes)))[:, None], built[clashes])
    for pair in rules.required[model.slot[rules.required[:, 0]] >= 0]:
        builder.row(built[(problem.links.ends[links] == pair).all(axis=1)], 1, "=", 1)
    inner = options.target < count
    price = problem.tariff.fork_charge / (np.median(options.cost) or 1.0)
    children = min(rules.max_children, count)
    forks = builder.columns(
        np.full(len(model.turbines), price), upper=max(children - 1, 0), integer=False
    )
    rows = model.turbine_rows("<=", min(children, 1))
    builder.entries(rows, forks, -1)
    builder.entries(rows[model.slot[options.target[inner]]], model.chosen[inner])
    groups = rules.most_groups(problem.power_mw, problem.tariff.capacity_mw)
    builder.row(model.chosen[~inner], 1, "<=", groups - kept_feeders.sum())
    for station, room in enumerate(rules.max_feeders - kept_feeders, count):
        if np.isfinite(room):
            builder.row(model.chosen[options.target == station], 1, "<=", room)
