"""Why no array can meet the constraints, in the user's terms."""

import math
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np

from owfgis.aliases import Floats
from owfgis.array.problem import ArrayProblem, Rules
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.equipment.cables import Cable
from owfgis.errors import InfeasibleError, some


def refuse(reasons: Iterator[str]) -> None:
    """Raise if there is any reason."""
    if found := list(reasons):
        raise InfeasibleError(" ".join(found))


def count_conflicts(
    power_mw: Floats, largest: Cable, rules: Rules, ids: Sequence[str]
) -> Iterator[str]:
    """What can be seen to be impossible before any link is routed."""
    count = len(power_mw)
    cable = f"the largest cable ({largest.name}, {largest.capacity_mw:.4g} MW)"
    if power_mw.max() > largest.capacity_mw + TOLERANCE_MW:
        name, power = ids[int(power_mw.argmax())], power_mw.max()
        yield f"Turbine {name} makes {power:g} MW, more than {cable} carries. Add a larger cable."
        return
    group_mw = rules.group_capacity(largest.capacity_mw) + TOLERANCE_MW
    per_cable = int((largest.capacity_mw + TOLERANCE_MW) / power_mw.min())
    per_group = int(rules.group_capacity(per_cable))
    if rules.max_children == 0:
        per_group = 1
    if rules.ring and count == 1:
        yield "A ring needs two turbines or more, and the site has one."
        return
    if rules.ring and (per_group < 2 or (per_group == 2 and count % 2)):
        yield (
            f"A ring needs two turbines or more, with two cables at each; {count} turbines cannot "
            f"be put in rings of at most {per_group}. Use another topology, a larger cable, or a "
            "higher array.max_cables_per_turbine."
        )
        return
    groups = max(math.ceil(count / per_group), math.ceil(power_mw.sum() / group_mw))
    room = rules.groups_allowed(count)
    if groups > room.sum():
        need = f"{groups * rules.feeders_per_group} feeders"
        need += f" ({groups} ring{'s' * (groups > 1)})" if rules.ring else ""
        limit = f"{rules.max_feeders.sum():g}"
        if room.sum() * rules.feeders_per_group < rules.max_feeders.sum():
            limit += ", and both ends of a ring are at one substation"
        yield (
            f"{count} turbines need {need} of {cable}; the limit is {limit}. "
            "Raise max_feeders, or add a larger cable."
        )
    elif power_mw.sum() > rules.capacity_mw.sum() + TOLERANCE_MW:
        yield (
            f"The turbines make {power_mw.sum():g} MW, but the substations take "
            f"{rules.capacity_mw.sum():g} MW. Raise their capacity_mw, or add a substation."
        )
    elif count > (held := _held(room * per_group, rules.capacity_mw, power_mw)):
        yield (
            f"Within their feeder and MW limits the substations take {held} turbines, and there "
            f"are {count}. Raise max_feeders or capacity_mw."
        )
    yield from _required_conflicts(power_mw, group_mw, rules, ids)


def _held(by_feeders: Floats, capacity_mw: Floats, power_mw: Floats) -> int:
    by_power = np.floor((capacity_mw + TOLERANCE_MW) / power_mw.min())
    return int(np.minimum(by_feeders, by_power).sum())


def _required_conflicts(
    power_mw: Floats, group_mw: float, rules: Rules, ids: Sequence[str]
) -> Iterator[str]:
    count, graph = len(power_mw), nx.Graph(rules.required.tolist())
    for node, degree in graph.degree:
        most = rules.max_children + 1 if node < count else rules.max_feeders[node - count]
        if degree > most:
            yield f"{degree} required cables end at {ids[node]}, which may have {most:g}."
    inner = graph.subgraph(node for node in graph if node < count)
    for group in nx.connected_components(inner):
        names = some(ids[node] for node in sorted(group))
        feeders = sum(other >= count for node in group for other in graph[node])
        if inner.subgraph(group).size() >= len(group) or feeders > rules.feeders_per_group:
            yield f"The required cables at {names} close a loop that the topology does not allow."
        if (power := power_mw[list(group)].sum()) > group_mw:
            yield f"Required cables join {names}: {power:g} MW, where {group_mw:.4g} MW fit."


def link_conflicts(problem: ArrayProblem, ids: Sequence[str]) -> Iterator[str]:
    """What is impossible with the links that could be routed."""
    ends = problem.links.ends[problem.links.buildable]
    graph = nx.Graph(np.unique(ends, axis=0).tolist())
    graph.add_nodes_from(range(len(problem.xy)))
    causes = "exclusions, the boundary, export cables, the clearance, array.max_link_m and "
    causes += "array.forbidden_links"
    for one, other in problem.rules.required:
        if not graph.has_edge(one, other):
            yield f"The required cable {ids[one]} - {ids[other]} has no route. Check {causes}."
    stations = range(problem.turbines, len(problem.xy))
    reached = set().union(*(nx.node_connected_component(graph, node) for node in stations))
    if lost := [ids[node] for node in range(problem.turbines) if node not in reached]:
        yield f"No chain of cables leads from {some(lost)} to a substation. Check {causes}."
        return
    gates = len(np.unique(ends[ends[:, 1] >= problem.turbines, 0]))
    if gates * (problem.tariff.capacity_mw + TOLERANCE_MW) < problem.power_mw.sum():
        need = math.ceil(problem.power_mw.sum() / (problem.tariff.capacity_mw + TOLERANCE_MW))
        yield (
            f"{problem.turbines} turbines need {need} feeders, but only {gates} of them can have a "
            f"cable to a substation. Check {causes}."
        )


def search_failure(faults: dict[str, float], *, quick: bool, proven: bool) -> InfeasibleError:
    """The error for a search that found nothing, where no single limit is to blame."""
    meanings = {
        "overload": "overloaded a cable",
        "broken": "broke a limit on feeders, MW, cables at a turbine, balance or required links",
        "ghosts": "had a feeder with no free route (see array.clearance_m, separation_m, "
        "approach_m and max_link_m)",
    }
    wrong = " and ".join(text for name, text in meanings.items() if faults[name]) or "was cut short"
    if proven:
        return InfeasibleError(
            f"No design meets all constraints together. The last try {wrong}. Ease those limits."
        )
    effort = "run without --quick" if quick else "raise --time-limit"
    return InfeasibleError(
        f"No design was found that meets every constraint, though none is proven impossible. The "
        f"last try {wrong}. Ease those limits, or {effort}."
    )
