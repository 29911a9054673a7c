"""Where a substation may stand."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.spatial import KDTree

from owfgis.aliases import Bools, Floats
from owfgis.errors import InfeasibleError, InputError, Problem

if TYPE_CHECKING:
    from owfgis.settings import Settings
    from owfgis.site.model import Site

GRID_POINTS = 160  # along the longer side of the farm
ZOOMS = 4
LEAST_MARGIN_M = 5.0
Cost = Callable[[Floats], Floats]


class Ground:
    """The user's candidate points, or else all the free seabed of the farm."""

    def __init__(
        self, site: Site, settings: Settings, blocked: shapely.Geometry | None = None
    ) -> None:
        assert site.turbines is not None
        rules, self._bathymetry = settings.siting, site.bathymetry
        self._depths = rules.min_depth_m, rules.max_depth_m
        if site.bathymetry is None and self._depths != (None, None):
            fix = "Give --bathymetry, or remove the limit."
            raise InputError(Problem("A depth limit for substations needs bathymetry.", fix))
        self._turbines = KDTree(shapely.get_coordinates(site.turbines.geometry))
        self.candidates = site.substation_candidates
        margin = max(settings.array.clearance_m, LEAST_MARGIN_M)
        if self.candidates is None:
            self.stand_off_m = max(rules.stand_off_m, 2 * margin)
            self._area = _free_area(site, blocked, margin, 2 * self.stand_off_m)
            points, self._step_m = _grid(self._area)
        else:
            self.stand_off_m = margin
            self._area = _free_area(site, blocked, 0, 1e6)
            points, self._step_m = shapely.get_coordinates(self.candidates.geometry), 0.0
        shapely.prepare(self._area)
        self.usable = self.allows(points)
        self.points = points[self.usable]

    def allows(self, points: Floats) -> Bools:
        allowed = shapely.intersects_xy(self._area, points)
        allowed &= self._turbines.query(points)[0] >= self.stand_off_m
        if self._bathymetry is not None and allowed.any():
            depth = self._bathymetry.depth_at(points[allowed])
            least, most = self._depths
            fits = (depth > (least or 0)) & (depth <= (most or np.inf))
            allowed[allowed] = fits | (np.isnan(depth) & (self._depths == (None, None)))
        return allowed

    def cheapest(self, cost: Cost, taken: Floats, near: Floats | None = None) -> Floats:
        """The allowed point of least cost that stands off from those ``taken``.

        ``near`` is one more point to try, for when the best is known to within a grid step.
        """
        points = self.points
        if near is not None and self._step_m and self.allows(near[None])[0]:
            points = np.vstack([near, points])
        best = self._least(points, cost, taken)
        offsets = np.mgrid[-4:5, -4:5].reshape(2, -1).T * self._step_m / 3
        for zoom in range(ZOOMS if self._step_m else 0):
            points = best + offsets / 3**zoom
            best = self._least(points[self.allows(points)], cost, taken)
        return best

    def nearest(self, targets: Floats) -> Floats:
        """An allowed point near each target, all standing off from each other."""
        placed = np.empty((0, 2))
        for target in targets:
            spot = self.cheapest(lambda xy, to=target: np.hypot(*(xy - to).T), placed, target)  # type: ignore[misc]
            placed = np.vstack([placed, spot])
        return placed

    def _least(self, points: Floats, cost: Cost, taken: Floats) -> Floats:
        if len(taken) and len(points):
            points = points[KDTree(taken).query(points)[0] >= self.stand_off_m]
        if len(points):
            return points[cost(points).argmin()]
        what = "No place" if self.candidates is None else "No point of substation_candidates"
        raise InfeasibleError(
            f"{what} is left for substation {len(taken) + 1}. It must be inside the boundary, "
            "outside exclusions, in water within siting.min_depth_m and siting.max_depth_m, "
            f"and {self.stand_off_m:g} m from turbines and other substations."
        )


def _free_area(
    site: Site, blocked: shapely.Geometry | None, margin_m: float, reach_m: float
) -> shapely.Geometry:
    """The farm, less what is in the way. It reaches ``reach_m`` beyond the outer turbines."""
    assert site.turbines is not None
    area = site.turbines.union_all().convex_hull.buffer(reach_m)
    if site.boundary is not None:
        area = area.intersection(site.boundary.union_all().buffer(-margin_m))
    layers = [layer.union_all() for layer in (site.land, site.existing_cables) if layer is not None]
    for obstacle in (site.exclusion_area, blocked, *layers):
        if obstacle is not None:
            nearby = obstacle.intersection(area.envelope.buffer(margin_m))
            area = area.difference(nearby.buffer(margin_m))
    return area


def _grid(area: shapely.Geometry) -> tuple[Floats, float]:
    if area.is_empty:
        return np.empty((0, 2)), 0.0
    west, south, east, north = area.bounds
    step = max(east - west, north - south) / GRID_POINTS
    grid = np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step]
    pockets = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(area)))
    return np.vstack([grid.reshape(2, -1).T, pockets]), step
