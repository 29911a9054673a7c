"""Where routes cross existing cables and pipelines."""

from typing import NamedTuple

import numpy as np
import shapely

from owfgis.aliases import Floats, Geometries, Ints

END_M = 1.0  # an asset this near the end of a route ends there too, and is not crossed
SAME_PLACE_M = 1e-3
ANGLE_TOLERANCE_DEG = 0.05


class Legs(NamedTuple):
    """The straight pieces of lines."""

    ends: Floats  # (n, 2, 2)
    owner: Ints
    from_m: Floats  # the distance along the owner at which each begins

    @classmethod
    def of(cls, lines: Geometries) -> "Legs":
        parts, line = shapely.get_parts(lines, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        real = (part[1:] == part[:-1]) & (xy[1:] != xy[:-1]).any(axis=1)
        ends, owner = np.stack([xy[:-1][real], xy[1:][real]], axis=1), line[part[1:][real]]
        lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
        before = np.cumsum(lengths) - lengths
        return cls(ends, owner, before - before[np.searchsorted(owner, owner)])

    @property
    def steps(self) -> Floats:
        return self.ends[:, 1] - self.ends[:, 0]

    @property
    def lengths(self) -> Floats:
        return np.hypot(*self.steps.T)


class Crossings(NamedTuple):
    """One entry a crossing, in order along each route."""

    line: Ints
    asset: Ints
    xy: Floats
    along_m: Floats
    angle_deg: Floats  # 90 is square
    asset_heading: Floats  # radians, anticlockwise from east


class Assets:
    """Existing cables and pipelines, indexed for many queries."""

    def __init__(self, lines: Geometries) -> None:
        self.legs = Legs.of(lines)
        self._tree = shapely.STRtree(shapely.linestrings(self.legs.ends))

    def __bool__(self) -> bool:
        return bool(self.legs.owner.size)

    def crossings(self, lines: Geometries) -> Crossings:
        """Every crossing of the lines. At a vertex of either, the worst angle counts, once."""
        legs = Legs.of(lines)
        pieces = shapely.linestrings(legs.ends)
        leg, piece = self._tree.query(pieces, "intersects")
        contact = shapely.intersection(pieces[leg], self._tree.geometries[piece])
        xy = shapely.get_coordinates(shapely.centroid(contact))
        line, asset = legs.owner[leg], self.legs.owner[piece]
        along = legs.from_m[leg] + np.hypot(*(xy - legs.ends[leg, 0]).T)
        heading = np.arctan2(*self.legs.steps[piece].T[::-1])
        turn = np.degrees(np.arctan2(*legs.steps[leg].T[::-1]) - heading)
        angle = 90 - abs(turn % 180 - 90)
        keep = np.flatnonzero((along > END_M) & (along < shapely.length(lines)[line] - END_M))
        keep = keep[np.argsort(angle[keep], kind="stable")]
        places = np.column_stack([line, np.round(along / SAME_PLACE_M), asset])[keep]
        keep = keep[np.unique(places, axis=0, return_index=True)[1]]
        return Crossings(line[keep], asset[keep], xy[keep], along[keep], angle[keep], heading[keep])
