"""The route position list: one row for each point at which something happens to a cable."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod, Transformer

from owfgis.arrays import Floats
from owfgis.routing.bends import turns

LEAST_TURN_DEG = 0.01
WGS84 = Geod(ellps="WGS84")


def chainage(line: shapely.LineString) -> Floats:
    """The distance of each vertex from the start."""
    return np.r_[0.0, np.cumsum(np.hypot(*np.diff(shapely.get_coordinates(line), axis=0).T))]


def points_along(line: shapely.LineString, along_m: Floats) -> Floats:
    chain = chainage(line)
    return np.column_stack(
        [np.interp(along_m, chain, axis) for axis in shapely.get_coordinates(line).T]
    )


def events(line: shapely.LineString, crossings: Sequence[tuple[float, str]]) -> pd.DataFrame:
    """The ends, alter-course points and crossings of a line, in order, with ``along_m``."""
    line = shapely.remove_repeated_points(line)
    turn = np.degrees(turns(shapely.get_coordinates(line)))
    rows = [(0.0, "Start", np.nan)]
    for along, degrees in zip(chainage(line)[1:-1], turn, strict=True):
        if abs(degrees) >= LEAST_TURN_DEG:
            rows.append((along, "Alter course", -degrees))
    rows += [(along, f"Crossing: {asset}", np.nan) for along, asset in crossings]
    rows.append((line.length, "End", np.nan))
    table = pd.DataFrame(rows, columns=["along_m", "event", "turn_deg"])
    return table.sort_values("along_m", kind="stable", ignore_index=True)


def position_list(xy: Floats, happenings: pd.DataFrame, crs: CRS, depth_m: Floats) -> pd.DataFrame:
    """The list of one route. A row's bearing and leg are those that lead to the next row."""
    longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(*xy.T)
    bearing = WGS84.inv(longitude[:-1], latitude[:-1], longitude[1:], latitude[1:])[0]
    along = happenings["along_m"].to_numpy()
    return pd.DataFrame(
        {
            "position": np.arange(1, len(xy) + 1),
            "event": happenings["event"],
            "latitude": np.round(latitude, 8),
            "longitude": np.round(longitude, 8),
            "easting_m": xy[:, 0].round(2),
            "northing_m": xy[:, 1].round(2),
            "kp_km": np.round(along / 1000, 5),
            "depth_m": np.round(depth_m, 2),
            "bearing_deg": np.r_[np.round(bearing, 3) % 360, np.nan],
            "turn_deg": happenings["turn_deg"].round(3),
            "leg_length_m": np.r_[np.diff(along), np.nan].round(2),
        }
    )
