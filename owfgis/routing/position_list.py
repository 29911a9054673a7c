"""The route position list: one row for each point at which something happens to a cable."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod

from owfgis.aliases import Floats
from owfgis.routing.polyline import chainage, points_along, turns
from owfgis.site.crs import WGS84, move

LEAST_TURN_DEG = 0.01
ELLIPSOID = Geod(ellps="WGS84")


def position_list(
    line: shapely.LineString, crs: CRS, crossings: Iterable[tuple[float, str]] = ()
) -> pd.DataFrame:
    """The list of one route, with no depths yet. Each crossing is a distance and an asset.

    A row's bearing and leg are those that lead to the next row.
    """
    vertices = shapely.get_coordinates(shapely.remove_repeated_points(line))
    events = _events(vertices, crossings)
    along = events["along_m"].to_numpy()
    xy = points_along(vertices, along)
    longitude, latitude = move(xy, crs, WGS84).T
    bearing = ELLIPSOID.inv(longitude[:-1], latitude[:-1], longitude[1:], latitude[1:])[0]
    return pd.DataFrame(
        {
            "position": np.arange(1, len(xy) + 1),
            "event": events["event"],
            "latitude": np.round(latitude, 8),
            "longitude": np.round(longitude, 8),
            "easting_m": xy[:, 0].round(2),
            "northing_m": xy[:, 1].round(2),
            "kp_km": np.round(along / 1000, 6),
            "depth_m": np.nan,
            "bearing_deg": np.r_[np.round(bearing, 3) % 360, np.nan],
            "turn_deg": events["turn_deg"].round(3),
            "leg_length_m": np.r_[np.diff(along), np.nan].round(2),
            "slack_percent": 0.0,
            "cable_distance_m": along.round(2),
        }
    )


def _events(vertices: Floats, crossings: Iterable[tuple[float, str]]) -> pd.DataFrame:
    """The ends, alter-course points and crossings of a line, in order."""
    chain = chainage(vertices)
    rows = [(0.0, "Start", np.nan)]
    for along, degrees in zip(chain[1:-1], np.degrees(turns(vertices)), strict=True):
        if abs(degrees) >= LEAST_TURN_DEG:
            rows.append((along, "Alter course", -degrees))
    rows += [(along, f"Crossing: {asset}", np.nan) for along, asset in crossings]
    rows.append((chain[-1], "End", np.nan))
    table = pd.DataFrame(rows, columns=["along_m", "event", "turn_deg"])
    return table.sort_values("along_m", kind="stable", ignore_index=True)
