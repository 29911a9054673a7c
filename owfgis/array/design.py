"""From a site to its array: the optimiser's problem on the way in, a layer on the way out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.aliases import Floats, Ints
from owfgis.array import feasibility
from owfgis.array.candidates import Drawn, Ground, build_links
from owfgis.array.figures import array_figures, array_tariff, bound_figures, cable_columns
from owfgis.array.optimise import optimise
from owfgis.array.problem import ArrayProblem, Layout, Rules
from owfgis.array.schedule import Schedule, objective, schedule
from owfgis.array.sizes import limit_sizes
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InfeasibleError, InputError, Problem, did_you_mean
from owfgis.progress import Deadline, Progress
from owfgis.settings.array import ArraySettings
from owfgis.site.model import required_layer

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed
    from owfgis.settings import Settings
    from owfgis.site.model import Site


@dataclass(frozen=True, eq=False)
class ArrayDesign:
    """A laid array: its layer and figures, and the optimiser's view of it."""

    cables: GeoDataFrame
    summary: dict[str, Any]
    problem: ArrayProblem
    layout: Layout
    schedule: Schedule


def array_problem(
    site: Site,
    settings: Settings,
    catalogue: Catalogue,
    *,
    seabed: Seabed,
    loss_value: float,
    progress: Progress,
    reserved: Sequence[shapely.LineString] = (),
    drawn: Sequence[Drawn] = (),
    capacity_mw: Floats | None = None,
    rules: Rules | None = None,
) -> ArrayProblem:
    """Route and price the candidate links, or explain why no array is possible.

    ``reserved`` are export cables. ``capacity_mw`` is a further limit on each substation.
    ``rules`` replace the settings' own.
    """
    array, ids = settings.array, node_ids(site)
    turbines, stations = required_layer(site, "turbines"), required_layer(site, "substations")
    xy = shapely.get_coordinates([*turbines.geometry, *stations.geometry])
    power = turbines["power_mw"].to_numpy(float)
    rules = rules or array_rules(site, array, drawn, capacity_mw)
    required, forbidden = rules.required, _named_pairs(array, ids, len(turbines))[1]
    largest = max(catalogue, key=lambda cable: cable.capacity_mw)
    feasibility.refuse(feasibility.count_conflicts(power, largest, rules, ids))
    tariff = array_tariff(array, catalogue, loss_value)
    progress.update("Routing the candidate links")
    ground = Ground(xy=xy, turbines=len(power), seabed=seabed, settings=array, reserved=reserved)
    links = build_links(ground, tariff, required=required, forbidden=forbidden, drawn=drawn)
    problem = ArrayProblem(xy=xy, power_mw=power, links=links, tariff=tariff, rules=rules)
    feasibility.refuse(feasibility.link_conflicts(problem, ids))
    return problem


def array_rules(
    site: Site, array: ArraySettings, drawn: Sequence[Drawn] = (), capacity_mw: Floats | None = None
) -> Rules:
    """The constraints of the settings, of the substations' own fields and of locked cables."""
    turbines, stations = required_layer(site, "turbines"), required_layer(site, "substations")
    required = _named_pairs(array, node_ids(site), len(turbines))[0]
    locked = np.array([sorted(route[:2]) for route in drawn if route.locked], int).reshape(-1, 2)
    feeders = stations["max_feeders"].astype(float).fillna(array.max_feeders or np.inf)
    limit_mw = stations["capacity_mw"].astype(float).fillna(array.substation_capacity_mw or np.inf)
    return Rules(
        max_feeders=feeders.to_numpy(),
        capacity_mw=np.minimum(limit_mw.to_numpy(), np.inf if capacity_mw is None else capacity_mw),
        topology=array.topology,
        max_cables_per_turbine=array.max_cables_per_turbine,
        balanced=array.balanced,
        n_minus_1=array.topology == "ring" and array.ring_sizing == "n-1",
        required=np.unique(np.concatenate([required, locked]), axis=0),
    )


def solve_array(
    site: Site,
    settings: Settings,
    problem: ArrayProblem,
    deadline: Deadline,
    progress: Progress,
    **how: Any,
) -> ArrayDesign:
    """Optimise a problem. ``how`` is passed to ``optimise``."""
    sized = with_allowed_sizes(problem, settings, deadline, progress)
    outcome = optimise(sized, settings.solver, deadline, progress, bounded=problem, **how)
    return describe(site, sized, outcome.required_layout(), outcome.bound)


