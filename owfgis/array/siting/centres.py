"""Substations at the fuzzy c-means centres, or on the nearest ground that allows one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count, islice
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial.distance import cdist

from owfgis.aliases import Floats
from owfgis.array.siting.clusters import fuzzy_centres, memberships, reallocate
from owfgis.array.siting.ground import Ground
from owfgis.array.tariff import TOLERANCE_MW
from owfgis.equipment.cables import Catalogue
from owfgis.errors import InfeasibleError, InputError, Problem

if TYPE_CHECKING:
    from owfgis.settings import Settings
    from owfgis.site.model import Site

USUAL_PLATFORM_MW = 1200.0


def place_at_centres(
    site: Site, settings: Settings, catalogue: Catalogue, ground: Ground
) -> gpd.GeoDataFrame:
    """As many substations as were asked for, or the fewest that can take all the turbines."""
    assert site.turbines is not None
    points = shapely.get_coordinates(site.turbines.geometry)
    power = site.turbines["power_mw"].to_numpy(float)
    for number in _numbers(settings, catalogue, power, ground):
        centres = fuzzy_centres(points, power, number, settings.solver.seed)
        substations = substations_at(site, ground, ground.nearest(centres))
        limits = capacities_mw(substations, settings, catalogue, power)
        if reallocate(memberships(points, centres), power, limits) is not None:
            return substations
    if settings.electrical.allow_curtailment:
        return substations
    raise InfeasibleError(
        f"The turbines' {power.sum():g} MW do not fit {number} substation{'s' * (number > 1)} "
        f"that can take {limits.sum():g} MW in whole turbines and full feeders. "
        "Raise --substations, array.substation_capacity_mw or --max-feeders."
    )


def substations_at(site: Site, ground: Ground, positions: Floats) -> gpd.GeoDataFrame:
    """The layer: the rows of the user's candidates, or new ones under ids that are free."""
    if ground.candidates is not None:
        rows = cdist(positions, shapely.get_coordinates(ground.candidates.geometry)).argmin(axis=1)
        layer = ground.candidates.iloc[rows].reset_index(drop=True)
    else:
        layer = gpd.GeoDataFrame(geometry=shapely.points(positions), crs=site.crs)
    used = {name for f in (site.turbines, site.landfalls) if f is not None for name in f["id"]}
    if "id" not in layer or not used.isdisjoint(layer["id"]):
        free = (name for number in count(1) if (name := f"OSS{number}") not in used)
        layer["id"] = list(islice(free, len(layer)))
    unset = [name for name in ("max_feeders", "capacity_mw") if name not in layer]
    return layer.assign(**dict.fromkeys(unset, np.nan))


def capacities_mw(
    substations: gpd.GeoDataFrame, settings: Settings, catalogue: Catalogue, power_mw: Floats
) -> Floats:
    """What each substation can take, by its own rating and through its feeders."""
    rules = settings.array
    rating = substations["capacity_mw"].fillna(rules.substation_capacity_mw or np.inf)
    feeders = substations["max_feeders"].fillna(rules.max_feeders or 2 * len(power_mw))
    through = _through_feeders_mw(feeders.to_numpy(float), settings, catalogue, power_mw)
    return np.minimum(rating.to_numpy(float), through)


def _through_feeders_mw(
    feeders: Floats, settings: Settings, catalogue: Catalogue, power_mw: Floats
) -> Floats:
    # A turbine too large for every cable is for the optimiser to explain.
    rating = max(power_mw.max(), *(cable.capacity_mw for cable in catalogue))
    if np.ptp(power_mw) == 0:
        rating = (rating + TOLERANCE_MW) // power_mw[0] * power_mw[0]
    if settings.array.topology == "ring":
        feeders = feeders // 2 * (2 if settings.array.ring_sizing == "normal" else 1)
    return feeders * rating


def _numbers(
    settings: Settings, catalogue: Catalogue, power_mw: Floats, ground: Ground
) -> Iterator[int]:
    """The numbers of substations to try, in turn."""
    if asked := settings.siting.count:
        if asked > len(power_mw):
            message = f"{asked} substations are more than the {len(power_mw)} turbines."
            raise InputError(Problem(message, "Lower --substations."))
        yield asked
        return
    limit = settings.array.substation_capacity_mw
    if ground.candidates is not None and "capacity_mw" in ground.candidates:
        limit = ground.candidates["capacity_mw"].fillna(limit or USUAL_PLATFORM_MW).max()
    limit = limit or USUAL_PLATFORM_MW
    if feeders := settings.array.max_feeders:
        through = _through_feeders_mw(np.array([feeders]), settings, catalogue, power_mw)[0]
        limit = min(limit, through)
    if limit < power_mw.max():
        yield 1
        return
    fewest = min(math.ceil(power_mw.sum() / limit - 1e-9), len(power_mw))
    yield from range(fewest, min(2 * fewest + 3, len(power_mw)) + 1)
