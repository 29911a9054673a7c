"""The design as one picture, for a slide or a report."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from shapely.plotting import patch_from_polygon

from owfgis.output.contents import are_open
from owfgis.output.drawing import symbols
from owfgis.output.drawing.plots import house_style
from owfgis.output.drawing.relief import Relief, shade_seabed
from owfgis.output.drawing.scene import Box, Scene, build_scene
from owfgis.output.drawing.symbols import Symbol
from owfgis.output.escaping import printable
from owfgis.output.files import write_whole
from owfgis.output.tables import headlines

if TYPE_CHECKING:
    from owfgis.design import Design

SIZE_IN, DPI = (13.33, 7.5), 150
POINTS_PER_PIXEL = 0.75
MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
BOTTOM, HEIGHT, COLUMN = 0.05, 0.83, 0.815  # shares of the picture


def write_png(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Draw the whole project and, if it is small beside that, the array."""
    scene = build_scene(design)
    relief = shade_seabed(design.site, scene)
    with house_style():
        figure = Figure(SIZE_IN, DPI, facecolor="white")
        if scene.array:
            whole = _draw_view(figure, (0.02, 0.335), scene.whole, scene, relief)
            close = _draw_view(figure, (0.365, 0.435), scene.array, scene, relief)
            (west, east), (south, north) = close.get_xlim(), close.get_ylim()
            outline = Rectangle((west, south), east - west, north - south, fill=False, lw=0.6)
            whole.add_patch(outline).set_zorder(90)
        else:
            _draw_view(figure, (0.02, 0.78), scene.whole, scene, relief)
        _draw_margins(figure, design, scene, relief)
        return write_whole(
            path,
            lambda draft: figure.savefig(draft, dpi=DPI, pil_kwargs={"compress_level": 3}),
            overwrite=overwrite,
            inputs=design.site.sources,
        )


def _draw_view(
    figure: Figure, place: tuple[float, float], box: Box, scene: Scene, relief: Relief | None
) -> Axes:
    axes = figure.add_axes((place[0], BOTTOM, place[1], HEIGHT), facecolor=symbols.SEA)
    width_in, height_in = place[1] * SIZE_IN[0], HEIGHT * SIZE_IN[1]
    spans = (box.east - box.west) / width_in, (box.north - box.south) / height_in
    metres_per_in = 1.16 * max(*spans, box.side / max(width_in, height_in))
    for area, picture in relief.pictures if relief else ():
        extent = (area.west, area.east, area.south, area.north)
        axes.imshow(np.asarray(picture), extent=extent, interpolation="bilinear", aspect="auto")
    thinning = float(np.clip(96 * scene.spacing_m / metres_per_in / 32, 0.35, 1.1))
    for order, (name, layer) in enumerate(scene.layers.items(), start=2):
        scale = thinning if name in ("turbines", "array_cables") else 1.0
        for symbol, rows in _classes(name, layer):
            _draw_shapes(axes, rows.geometry.to_numpy(), symbol, scale, order)
        if symbols.symbol_of(name).labelled and "id" in layer:
            _draw_names(axes, layer, box.centre[0])
    (x, y), half = box.centre, metres_per_in / 2
    axes.set_xlim(x - half * width_in, x + half * width_in)
    axes.set_ylim(y - half * height_in, y + half * height_in)
    axes.set(xticks=[], yticks=[])
    _draw_scale(axes, metres_per_in * width_in)
    return axes


def _classes(name: str, layer: GeoDataFrame) -> list[tuple[Symbol, GeoDataFrame]]:
    """The parts of a layer that each have one symbol."""
    if not (symbol := symbols.symbol_of(name)).shown:
        return []
    if not (sizes := symbols.cable_symbols(name, layer)):
        return [(symbol, layer)]
    is_open = are_open(layer)
    types = symbols.cable_types(layer)
    parts = [(symbol, layer[(types == cable) & ~is_open]) for cable, symbol in sizes.items()]
    return [part for part in (*parts, (symbols.NORMALLY_OPEN, layer[is_open])) if len(part[1])]


def _stroke(symbol: Symbol, scale: float = 1.0) -> dict[str, Any]:
    width = symbol.width * scale * POINTS_PER_PIXEL
    return {"linewidth": width, "linestyle": (0, (3, 2)) if symbol.dashed else "-"}


def _marker(symbol: Symbol, scale: float = 1.0) -> dict[str, Any]:
    shrink = 0.7 if symbol.marker == "diamond" else 1.0
    return {
        "marker": MARKERS[symbol.marker],
        "markersize": symbol.size * scale * shrink * POINTS_PER_PIXEL,
        "markerfacecolor": symbol.fill,
        "markeredgecolor": symbol.colour,
        "markeredgewidth": symbol.width * scale * POINTS_PER_PIXEL,
        "linestyle": "none",
    }


