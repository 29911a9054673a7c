"""Lay parallel circuits between two nodes: apart on the way, converging at the ends."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, Point
from shapely.ops import substring

from owfgis.economics import cable_capex
from owfgis.errors import InfeasibleError

if TYPE_CHECKING:
    from owfgis.routing.seabed import Seabed
    from owfgis.settings import Settings

NOTHING = shapely.Polygon()
GATES = 72  # directions in which a link may leave a node
TAPER = 0.8  # of the approach
SAME_NODE_M = 1.0
ARC_SEGMENTS = 4
TOLERANCE = 0.99  # curves are drawn as chords


class Spacing(NamedTuple):
    """Circuits stay ``separation_m`` apart, except within ``approach_m`` of a shared end."""

    separation_m: float
    approach_m: float

    @classmethod
    def of(cls, settings: Settings) -> Spacing:
        """The export spacing, tightened where the rule for all cables asks for more."""
        export, array = settings.export, settings.array
        separation = max(export.separation_m, array.spacing_m)
        longest = array.approach_m * separation / (2 * array.spacing_m or 1e-9)
        return cls(separation, min(export.approach_m, max(longest, array.approach_m)))

    def half_width_m(self, circuits: int) -> float:
        return (circuits - 1) * self.separation_m / 2


def widened(geometry: Geometry, distance_m: float) -> Geometry:
    """A buffer that is nowhere narrower than the distance, though its arcs are chords."""
    if distance_m <= 0 or geometry.is_empty:
        return geometry
    # GEOS rounds the number of chords in an arc, so one at a corner can be half as long again.
    chord = math.pi / 2 / ARC_SEGMENTS * (1.5 if shapely.get_dimensions(geometry) else 1)
    outer = distance_m / math.cos(chord / 2) + 0.05
    return geometry.buffer(outer, quad_segs=ARC_SEGMENTS)


def lay_circuits(
    seabed: Seabed,
    start: Point,
    end: Point,
    *,
    circuits: int,
    spacing: Spacing,
    avoid: Geometry = NOTHING,
    laid: Sequence[LineString] = (),
    room_m: float = 0.0,
    route: LineString | None = None,
) -> list[LineString]:
    """One line a circuit from ``start`` to ``end``, or an InfeasibleError.

    The lines keep out of ``avoid`` and clear of the lines already ``laid``, which may share
    either end with them. Where it can, the link leaves ``room_m`` between itself and obstacles,
    for links that are to follow. A ``route`` that is already known is tried first.
    """
    layer = _Layer(seabed, start, end, circuits, spacing, avoid, tuple(laid))
    for centre in layer.centres(room_m, route):
        lines = spread(centre, circuits, spacing)
        if layer.accepts(lines):
            return lines
    seabed.route(_xy(start), _xy(end), avoid=avoid)  # says what closes the way, if anything does
    raise InfeasibleError(
        f"There is no room for {circuits} export circuit{'s' * (circuits > 1)} "
        f"{spacing.separation_m:g} m from each other and from other export cables. Lower "
        "export.separation_m or export.max_circuits, or widen the way."
    )


def spread(centre: LineString, circuits: int, spacing: Spacing) -> list[LineString]:
    """Parallel lines about a centre line, which fan out from its ends."""
    if circuits == 1:
        return [centre]
    taper = min(TAPER * spacing.approach_m, centre.length / 3)
    trunk = substring(centre, taper, centre.length - taper)
    first, last = shapely.get_coordinates(centre)[[0, -1]]
    offsets = spacing.separation_m * np.arange(circuits) - spacing.half_width_m(circuits)
    sides = [
        shapely.line_merge(trunk.offset_curve(o), directed=True) if o else trunk for o in offsets
    ]
    return [LineString([first, *shapely.get_coordinates(side), last]) for side in sides]


def _xy(point: Point) -> np.ndarray:
    return shapely.get_coordinates(point)[0]


class _Layer(NamedTuple):
    """One link that is being laid."""

    seabed: Seabed
    start: Point
    end: Point
    circuits: int
    spacing: Spacing
    avoid: Geometry
    laid: tuple[LineString, ...]

    def centres(self, room_m: float, route: LineString | None) -> Iterator[LineString]:
        """Centre lines to try, the simplest first."""
        if route is not None and not room_m:
            yield route
        nodes = (self.start, self.end)
        shared = [any(_ends_at(line, node) for line in self.laid) for node in nodes]
        for room in dict.fromkeys((room_m, 0.0)):
            closed = self._closed(room)
            needed = tuple(s or closed.intersects(n) for s, n in zip(shared, nodes, strict=True))
            for gated in dict.fromkeys((needed, (True, True))):
                if (centre := self._centre(closed, *gated)) is not None:
                    yield centre
        if route is not None and room_m:
            yield route

    def accepts(self, lines: list[LineString]) -> bool:
        if not shapely.is_simple(lines).all() or self._enters_avoided(lines).any():
            return False
        for index, line in enumerate(lines):
            if not all(self._apart(line, other) for other in (*lines[:index], *self.laid)):
                return False
        return bool(self.seabed.allows(np.array(lines, dtype=object)).all())

    def _enters_avoided(self, lines: Sequence[Geometry]) -> np.ndarray:
        return shapely.intersects(lines, self.avoid) & ~shapely.touches(lines, self.avoid)

    def _apart(self, line: LineString, other: LineString) -> bool:
        """Whether two lines keep the separation, and only draw together towards a shared end."""
        separation, approach = self.spacing
        if not shapely.dwithin(line, other, TOLERANCE * separation):
            return True
        nodes = shapely.MultiPoint([n for n in (self.start, self.end) if _ends_at(other, n)])
        if nodes.is_empty:
            return False
        reaches = ((SAME_NODE_M, 0.0), (approach / 2, 0.2), (approach, TOLERANCE))
        for reach, share in reaches:
            zone = nodes.buffer(reach)
            if shapely.dwithin(line.difference(zone), other.difference(zone), share * separation):
                return False
        return True

    def _closed(self, room_m: float) -> Geometry:
        """Where the centre line may not go."""
        half = self.spacing.half_width_m(self.circuits)
        parts = [
            widened(self.avoid, half),
            widened(shapely.MultiLineString(self.laid), half + self.spacing.separation_m),
        ]
        if half or room_m:
            blocked = self.seabed.blocked.difference(self.avoid)
            parts.append(widened(blocked, half))
        if room_m:  # it narrows towards the nodes, which may themselves be near an obstacle
            nodes, approach = shapely.multipoints([self.start, self.end]), self.spacing.approach_m
            near, inner = nodes.buffer(3 * approach), nodes.buffer(1.2 * approach)
            narrow = widened(blocked.intersection(near), half + min(room_m, approach / 3))
            parts += [widened(blocked, half + room_m).difference(near), narrow.difference(inner)]
        return shapely.union_all(parts)

    def _centre(self, closed: Geometry, gate_start: bool, gate_end: bool) -> LineString | None:
        """The best centre line. At a gated node it leaves straight, through the approach.

        Next to a busy node the way is a narrow wedge, so the search runs between gates instead:
        points round the node from which a straight fan reaches it.
        """
        radius = min(self.spacing.approach_m, self.start.distance(self.end) / 3)
        sides = []
        for node, gated in ((self.start, gate_start), (self.end, gate_end)):
            sides.append(self._gates(node, radius, closed) if gated else _xy(node)[None])
            if gated:
                closed = closed.union(node.buffer(0.9 * radius, quad_segs=ARC_SEGMENTS))
        starts, ends = sides
        if not len(starts) or not len(ends):
            return None
        trunk = None
        nearest_first = starts[np.argsort(np.hypot(*(starts - _xy(self.end)).T))]
        for first in nearest_first[:: math.ceil(len(starts) / 8)]:
            if (trunk := self._best(first, ends, closed)) is not None:
                break
        if trunk is None:
            return None
        if len(starts) > 1:
            back = self._best(np.array(trunk.coords[-1]), starts, closed)
            trunk = trunk if back is None else back.reverse()
        points = [_xy(self.start), *shapely.get_coordinates(trunk), _xy(self.end)]
        return shapely.remove_repeated_points(LineString(points))

    def _best(self, source: np.ndarray, targets: np.ndarray, closed: Geometry) -> LineString | None:
        found = [r for r in self.seabed.routes(source, targets, avoid=closed) if r is not None]
        if not found:
            return None
        lay = self.seabed.measure(np.array(found, dtype=object), rises=(False, False))
        return found[int(np.argmin(cable_capex(self.seabed.cable, lay)))]

    def _gates(self, node: Point, radius: float, closed: Geometry) -> np.ndarray:
        angles = np.linspace(0, 2 * math.pi, GATES, endpoint=False)
        ahead = np.column_stack([np.cos(angles), np.sin(angles)])
        ahead = ahead[~shapely.intersects_xy(closed, *(_xy(node) + radius * ahead).T)]
        half = self.spacing.half_width_m(self.circuits)
        gates = []
        for direction in ahead:
            gate, bend = _xy(node) + radius * direction, _xy(node) + TAPER * radius * direction
            offsets = [
                side * half * direction[::-1] * (1, -1) for side in ((-1, 1) if half else (0,))
            ]
            edges = [LineString([_xy(node), bend + offset, gate + offset]) for offset in offsets]
            if (
                not self._enters_avoided(edges).any()
                and all(self._apart(edge, other) for edge in edges for other in self.laid)
                and self.seabed.allows(np.array(edges, dtype=object)).all()
            ):
                gates.append(gate)
        found = np.array(gates).reshape(-1, 2)
        if self.seabed.is_plain or not gates:
            return found
        return _thinned(found, radius, _xy(self.end if node is self.start else self.start))


def _thinned(gates: np.ndarray, radius: float, towards: np.ndarray) -> np.ndarray:
    """The ends of each free arc, the gate that faces the far node, and a few between.

    On a cost map the route to each gate is straightened by itself, which takes time.
    """
    after_gap = np.hypot(*(gates - np.roll(gates, 1, axis=0)).T) > 3 * math.pi * radius / GATES
    kept = after_gap | np.roll(after_gap, -1)
    kept[GATES // 8 :: GATES // 4] = True
    kept[np.hypot(*(gates - towards).T).argmin()] = True
    return gates[kept]


def _ends_at(line: LineString, node: Point) -> bool:
    return bool(line.boundary.distance(node) < SAME_NODE_M)
