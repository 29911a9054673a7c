"""The seabed of a site as the planners see it: where cables may go, and what that costs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
import shapely

from owfgis.aliases import Bools, Bounds, Floats, Geometries, Ints
from owfgis.economics import Lay
from owfgis.errors import InfeasibleError, InputError, Problem
from owfgis.progress import Progress
from owfgis.routing import closures as closed
from owfgis.routing.closures import Closure, Walls
from owfgis.routing.costmap import CostMap, build_cost_map, has_costs, middle_cable
from owfgis.routing.crossings import ANGLE_TOLERANCE_DEG, END_M, Assets, Legs
from owfgis.routing.grid import Grid
from owfgis.routing.search.corridor import find_corridor
from owfgis.routing.search.pairs import PairSearch, either_way, from_first
from owfgis.routing.search.router import Router, too_strict
from owfgis.routing.search.terrain import build_terrain, line_costs
from owfgis.routing.search.visibility import shortest_paths

if TYPE_CHECKING:
    from owfgis.equipment.cables import Cable
    from owfgis.settings import Settings
    from owfgis.site.model import Site

LEAST_MARGIN_M = 2000.0
LEAST_WIDE_MARGIN_M = 20e3
FENCED_MARGIN_M = 100.0  # round a boundary, which no array cable leaves
ARRAY_CELL_M = 25.0  # an array takes many searches, so its cells are finer only if the survey is

Found = TypeVar("Found")


class Seabed:
    """Routes and measures for array or export cables.

    ``cable`` puts the map in money; by default it is the one of middle price. ``terminals`` are
    route ends that need not be nodes of the site. The map is made to cover them, and an export
    cable may come ashore at them.
    """

    def __init__(
        self,
        site: Site,
        settings: Settings,
        *,
        kind: Literal["array", "export"],
        cable: Cable | None = None,
        progress: Progress | None = None,
        terminals: Floats | None = None,
    ) -> None:
        self.site, self.settings, self.kind = site, settings, kind
        self.routing, self.progress = settings.routing, progress or Progress()
        self.cable = cable or middle_cable(settings, kind, self.progress)
        self.slack_percent = (settings.array if kind == "array" else settings.export).slack_percent
        nowhere = np.empty((0, 2))
        self._terminals = nowhere if terminals is None else terminals
        landfalls = _xy(site.landfalls) if kind == "export" else nowhere
        structures = _xy(site.turbines), _xy(site.substations)
        self._nodes = np.vstack([*structures, landfalls, self._terminals])
        self.is_fenced = kind == "array" and site.boundary is not None
        self._bounds = self._reach()
        self.cost_map: CostMap | None = None
        if has_costs(site, self.routing):
            self.progress.update("Making the cost map")
            self.cost_map = build_cost_map(site, self.routing, self.grid)
        self.closures = closed.site_closures(
            site, self.routing, self.cost_map, landfalls, self._terminals
        )
        if kind == "array" and site.boundary is not None:
            boundary = shapely.union_all(site.boundary.geometry)
            self.closures = [c for c in self.closures if c.area.intersects(boundary)]
            self.closures.append(closed.outside(boundary, shapely.box(*self._bounds)))
        self.blocked = closed.merge(self.closures, self._nodes)
        self._walls = Walls.of(self.blocked)
        cables = site.existing_cables
        self._asset_lines = np.empty(0, object) if cables is None else cables.geometry.to_numpy()
        self.assets = Assets(self._asset_lines)
        factor = np.ones(1) if self.cost_map is None else self.cost_map.factor
        self.min_factor = float(factor.min())
        self.is_plain = self.min_factor == factor.max() and self._assets_in_reach.is_empty
        self._warn_of_unused_limits()

    @cached_property
    def grid(self) -> Grid:
        survey_m = self.site.bathymetry.cell_m if self.site.bathymetry else ARRAY_CELL_M
        finest_m = min(survey_m, ARRAY_CELL_M) if self.kind == "array" else 0.0
        return Grid.covering(self._bounds, self.routing.cell_m, finest_m)

    @cached_property
    def rate(self) -> Floats:
        """The cost of a metre in each cell, in metres of the cable on easy seabed."""
        share = self.cable.laying_share
        factor = np.ones(self.grid.shape) if self.cost_map is None else self.cost_map.factor
        return ((1 - share) * (1 + self.slack_percent / 100) + share * factor).astype(np.float32)

    def covers(self, lines: Sequence[shapely.LineString] | Geometries) -> bool:
        """Whether the lines stay on the cost map, if there is one."""
        return self.cost_map is None or bool(shapely.covers(self.grid.box, lines).all())

    def wider(self) -> Seabed:
        """This seabed with room to go round a headland; itself, if its margin is set."""
        if self.routing.margin_m:
            return self
        margin_m = max(LEAST_WIDE_MARGIN_M, 2 * float(np.ptp(self._nodes, axis=0).max()))
        return Seabed(
            self.site,
            self.settings.changed({"routing.margin_m": margin_m}),
            kind=self.kind,
            cable=self.cable,
            progress=self.progress,
            terminals=self._terminals,
        )

    def links(self, points: Floats, pairs: Ints) -> Geometries:
        """The best route of each pair, from its first point to its second, or None."""
        if self.kind == "array":
            self.require_open_structures()
        points, pairs = np.asarray(points, float), np.asarray(pairs, int).reshape(-1, 2)
        return self._join(points, pairs, None, hasty=True)

    def routes(self, start: Any, ends: Any, *, avoid: shapely.Geometry | None = None) -> list:
        """The best route to each end, or None, from one search. None enters ``avoid``."""
        points = np.array([_point(start), *map(_point, ends)])
        return list(self._join(points, from_first(len(points)), avoid, hasty=False))

    def route(
        self, start: Any, end: Any, *, avoid: shapely.Geometry | None = None
    ) -> shapely.LineString:
        """The best route between two points. If there is none, the error says why."""
        (line,) = self.routes(start, [end], avoid=avoid)
        if line is not None:
            return line
        closures, start, end = list(self.closures), _point(start), _point(end)
        if avoid is not None:
            closures.append(Closure("the room kept for other cables and structures", avoid))
        reason = closed.what_closes(closures, start, end)
        reason = reason or too_strict(self.routing, crossings=bool(self.assets))
        raise closed.no_route(start, end, reason)

    def allows(self, lines: Geometries) -> Bools:
        """Whether each line stays out of closed areas and keeps the crossing angle."""
        lines = np.asarray(lines, object)
        allowed = ~shapely.is_missing(lines) & ~shapely.intersects(self._walls.core, lines)
        if self.assets:
            found = self.assets.crossings(lines)
            least = self.routing.min_crossing_angle_deg - ANGLE_TOLERANCE_DEG
            allowed[found.line[found.angle_deg < least]] = False
        return allowed

    def measure(self, lines: Geometries, *, rises: tuple[Any, Any] = (True, True)) -> Lay:
        """What each line asks of a cable. ``rises`` says which of its ends are at structures."""
        lines = np.asarray(lines, object)
        length = shapely.length(lines)
        fixed: Floats = np.zeros(len(lines))
        along, laying, rise = length, length, np.zeros(len(lines))
        if self.cost_map is not None and len(lines):
            laying = line_costs(build_terrain(self.grid, self.cost_map.factor), self.grid, lines)
            laying = np.where(np.isnan(length), np.nan, laying)
        if self.site.bathymetry is not None and len(lines):
            along = length + self._climb(lines)
            for vertex, rising in zip((0, -1), rises, strict=True):
                xy, line = shapely.get_coordinates(
                    shapely.get_point(lines, vertex), return_index=True
                )
                depth = np.nan_to_num(self.depth_at(xy)).clip(0)
                rise += np.bincount(line, depth, len(lines)) * rising
        if self.assets:
            crossings = np.bincount(self.assets.crossings(lines).line, minlength=len(lines))
            fixed = crossings * self.routing.crossing_cost
        return Lay(length, along * (1 + self.slack_percent / 100) + rise, laying, fixed)

    def rises(self, from_id: str, to_id: str) -> tuple[bool, bool]:
        """Whether a cable climbs a structure at each of two nodes; at a landfall it does not."""
        site = self.site
        if len(self._terminals):  # the free end of a single route lies on the seabed
            standing = _ids(site.turbines) | _ids(site.substations)
            return from_id in standing, to_id in standing
        return from_id not in _ids(site.landfalls), to_id not in _ids(site.landfalls)

    def depth_at(self, xy: Floats) -> Floats:
        """The surveyed depth, positive down; NaN where unknown."""
        survey = self.site.bathymetry
        return np.full(len(xy), np.nan) if survey is None else survey.depth_at(xy)

    def corridor(
        self, line: shapely.LineString, *, avoid: shapely.Geometry | None = None
    ) -> shapely.Geometry:
        """Where routes between the ends of ``line`` pass if within ``corridor_percent``."""
        walls = self._walls.adding(avoid)
        router = self._router(walls, hasty=False)
        return find_corridor(router, line, self.routing.corridor_percent or 0, walls.area)

    def require_open_structures(self) -> None:
        """Refuse a site with structures that no cable can reach, and name them."""
        shut: dict[str, list[str]] = {}
        for layer in (self.site.turbines, self.site.substations):
            if layer is not None:
                inside = layer[shapely.intersects(self._walls.core, layer.geometry.to_numpy())]
                for name, point in zip(inside["id"], inside.geometry, strict=True):
                    shut.setdefault(closed.names_at(self.closures, point), []).append(name)
        if shut:
            listed = "; ".join(f"{', '.join(ids)} in {where}" for where, ids in shut.items())
            raise InfeasibleError(
                f"No cable can reach structures that stand in closed areas: {listed}. "
                "Move them, or ease that limit or buffer."
            )

    def _join(
        self, points: Floats, pairs: Ints, avoid: shapely.Geometry | None, *, hasty: bool
    ) -> Geometries:
        walls = self._walls.adding(avoid)
        shaped = self.routing.min_leg_m + self.routing.turn_radius_m > 0
        if self.is_plain and self.routing.method == "dijkstra" and not shaped:
            return either_way(points, pairs, partial(shortest_paths, walls))
        router, threads = self._router(walls, hasty=hasty), self.settings.solver.threads
        lines = either_way(points, pairs, PairSearch(router, walls, self.progress, threads))
        lines[~self.allows(lines)] = None
        return lines

    def _router(self, walls: Walls, *, hasty: bool) -> Router:
        ends = shapely.multipoints(self._nodes).buffer(END_M / 2)
        assets = self._assets_in_reach.difference(ends)
        crossing = self.routing.crossing_cost / (self.cable.cost_per_m or 1.0)
        terrain = build_terrain(self.grid, self.rate, walls.core, assets, crossing)
        crossed, seed = None if assets.is_empty else self.assets, self.settings.solver.seed
        return Router(self.grid, terrain, self.routing, assets=crossed, seed=seed, hasty=hasty)

    def _reach(self) -> Bounds:
        site = self.site
        layers = [site.boundary, site.substation_candidates]
        layers += [site.farms] if self.kind == "export" else []
        corners = [layer.total_bounds.reshape(2, 2) for layer in layers if layer is not None]
        xy = np.vstack([self._nodes, *corners])
        if not len(xy):
            raise InputError(Problem("The site has nothing to map.", "Add turbines or a boundary."))
        margin = self.routing.margin_m or max(LEAST_MARGIN_M, np.ptp(xy, axis=0).max() / 4)
        margin = FENCED_MARGIN_M if self.is_fenced else margin
        return (*(xy.min(axis=0) - margin), *(xy.max(axis=0) + margin))

    @cached_property
    def _assets_in_reach(self) -> shapely.Geometry:
        near = shapely.intersection(self._asset_lines, shapely.box(*self._bounds))
        parts = shapely.get_parts(near[~shapely.is_empty(shapely.difference(near, self.blocked))])
        return shapely.MultiLineString(list(parts[shapely.length(parts) > 0]))

    def _climb(self, lines: Geometries) -> Floats:
        """How much longer each line is along the seabed than in plan."""
        legs = Legs.of(shapely.segmentize(lines, self.grid.cell_m))
        assert self.cost_map is not None and self.cost_map.depth_m is not None
        depths = self.grid.sample(self.cost_map.depth_m, legs.ends.reshape(-1, 2)).clip(0)
        drop = np.nan_to_num(depths[1::2] - depths[::2])
        extra = np.hypot(legs.lengths, drop) - legs.lengths
        return np.bincount(legs.owner, extra, len(lines)).astype(float)

    def _warn_of_unused_limits(self) -> None:
        limits = ("min_depth_m", "max_depth_m", "max_slope_deg")
        unused = [f"routing.{name}" for name in limits if getattr(self.routing, name)]
        if unused and self.site.bathymetry is None:
            self.progress.warn(f"Without a bathymetry, {' and '.join(unused)} cannot be applied.")


def with_room(
    seabed: Seabed, find: Callable[[Seabed], Found], lines_of: Callable[[Found], Any]
) -> tuple[Seabed, Found]:
    """What ``find`` gives on this seabed, or on a wider one if the map proves too small."""
    if not seabed.routing.margin_m:
        try:
            if seabed.covers(lines_of(found := find(seabed))):
                return seabed, found
        except InfeasibleError as error:
            if closed.MAP_EDGE not in str(error):
                raise
        seabed = seabed.wider()
    return seabed, find(seabed)


def _xy(layer: Any) -> Floats:
    return shapely.get_coordinates(None if layer is None else layer.geometry.to_numpy())


def _ids(layer: Any) -> set[str]:
    return set() if layer is None else set(layer["id"])


def _point(place: Any) -> Floats:
    """A shapely point, or a pair of coordinates."""
    return np.array(place.coords[0] if isinstance(place, shapely.Point) else place, float)
