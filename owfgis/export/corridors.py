"""Reserve the way from each substation to shore, before the array is planned."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import Geometry, LineString

from owfgis.aliases import Floats, Ints
from owfgis.economics import Lay
from owfgis.equipment.catalogue import array_catalogue
from owfgis.errors import InfeasibleError, InputError, Problem, did_you_mean
from owfgis.export.farm_exit import Mesh, guiding_walls
from owfgis.export.landfalls import assign_landfalls
from owfgis.export.link import LinkModel
from owfgis.export.options import LinkOptions
from owfgis.export.side_by_side import Spacing, lay_circuits, widened
from owfgis.progress import Progress
from owfgis.routing.seabed import Seabed, with_room
from owfgis.routing.single import foreign_farms
from owfgis.settings import Settings
from owfgis.site.model import Site, required_layer
from owfgis.site.wind import farm_output

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

RISES = (True, False)  # up the platform, but not up the beach
LEAST_MW = 1.0  # a substation that may yet be given turbines still needs its corridor
STAGE = "Routing the export cables"


@dataclass(frozen=True, eq=False)
class Corridor:
    """The circuits that one substation may use, the shortest first."""

    substation: str
    landfall: str
    lines: tuple[LineString, ...]
    lay: Lay
    capacity_mw: float  # the most that the array may bring, within the landfall's capacity

    def mean_lay(self, circuits: int) -> Lay:
        """The average route of this many circuits."""
        return Lay(*(column[:circuits].mean(keepdims=True) for column in self.lay))


@dataclass(frozen=True, eq=False)
class ExportRoutes:
    """One corridor for each substation, in the order of the site's layer."""

    corridors: tuple[Corridor, ...]
    seabed: Seabed

    @property
    def lines(self) -> list[LineString]:
        """What the array must not cross."""
        return [line for corridor in self.corridors for line in corridor.lines]

    @property
    def capacity_mw(self) -> Floats:
        """The most power that the array may bring to each substation."""
        return np.array([corridor.capacity_mw for corridor in self.corridors])


def required_mw(settings: Settings, power_mw: float) -> float:
    """The capacity that a link is built for."""
    return power_mw * (1 + settings.export.margin_percent / 100)


def too_much_power(substation: str, power_mw: float, length_m: float) -> InfeasibleError:
    return InfeasibleError(
        f"No export link carries the {power_mw:,.0f} MW of {substation} over "
        f"{length_m / 1000:,.1f} km. Allow more circuits or transformers, or another mode, "
        "voltage or cable, under [export]."
    )


def route_exports(
    site: Site, settings: Settings, power_mw: ArrayLike, progress: Progress
) -> ExportRoutes:
    """Choose landfalls and lay circuits for the power that each substation is expected to get."""
    progress.update(STAGE)
    planner = _Planner(site, settings, np.maximum(power_mw, LEAST_MW), progress)
    return with_room(planner.seabed, planner.routes, lambda found: found.lines)[1]


def allowed_landfalls(site: Site, wanted: str | None) -> GeoDataFrame:
    """The site's landfalls, or the one that is forced."""
    landfalls = site.landfalls
    if landfalls is None:
        raise InputError(Problem("An export link needs a landfall.", "Add a landfalls layer."))
    if wanted is None:
        return landfalls
    if wanted not in set(landfalls["id"]):
        message = f"export.landfall names {wanted}, which is no landfall."
        raise InputError(Problem(message, did_you_mean(wanted, landfalls["id"])))
    return landfalls[landfalls["id"] == wanted].reset_index(drop=True)


def within_landfalls(
    corridors: Sequence[Corridor], power_mw: Floats, landfalls: GeoDataFrame
) -> tuple[Corridor, ...]:
    """The corridors, each held to a part of its landfall's capacity in proportion to its power."""
    landfall = [list(landfalls["id"]).index(corridor.landfall) for corridor in corridors]
    power_mw = np.maximum(power_mw, LEAST_MW)
    share = power_mw / np.bincount(landfall, power_mw)[landfall]
    parts_mw = share * landfalls["capacity_mw"].to_numpy(float)[landfall]
    return tuple(
        replace(corridor, capacity_mw=float(np.fmin(corridor.capacity_mw, part_mw)))
        for corridor, part_mw in zip(corridors, parts_mw, strict=True)
    )


