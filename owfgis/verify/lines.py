"""Cables against their ends, against each other and against structures."""

from collections.abc import Iterator

import numpy as np
import shapely

from owfgis.aliases import Geometries, Ints
from owfgis.settings import Settings
from owfgis.verify.layout import END_TOLERANCE_M, Layout, Violation

DISTANCE_TOLERANCE = 0.98  # a bend round a circle is drawn as a polygon
TOUCH_M = 1.9  # cables may touch this near to a node at which both end


def line_violations(layout: Layout, settings: Settings) -> Iterator[Violation]:
    if not layout.ends:
        return
    tree = shapely.STRtree(layout.lines)
    yield from _loose_ends(layout)
    for index in np.flatnonzero(~shapely.is_simple(layout.lines)).tolist():
        yield layout.at_cable("crossing", index, "crosses itself")
    array, export = settings.array, settings.export
    yield from _clearances(layout, tree, array.clearance_m)
    by_pair = dict(_crossings(layout, tree))
    for among, spacing_m, approach_m in (
        (np.ones(len(layout.ends), bool), array.spacing_m, array.approach_m),
        (layout.is_export, export.separation_m, export.approach_m),
    ):
        for pair, violation in _separations(layout, np.flatnonzero(among), spacing_m, approach_m):
            by_pair.setdefault(pair, violation)
    yield from by_pair.values()


def _loose_ends(layout: Layout) -> Iterator[Violation]:
    for side in (0, -1):
        tips = shapely.get_point(layout.lines, side)
        names = [ends[side] for ends in layout.ends]
        gaps = shapely.distance(tips, [layout.nodes.get(name) for name in names])
        for index in np.flatnonzero(~(gaps <= END_TOLERANCE_M)).tolist():
            if names[index] not in layout.nodes:
                text = "has an end at no turbine, substation or landfall"
            elif tips[index] is None:
                text = "is not one line"
            else:
                text = f"ends {gaps[index]:,.1f} m from {names[index]}"
            yield layout.at_cable("loose_end", index, text, tips[index])


def _clearances(layout: Layout, tree: shapely.STRtree, clearance_m: float) -> Iterator[Violation]:
    names = [*layout.power_mw, *layout.substations]
    points = np.array([layout.nodes[name] for name in names], dtype=object)
    least = DISTANCE_TOLERANCE * clearance_m
    for node, index in tree.query(points, "dwithin", least).T:
        if names[node] not in layout.ends[index]:
            gap = shapely.shortest_line(layout.lines[index], points[node])
            if gap.length < least:
                text = f"passes {gap.length:.1f} m from {names[node]}, not {clearance_m:g} m"
                yield layout.at_cable("clearance", index, text, shapely.get_point(gap, 0))


def _crossings(
    layout: Layout, tree: shapely.STRtree
) -> Iterator[tuple[tuple[int, int], Violation]]:
    pairs = _once(tree.query(layout.lines, "intersects"))
    contacts = shapely.intersection(layout.lines[pairs[:, 0]], layout.lines[pairs[:, 1]])
    for node in _common_nodes(layout, pairs):
        at_node = shapely.hausdorff_distance(contacts, node) < TOUCH_M
        contacts[at_node] = None
        rest = ~shapely.is_missing(contacts) & ~shapely.is_missing(node)
        contacts[rest] = shapely.difference(contacts[rest], shapely.buffer(node[rest], TOUCH_M))
    for row in np.flatnonzero(shapely.get_num_coordinates(contacts)).tolist():
        first, second = pairs[row]
        text = f"{'overlaps' if contacts[row].length else 'crosses'} {layout.name(second)}"
        yield (first, second), layout.at_cable("crossing", first, text, contacts[row])


def _separations(
    layout: Layout, among: Ints, spacing_m: float, approach_m: float
) -> Iterator[tuple[tuple[int, int], Violation]]:
    least, lines = DISTANCE_TOLERANCE * spacing_m, layout.lines[among]
    pairs = among[_once(shapely.STRtree(lines).query(lines, "dwithin", least))]
    common = _common_nodes(layout, pairs)
    first, second = (_beyond(layout, side, common, approach_m) for side in pairs.T)
    for row in np.flatnonzero(shapely.distance(first, second) < least).tolist():
        gap = shapely.shortest_line(first[row], second[row])
        a, b = pairs[row]
        text = f"runs {gap.length:.1f} m from {layout.name(b)}, not {spacing_m:g} m"
        yield (a, b), layout.at_cable("separation", a, text, gap.centroid)


def _beyond(layout: Layout, cables: Ints, common: Geometries, radius_m: float) -> Geometries:
    """What is left of each cable outside circles round the nodes that it shares."""
    parts: dict[tuple[int, int, int], int] = {}  # a substation's feeders are in many pairs
    keys = zip(cables, map(id, common[0]), map(id, common[1]), strict=True)
    rows, slots = np.unique(
        np.array([parts.setdefault(key, row) for row, key in enumerate(keys)], dtype=int),
        return_inverse=True,
    )
    rest = layout.lines[cables[rows]]
    for node in common[:, rows]:
        shared = ~shapely.is_missing(node)
        rest[shared] = shapely.difference(rest[shared], shapely.buffer(node[shared], radius_m))
    return rest[slots]


def _common_nodes(layout: Layout, pairs: Ints) -> Geometries:
    """The points, two at most, at which both cables of each pair end. Shape (2, pairs)."""
    common = np.full((2, len(pairs)), None, dtype=object)
    for row, (first, second) in enumerate(pairs.tolist()):
        for side, name in enumerate(layout.ends[first]):
            if name in layout.ends[second]:
                common[side, row] = layout.nodes.get(name)
    return common


def _once(found: Ints) -> Ints:
    return found[:, found[0] < found[1]].T
