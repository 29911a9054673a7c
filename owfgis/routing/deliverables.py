"""What a cable engineer hands on with a route: positions, crossings, profile and corridor."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, points_from_xy

from owfgis.aliases import Geometries
from owfgis.design import Plot, Series
from owfgis.routing.polyline import chainage
from owfgis.routing.position_list import position_list

if TYPE_CHECKING:
    from owfgis.progress import Progress
    from owfgis.routing.seabed import Seabed

MOST_PLOTTED = 8
PLOT_POINTS = 600


class Deliverables(NamedTuple):
    layers: dict[str, GeoDataFrame]
    tables: dict[str, pd.DataFrame]
    plots: tuple[Plot, ...]


def route_deliverables(
    seabed: Seabed, cables: GeoDataFrame, *, avoid: shapely.Geometry | None = None
) -> Deliverables:
    """The deliverables of cables that have ``from_id`` and ``to_id``.

    Layers: ``route_positions``, and ``crossings`` if there are any. With a bathymetry, also the
    table ``route_profile``. Export cables get its plots too, and if ``routing.corridor_percent`` is
    set a ``corridor``, which takes two searches a link and keeps out of ``avoid``.
    """
    if cables.empty:
        return Deliverables({}, {}, ())
    lines, keys = cables.geometry.to_numpy(), _keys(cables)
    crossings = _crossings(seabed, lines, keys)
    profiles = [_profile(seabed, line) for line in lines]
    lists = [
        _positions(seabed, line, key, profile, crossings[crossings["route"] == key["route"]])
        for line, key, profile in zip(lines, keys, profiles, strict=True)
    ]
    layers = {"route_positions": _as_layer(_stacked(lists, keys), cables)}
    if len(crossings):
        layers["crossings"] = crossings
    if seabed.kind == "export" and (percent := seabed.routing.corridor_percent):
        find = partial(seabed.corridor, avoid=avoid)
        layers["corridor"] = corridor_layer(cables, find, percent, seabed.progress)
    if not seabed.is_fenced and not seabed.covers(lines):
        seabed.progress.warn(
            "A cable leaves the cost map, and is priced there by the nearest cell. "
            "Raise routing.margin_m."
        )
    if seabed.site.bathymetry is None:
        return Deliverables(layers, {}, ())
    _warn_of_gaps(seabed, profiles)
    tables = {"route_profile": _stacked(profiles, keys).drop(columns="seabed_m").round(4)}
    return Deliverables(layers, tables, _plots(profiles, keys) if seabed.kind == "export" else ())


def bare_positions(cables: GeoDataFrame) -> GeoDataFrame:
    """The route position list of cables on a seabed of which nothing is known."""
    lists = [position_list(line, cables.crs) for line in cables.geometry]
    return _as_layer(_stacked(lists, _keys(cables)), cables)


def corridor_layer(
    cables: GeoDataFrame,
    find: Callable[[shapely.LineString], shapely.Geometry],
    percent: float,
    progress: Progress,
) -> GeoDataFrame:
    """One area for each link; parallel circuits share that of the first."""
    links = cables[["from_id", "to_id", "geometry"]].drop_duplicates(["from_id", "to_id"])
    areas: list[shapely.Geometry] = []
    for line in links.geometry:
        progress.update("Finding the corridor", len(areas) / len(links))
        areas.append(find(line))
    return links.assign(within_percent=percent, geometry=areas).reset_index(drop=True)


def join_deliverables(*parts: Deliverables) -> Deliverables:
    """The deliverables of the array and of the export as one."""
    layers: dict[str, list] = {}
    tables: dict[str, list] = {}
    for part in parts:
        for frames, found in ((part.layers, layers), (part.tables, tables)):
            for name, frame in frames.items():
                found.setdefault(name, []).append(frame)
    return Deliverables(
        {name: pd.concat(frames, ignore_index=True) for name, frames in layers.items()},
        {name: pd.concat(frames, ignore_index=True) for name, frames in tables.items()},
        tuple(plot for part in parts for plot in part.plots),
    )


def _keys(cables: GeoDataFrame) -> list[dict[str, str]]:
    """A name for each cable; parallel circuits are numbered."""
    ends = cables[["from_id", "to_id"]].astype(str)
    names = ends["from_id"] + " to " + ends["to_id"]
    numbered = names + " (" + (names.groupby(names.to_numpy()).cumcount() + 1).astype(str) + ")"
    ends.insert(0, "route", numbered.where(names.duplicated(keep=False), names))
    return ends.to_dict("records")


def _stacked(tables: list[pd.DataFrame], keys: list[dict[str, str]]) -> pd.DataFrame:
    owners = pd.DataFrame(keys).iloc[np.repeat(range(len(keys)), [len(table) for table in tables])]
    return pd.concat([owners.reset_index(drop=True), pd.concat(tables, ignore_index=True)], axis=1)


def _as_layer(positions: pd.DataFrame, cables: GeoDataFrame) -> GeoDataFrame:
    points = points_from_xy(positions["easting_m"], positions["northing_m"])
    return GeoDataFrame(positions, geometry=points, crs=cables.crs)


def _crossings(seabed: Seabed, lines: Geometries, keys: list[dict[str, str]]) -> GeoDataFrame:
    found, assets = seabed.assets.crossings(lines), seabed.site.existing_cables
    table = pd.DataFrame(keys).iloc[found.line].reset_index(drop=True)
    layer = GeoDataFrame(table, geometry=shapely.points(found.xy), crs=seabed.site.crs)
    degrees = layer.geometry.to_crs(4326)
    return layer.assign(
        asset=[] if assets is None else assets["name"].to_numpy()[found.asset],
        latitude=degrees.y.round(8),
        longitude=degrees.x.round(8),
        kp_km=np.round(found.along_m / 1000, 6),
        angle_deg=np.round(found.angle_deg, 2),
        depth_m=np.round(seabed.depth_at(found.xy), 2),
        cost=seabed.routing.crossing_cost,
    )


def _profile(seabed: Seabed, line: shapely.LineString) -> pd.DataFrame:
    """Depth and slope at least once a cell. The slope along the route is positive uphill."""
    cost_map = seabed.cost_map
    if cost_map is None or cost_map.depth_m is None or cost_map.slope_deg is None:
        return pd.DataFrame({"kp_km": [0, line.length / 1000], "seabed_m": [0, line.length]})
    xy = shapely.get_coordinates(
        shapely.remove_repeated_points(line).segmentize(seabed.grid.cell_m)
    )
    along, depth = chainage(xy), seabed.depth_at(xy)
    mapped = seabed.grid.sample(cost_map.depth_m, xy).clip(0)  # as Seabed.measure has it
    climbed = np.hypot(np.diff(along), np.nan_to_num(np.diff(mapped)))
    return pd.DataFrame(
        {
            "kp_km": along / 1000,
            "depth_m": depth,
            "slope_along_deg": -np.degrees(np.arctan(np.gradient(depth, along))),
            "steepest_slope_deg": seabed.grid.sample(cost_map.slope_deg, xy),
            "seabed_m": np.r_[0, np.cumsum(climbed)],
        }
    )


def _warn_of_gaps(seabed: Seabed, profiles: list[pd.DataFrame]) -> None:
    blind_km = sum(part["kp_km"].diff()[part["depth_m"].isna()].sum() for part in profiles)
    if blind_km:
        seabed.progress.warn(
            f"{blind_km:.2f} km of {seabed.kind} cable lies where the bathymetry has no data. "
            "routing.no_data and routing.no_data_factor can keep routes on the survey."
        )


def _positions(
    seabed: Seabed,
    line: shapely.LineString,
    key: dict[str, str],
    profile: pd.DataFrame,
    crossings: pd.DataFrame,
) -> pd.DataFrame:
    crossed = zip(crossings["kp_km"] * 1000, crossings["asset"], strict=True)
    table = position_list(line, seabed.site.crs, crossed)
    depth = seabed.depth_at(table[["easting_m", "northing_m"]].to_numpy())
    rise = np.nan_to_num(depth[[0, -1]]).clip(0) * seabed.rises(key["from_id"], key["to_id"])
    slack = seabed.slack_percent
    cable = np.interp(table["kp_km"], profile["kp_km"], profile["seabed_m"]) * (1 + slack / 100)
    cable += rise[0]
    cable[-1] += rise[1]
    return table.assign(
        depth_m=depth.round(2), slack_percent=slack, cable_distance_m=cable.round(2)
    )


def _plots(profiles: list[pd.DataFrame], keys: list[dict[str, str]]) -> tuple[Plot, ...]:
    def curves(column: str, sign: int) -> tuple[Series, ...]:
        found = []
        for key, profile in list(zip(keys, profiles, strict=True))[:MOST_PLOTTED]:
            known = profile[["kp_km", column]].dropna()
            known = known.iloc[:: max(1, math.ceil(len(known) / PLOT_POINTS))].round(3)
            found.append(Series(key["route"], tuple(known["kp_km"]), tuple(sign * known[column])))
        return tuple(found)

    return (
        Plot(
            "depth_profile",
            "Depth along the route",
            "KP (km)",
            "Seabed level (m)",
            curves("depth_m", -1),
        ),
        Plot(
            "slope_profile",
            "Slope along the route",
            "KP (km)",
            "Slope, uphill positive (°)",
            curves("slope_along_deg", 1),
        ),
    )