class _Planner:
    """The state of one call of route_exports."""

    def __init__(
        self, site: Site, settings: Settings, power_mw: Floats, progress: Progress
    ) -> None:
        self.site, self.settings, self.power_mw = site, settings, power_mw
        self.turbines = required_layer(site, "turbines")
        self.substations = required_layer(site, "substations")
        self.landfalls = allowed_landfalls(site, settings.export.landfall)
        self.starts = shapely.get_coordinates(self.substations.geometry)
        self.ends = shapely.get_coordinates(self.landfalls.geometry)
        self.model = LinkModel(settings, note=progress.note)
        self.output = farm_output(settings, note=progress.note)
        self.spacing = Spacing.of(settings)
        largest = int(power_mw.argmax())
        crow_m = float(np.hypot(*(self.ends - self.starts[largest]).T).min())
        likely = self._options(largest, crow_m)
        if not likely.size:
            raise self._too_much_power(largest, crow_m)
        self.seabed = Seabed(
            site, settings, kind="export", cable=likely.cable[0], progress=progress
        )

    def routes(self, seabed: Seabed) -> ExportRoutes:
        self.seabed = seabed
        landfall, routes, circuits = self._choose_landfalls()
        found = self._laid(landfall, routes, circuits)
        wanted = [
            int(self._best(i, c.mean_lay(len(c.lines))).circuits) for i, c in enumerate(found)
        ]
        if any(np.greater(wanted, circuits)):  # a detour has added too much charging current
            with suppress(InfeasibleError):
                found = self._laid(landfall, routes, np.maximum(wanted, circuits).tolist())
        found = [replace(c, capacity_mw=self._capacity_mw(i, c)) for i, c in enumerate(found)]
        return ExportRoutes(within_landfalls(found, self.power_mw, self.landfalls), seabed)

    def _laid(
        self, landfall: Ints, routes: list[LineString], circuits: list[int]
    ) -> list[Corridor]:
        order = np.argsort(shapely.length(routes)).tolist()
        try:
            lines = self._lay_in_turn(order, routes, circuits)
        except InfeasibleError:
            if len(order) == 1:
                raise
            lines = self._lay_in_turn(order[::-1], routes, circuits)
        found = []
        for index, name in enumerate(self.substations["id"]):
            own = tuple(sorted(lines[index], key=lambda line: line.length))
            lay = self.seabed.measure(np.array(own, dtype=object), rises=RISES)
            found.append(Corridor(name, self.landfalls["id"][landfall[index]], own, lay, np.inf))
        return found

    def _capacity_mw(self, index: int, corridor: Corridor) -> float:
        """What the largest cable of the planned mode carries, lest the array force HVDC."""
        count = len(corridor.lines)
        lay = corridor.mean_lay(count)
        mode = self._best(index, lay, counts=[count]).cable.mode
        each_mw = self.model.circuit_capacity_mw(lay.cable_length_m.item())
        alike = [cable.mode == mode for cable in self.model.cables]
        return count * each_mw[alike].max() / required_mw(self.settings, 1)

    def _best(self, index: int, lay: Lay, **how: Any) -> Any:
        options = self._options(index, lay, **how)
        if not options.size:
            raise self._too_much_power(index, lay.length_m.item())
        return options.take(0)

    def _options(self, index: int, route: Lay | float, **how: Any) -> LinkOptions:
        power = float(self.power_mw[index])
        capacity = required_mw(self.settings, power)
        return self.model.options(self.output, power, route, capacity_mw=capacity, **how)

    def _too_much_power(self, index: int, length_m: float) -> InfeasibleError:
        power = required_mw(self.settings, self.power_mw[index])
        return too_much_power(self.substations["id"][index], power, length_m)

    def _kept_clear(self, index: int, extra_m: float = 0.0) -> Geometry:
        """The clearance round every structure but this substation, and the farms of others."""
        turbines = shapely.get_coordinates(self.turbines.geometry)
        others = shapely.multipoints(np.concatenate([turbines, np.delete(self.starts, index, 0)]))
        kept = widened(others, max(self.settings.array.clearance_m, 1.0) + extra_m)
        return kept.union(widened(foreign_farms(self.site, self.starts[[index]]), extra_m))

    def _choose_landfalls(self) -> tuple[Ints, list[LineString], list[int]]:
        """Each substation's landfall, its route if it were alone, and its number of circuits."""
        cost = np.full((len(self.starts), len(self.ends)), np.inf)
        found = {}
        for index, start in enumerate(self.starts):
            routes = self.seabed.routes(start, self.ends, avoid=self._kept_clear(index))
            for landfall, route in enumerate(routes):
                if route is not None:
                    lay = self.seabed.measure(np.array([route], dtype=object), rises=RISES)
                    if (options := self._options(index, lay)).size:
                        cost[index, landfall] = options.lifetime_cost[0]
                        found[index, landfall] = route, int(options.circuits[0])
            if np.isinf(cost[index]).all():
                raise self._stranded(index, routes)
        limits = self.landfalls["capacity_mw"].to_numpy(float)
        chosen = assign_landfalls(cost, self.power_mw, limits)
        if chosen is None:
            raise InfeasibleError(
                f"The landfalls cannot take the substations' {self.power_mw.sum():,.0f} MW: each "
                "substation goes whole to one landfall. Raise a landfall's capacity_mw, or add one."
            )
        picks = [found[pair] for pair in enumerate(chosen.tolist())]
        return chosen, [route for route, _ in picks], [circuits for _, circuits in picks]

    def _stranded(self, index: int, routes: Sequence[LineString | None]) -> InfeasibleError:
        if lengths := [route.length for route in routes if route is not None]:
            return self._too_much_power(index, min(lengths))
        nearest = int(np.hypot(*(self.ends - self.starts[index]).T).argmin())
        reason = ""
        try:
            self.seabed.route(self.starts[index], self.ends[nearest], avoid=self._kept_clear(index))
        except InfeasibleError as error:
            reason = f" Towards {self.landfalls['id'][nearest]}: {error}"
        return InfeasibleError(f"{self.substations['id'][index]} can reach no landfall.{reason}")

    def _lay_in_turn(
        self, order: list[int], routes: list[LineString], circuits: list[int]
    ) -> dict[int, list[LineString]]:
        largest = max(array_catalogue(self.settings.array), key=lambda cable: cable.capacity_mw)
        per_feeder = max(1.0, largest.capacity_mw / self.turbines["power_mw"].mean())
        mesh = Mesh(self.site, per_feeder)
        lines: dict[int, list[LineString]] = {}
        for turn, index in enumerate(order):
            laid = [line for link in lines.values() for line in link]
            half = self.spacing.half_width_m(circuits[index])
            walls = guiding_walls(
                self.seabed,
                mesh,
                index,
                routes[index],
                circuits=circuits[index],
                avoid=self._kept_clear(index, half),
                width_m=self.settings.array.clearance_m + half,
                array_cost_per_m=largest.cost_per_m,
                laid=laid,
            )
            following = sum(circuits[later] for later in order[turn + 1 :])
            lines[index] = self._lay(index, routes[index], circuits[index], walls, laid, following)
        return lines

    def _lay(
        self,
        index: int,
        route: LineString,
        circuits: int,
        walls: Geometry,
        laid: list[LineString],
        following: int,
    ) -> list[LineString]:
        kept = self._kept_clear(index)
        for avoid in [kept] if walls.is_empty else [kept.union(walls), kept]:
            try:
                return lay_circuits(
                    self.seabed,
                    shapely.get_point(route, 0),
                    shapely.get_point(route, -1),
                    circuits=circuits,
                    spacing=self.spacing,
                    avoid=avoid,
                    laid=laid,
                    room_m=1.2 * following * self.spacing.separation_m,
                    route=route,
                )
            except InfeasibleError as error:
                failure = error
        raise InfeasibleError(f"From {self.substations['id'][index]} to shore: {failure}")