def with_allowed_sizes(
    problem: ArrayProblem, settings: Settings, deadline: Deadline, progress: Progress
) -> ArrayProblem:
    """The problem with no more sizes than ``array.max_cable_sizes``."""
    most = settings.array.max_cable_sizes
    if most is None or most >= len(problem.tariff.catalogue):
        return problem
    if len(locked := set(problem.links.locked_cable.tolist()) - {-1}) > most:
        message = f"The locked cables are of {len(locked)} sizes; array.max_cable_sizes is {most}."
        raise InfeasibleError(message)
    return limit_sizes(problem, most, settings.solver, deadline.share(0.3), progress)


def describe(
    site: Site,
    problem: ArrayProblem,
    layout: Layout,
    bound: float | None,
    cables: Schedule | None = None,
) -> ArrayDesign:
    """The layer and the figures of a layout. ``cables`` replaces its cheapest schedule."""
    cables = schedule(problem, layout) if cables is None else cables
    cables = cables.take(np.lexsort((-cables.load_mw, cables.group)))
    tariff, lay, ids = problem.tariff, problem.links.lay.take(cables.link), np.array(node_ids(site))
    lines = problem.links.lines[cables.link]
    frame = GeoDataFrame(
        {
            "from_id": ids[cables.source],
            "to_id": ids[cables.target],
            **cable_columns(tariff.catalogue, cables.cable, lay, cables.load_mw),
            "normally_open": cables.normally_open,
            "feeder": np.unique(cables.group, return_inverse=True)[1] + 1,
            "substation": ids[problem.parents(layout)[cables.group]],
        },
        geometry=np.where(cables.source < cables.target, lines, shapely.reverse(lines)),
        crs=site.crs,
    )
    summary = array_figures(site, frame, tariff, problem.rules.topology)
    summary |= bound_figures(objective(problem, cables), bound)
    return ArrayDesign(frame, summary, problem, layout, cables)


def node_ids(site: Site) -> list[str]:
    """The id of each node, in the optimiser's order."""
    return [*required_layer(site, "turbines")["id"], *required_layer(site, "substations")["id"]]


def drawn_layout(problem: ArrayProblem, drawn: Sequence[Drawn]) -> Layout:
    """The user's routes as a start, walked outwards from the substations."""
    count, links = problem.turbines, problem.links
    layout = Layout(np.full(count, -1), np.full(count, -1))
    joined: dict[int, list[tuple[int, int]]] = {node: [] for node in range(len(problem.xy))}
    for route in drawn:
        own = np.flatnonzero((links.ends == sorted(route[:2])).all(axis=1))
        if len(own):
            link = own[shapely.hausdorff_distance(links.lines[own], route.line).argmin()]
            joined[route.start].append((route.end, link))
            joined[route.end].append((route.start, link))
    seen = set(range(count, len(problem.xy)))

    def walk(node: int) -> None:
        seen.add(node)
        for other, link in joined[node]:
            if other not in seen:
                layout.link[other] = link
                walk(other)
            elif problem.rules.ring and node < count <= other and link != layout.link[node]:
                layout.closing[node] = link

    for node in reversed(joined):  # substations first, then pieces that reach none
        if node >= count or node not in seen:
            walk(node)
    return layout


def _named_pairs(array: ArraySettings, ids: list[str], turbines: int) -> tuple[Ints, Ints]:
    """The required and the forbidden links, as pairs of nodes with the lower first."""
    index, problems = {name: node for node, name in enumerate(ids)}, []
    found: dict[str, set[tuple[int, ...]]] = {"required_links": set(), "forbidden_links": set()}
    for key, pairs in found.items():
        for pair in getattr(array, key):
            if unknown := [name for name in pair if name not in index]:
                message = f"array.{key} names {unknown[0]}, which is no turbine or substation."
                problems.append(Problem(message, did_you_mean(unknown[0], ids)))
            elif pair[0] == pair[1] or min(index[name] for name in pair) >= turbines:
                message = f"array.{key} has {pair[0]} - {pair[1]}, which is no array cable."
                problems.append(Problem(message, "Name a turbine and one other structure."))
            else:
                pairs.add(tuple(sorted(index[name] for name in pair)))
    for one, other in sorted(set.intersection(*found.values())):
        message = f"The link {ids[one]} - {ids[other]} is both required and forbidden."
        problems.append(Problem(message, "Take it out of one of the two lists."))
    if problems:
        raise InputError(*problems)
    required, forbidden = (np.array(sorted(pairs), int).reshape(-1, 2) for pairs in found.values())
    return required, forbidden
