"""Turn lines drawn by hand into cables that run from one structure to another."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import LineString, Point
from shapely.ops import substring

ON_LINE_M = 1.0  # a line this near a structure passes through it, with or without a vertex there
LOOSE = ""  # the id at an end that reaches no structure


class Stretch(NamedTuple):
    """A line, the ids at its ends, and the feature that it came from."""

    row: int
    start: str
    end: str
    line: LineString

    def turned(self) -> "Stretch":
        return Stretch(self.row, self.end, self.start, self.line.reverse())


class Snapper:
    """Snaps to the nearest structure within ``snap_m``.

    A vertex within ``through_m`` of a structure splits its line there; one further off is a bend.
    """

    def __init__(self, nodes: Mapping[str, Point], snap_m: float, through_m: float) -> None:
        self._names, self._points = list(nodes), np.array(list(nodes.values()), dtype=object)
        self._xy = shapely.get_coordinates(self._points)
        self._tree, self._index = KDTree(self._xy), shapely.STRtree(self._points)
        self._snap_m, self._through_m = max(snap_m, ON_LINE_M), min(snap_m, through_m)
        self.moved_m: list[float] = []
        self.splits = self.joins = 0

    def cables(
        self, shapes: Sequence[shapely.Geometry], named: Sequence[set[str]]
    ) -> list[Stretch]:
        """A feature that ends at the two ids ``named`` for it is one cable, and is never split."""
        stretches: list[Stretch] = []
        for row, shape in enumerate(shapes):
            whole = shape if shape.geom_type == "LineString" else shapely.line_merge(shape)
            for part in shapely.get_parts(whole):
                stretch = self._snapped(row, part)
                known = {stretch.start, stretch.end} == named[row]
                stretches += [stretch] if known else self._split(stretch)
        return self._joined(stretches)

    def _snapped(self, row: int, line: LineString) -> Stretch:
        xy, names = shapely.get_coordinates(line), []
        for side in (0, -1):
            gap, node = self._tree.query(xy[side])
            names.append(self._names[node] if gap <= self._snap_m else LOOSE)
            if gap <= self._snap_m:
                xy[side] = self._xy[node]
                self.moved_m += [gap] * int(gap > ON_LINE_M)
        return Stretch(row, names[0], names[1], shapely.remove_repeated_points(LineString(xy)))

    def _split(self, stretch: Stretch) -> list[Stretch]:
        xy = shapely.get_coordinates(stretch.line)
        gaps, nodes = self._tree.query(xy)
        met = gaps < self._through_m
        xy[met] = self._xy[nodes[met]]
        line = shapely.remove_repeated_points(LineString(xy))
        stops = sorted(
            (line.project(self._points[node]), self._names[node], node)
            for node in self._index.query(line, "dwithin", ON_LINE_M)
            if self._names[node] not in (stretch.start, stretch.end)
        )
        if not stops:
            return [stretch]
        self.splits += 1
        marks = [(0.0, stretch.start, -1), *stops, (line.length, stretch.end, -1)]
        return list(self._between(stretch.row, line, marks))

    def _between(
        self, row: int, line: LineString, marks: list[tuple[float, str, int]]
    ) -> Iterator[Stretch]:
        for (low, start, first), (high, end, last) in pairwise(marks):
            if high > low:
                xy = shapely.get_coordinates(substring(line, low, high))
                for side, node in ((0, first), (-1, last)):
                    if node >= 0:
                        xy[side] = self._xy[node]
                yield Stretch(row, start, end, shapely.remove_repeated_points(LineString(xy), 1e-3))

    def _joined(self, stretches: list[Stretch]) -> list[Stretch]:
        """Join two lines whose loose ends meet, where no third does."""
        while meeting := self._meeting(stretches):
            (first, turn_first), (second, turn_second) = meeting
            head = stretches[first].turned() if turn_first else stretches[first]
            tail = stretches[second] if turn_second else stretches[second].turned()
            line = LineString([*head.line.coords, *tail.line.coords[1:]])
            stretches[first] = Stretch(head.row, head.start, tail.end, line)
            del stretches[second]
            self.joins += 1
        return stretches

    def _meeting(self, stretches: list[Stretch]) -> list[tuple[int, bool]]:
        """Two loose ends that meet, each as its stretch and whether it is that stretch's start."""
        loose = [
            (index, is_start)
            for index, stretch in enumerate(stretches)
            for is_start, name in ((True, stretch.start), (False, stretch.end))
            if name == LOOSE
        ]
        xy = [stretches[index].line.coords[0 if is_start else -1] for index, is_start in loose]
        for near in KDTree(xy).query_ball_point(xy, self._snap_m, return_sorted=True) if xy else []:
            if len(near) == 2 and loose[near[0]][0] != loose[near[1]][0]:
                return [loose[near[0]], loose[near[1]]]
        return []
