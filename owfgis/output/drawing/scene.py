"""What a map of a design shows: its extent, and its layers cut down to that."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.errors import InputError
from owfgis.output.contents import all_layers, buffered_exclusions
from owfgis.output.drawing.symbols import bottom_to_top, hubs_among

if TYPE_CHECKING:
    from owfgis.design import Design

SMALLEST_VIEW_M = 500.0
SURROUNDINGS = 2.4  # the side of what is drawn, over the longer side of the design
MOST_VERTICES = 15_000  # in one layer of context
CONTEXT = ("land", "exclusions", "cost_zones", "existing_cables", "boundary", "farms", "corridor")
STUDY_NAMES = {
    "plan": "Cable plan",
    "route": "Cable route",
    "compare": "Ring against branched array",
    "nplus": "N+ sizing",
    "cluster": "Grid connection of a cluster",
    "evaluate": "Evaluation of a layout",
}


class Box(NamedTuple):
    """An extent in the site's CRS."""

    west: float
    south: float
    east: float
    north: float

    @property
    def side(self) -> float:
        return max(self.east - self.west, self.north - self.south, SMALLEST_VIEW_M)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    def square(self, scale: float) -> Box:
        """The square about the same centre, with ``scale`` times the longer side."""
        (x, y), half = self.centre, scale * self.side / 2
        return Box(x - half, y - half, x + half, y + half)


@dataclass(frozen=True)
class Scene:
    """``layers`` go from bottom to top. ``array`` is set if it needs a closer view of its own."""

    title: str
    subtitle: str
    layers: dict[str, GeoDataFrame]
    whole: Box
    array: Box | None
    frame: Box
    spacing_m: float  # between neighbouring turbines


def build_scene(design: Design) -> Scene:
    """Choose the views, and trim the site's layers so that a national data set draws quickly."""
    layers = {name: _drawable(layer) for name, layer in all_layers(design).items()}
    layers = {name: layer for name, layer in layers.items() if len(layer)}
    if not layers or design.site.crs is None:
        raise InputError("This result has nothing with a known position to draw.")
    subject = [layer for name, layer in layers.items() if name in design.layers]
    whole = _extent([*subject, *(layers[n] for n in ("turbines", "farms") if n in layers)], layers)
    array = _extent([layers[n] for n in ("turbines", "array_cables") if n in layers], layers)
    frame = whole.square(SURROUNDINGS)
    if "exclusions" in layers:
        layers["exclusions"] = buffered_exclusions(layers["exclusions"])
    if "substations" in layers:
        layers["hubs"] = hubs_among(layers["substations"])
    for name in layers.keys() & CONTEXT:
        layers[name] = _trimmed(layers[name], frame)
    return Scene(
        title=design.settings.map.title or design.site.name,
        subtitle=STUDY_NAMES.get(design.study, design.study),
        layers={name: layers[name] for name in bottom_to_top(list(layers)) if len(layers[name])},
        whole=whole,
        array=array if array.side < 0.6 * whole.side else None,
        frame=frame,
        spacing_m=_spacing(layers.get("turbines"), whole),
    )


def _drawable(layer: GeoDataFrame) -> GeoDataFrame:
    return layer[np.isfinite(shapely.bounds(layer.geometry.array)).all(axis=1)]


def _extent(chosen: list[GeoDataFrame], layers: dict[str, GeoDataFrame]) -> Box:
    bounds = np.array([layer.total_bounds for layer in chosen or layers.values()])
    return Box(*bounds[:, :2].min(axis=0).tolist(), *bounds[:, 2:].max(axis=0).tolist())


def _trimmed(layer: GeoDataFrame, frame: Box) -> GeoDataFrame:
    shapes = shapely.clip_by_rect(layer.geometry.to_numpy(), *frame)
    for tolerance_m in (1, 4, 16, 64, 256):
        if shapely.get_num_coordinates(shapes).sum() <= MOST_VERTICES:
            break
        simpler = shapely.simplify(shapes, tolerance_m, preserve_topology=False)
        shapes = np.where(shapely.is_empty(simpler), shapely.envelope(shapes), simpler)
    return _drawable(layer.set_geometry(shapes, crs=layer.crs))


def _spacing(turbines: GeoDataFrame | None, whole: Box) -> float:
    if turbines is None or len(turbines) < 2:
        return whole.side
    points = turbines.geometry.to_numpy()
    distances = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)
    return float(np.median(distances[1]))