def _area(symbol: Symbol) -> dict[str, Any]:
    return {
        "facecolor": to_rgba(symbol.fill, symbol.opacity),
        "edgecolor": symbol.colour,
    } | _stroke(symbol)


def _draw_shapes(axes: Axes, shapes: np.ndarray, symbol: Symbol, scale: float, order: int) -> None:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    points, lines, areas = (parts[shapely.get_dimensions(parts) == n] for n in range(3))
    if len(areas):
        patches = [patch_from_polygon(area) for area in shapely.orient_polygons(areas)]
        axes.add_collection(PatchCollection(patches, zorder=order, **_area(symbol)))
    if len(lines):
        paths = [shapely.get_coordinates(line) for line in lines]
        stroke = _stroke(symbol, scale)
        axes.add_collection(LineCollection(paths, colors=symbol.colour, zorder=order, **stroke))
    if len(points):
        axes.plot(*shapely.get_coordinates(points).T, zorder=order, **_marker(symbol, scale))


def _draw_names(axes: Axes, layer: GeoDataFrame, middle_x: float) -> None:
    """Each on the side that faces the middle, so that it stays in the picture."""
    for name, point in zip(layer["id"], layer.geometry.centroid, strict=True):
        offset, side = ((7, 6), "left") if point.x <= middle_x else ((-7, 6), "right")
        text = axes.annotate(
            printable(name), (point.x, point.y), offset, textcoords="offset points"
        )
        text.set(ha=side, fontweight="bold", path_effects=HALO, zorder=100)


def _draw_scale(axes: Axes, width_m: float) -> None:
    power = 10 ** math.floor(math.log10(width_m / 4))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= width_m / 4)
    on_top: dict[str, Any] = {"transform": axes.transAxes, "zorder": 100, "color": symbols.INK}
    axes.plot([0.04, 0.04 + length_m / width_m], [0.03] * 2, "-|", markersize=6, **on_top)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.text(0.04 + length_m / width_m / 2, 0.04, label, ha="center", path_effects=HALO, **on_top)
    axes.text(0.04, 0.98, "N\n↑", ha="center", va="top", fontsize=11, path_effects=HALO, **on_top)


def _draw_margins(figure: Figure, design: Design, scene: Scene, relief: Relief | None) -> None:
    title = printable(scene.title).replace("\n", " ")
    figure.text(0.02, 0.935, title, fontsize=min(20, 1100 / max(len(title), 1)), fontweight="bold")
    figure.text(0.02, 0.9, scene.subtitle, fontsize=11, color="#5b6b7a")
    caption = f"{printable(design.site.crs.name)}, grid north. Not for navigation."
    figure.text(0.02, 0.02, caption, fontsize=8, color="#5b6b7a")
    top = 0.955
    for label, value in headlines(design):
        figure.text(COLUMN, top, printable(value), fontsize=12, fontweight="bold")
        figure.text(COLUMN, top - 0.021, label, fontsize=8, color="#5b6b7a")
        top -= 0.056
    keys = _legend_keys(scene)
    size = min(8.5, 72 * SIZE_IN[1] * (top - 0.1) / (1.55 * max(len(keys), 1)))
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (COLUMN, top + 0.015)}
    figure.legend(keys.values(), keys, fontsize=size, borderaxespad=0, borderpad=0, **place)
    if relief:
        bar = figure.add_axes((COLUMN + 0.004, BOTTOM, 0.15, 0.014))
        ramp = LinearSegmentedColormap.from_list("depth", symbols.DEPTH_RAMP)
        extent = (0, relief.deepest_m, 0, 1)
        bar.imshow([np.arange(64)], cmap=ramp, aspect="auto", extent=extent)
        bar.set(yticks=[], xticks=np.linspace(0, relief.deepest_m, 3))
        bar.set_title("Water depth (m)", fontsize=8.5, loc="left")


def _legend_keys(scene: Scene) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name, layer in reversed(scene.layers.items()):
        for symbol, rows in _classes(name, layer):
            samples = (
                Line2D([], [], **_marker(symbol)),
                Line2D([], [], color=symbol.colour, **_stroke(symbol)),
                Patch(**_area(symbol)),
            )
            dimension = shapely.get_dimensions(rows.geometry.array).max()
            keys.setdefault(textwrap.fill(printable(symbol.label), 32), samples[dimension])
    return keys
