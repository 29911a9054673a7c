"""The seabed as a shaded picture."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image
from rasterio.transform import from_bounds
from scipy import ndimage

from owfgis.aliases import Floats
from owfgis.output.drawing.scene import Box, Scene
from owfgis.output.drawing.symbols import DEPTH_RAMP, LAND, channels, ramp_colours

if TYPE_CHECKING:
    from owfgis.site.model import Site

MOST_PIXELS = 900  # on a side
PIXELS_PER_CELL = 4
SHADE = 0.09  # how much the steeper slopes are lightened or darkened


@dataclass(frozen=True)
class Relief:
    """Pictures that are each laid over the last, and the depth of the darkest colour."""

    pictures: list[tuple[Box, Image.Image]]
    deepest_m: float


def shade_seabed(site: Site, scene: Scene) -> Relief | None:
    """The whole frame, and the array again if the survey has more detail than that can show."""
    if site.bathymetry is None:
        return None
    cell_m = site.bathymetry.cell_m
    boxes = [scene.frame]
    if cell_m < scene.frame.side / MOST_PIXELS:
        boxes.append((scene.array or scene.whole).square(1.3))
    depths = []
    for box in boxes:
        size = int(np.clip(PIXELS_PER_CELL * box.side / cell_m, 256, MOST_PIXELS))
        depths.append(site.bathymetry.depth_grid(from_bounds(*box, size, size), (size, size)))
    if not (sea := depths[0][depths[0] > 0]).size:
        return None
    deepest_m = 10.0 * math.ceil(np.percentile(sea[::7], 99) / 10)
    pictures = [
        (box, _picture(depth, deepest_m, cell_m * len(depth) / box.side, site.land is None))
        for box, depth in zip(boxes, depths, strict=True)
    ]
    return Relief(pictures, deepest_m)


def _picture(depth: Floats, deepest_m: float, cell_pixels: float, with_land: bool) -> Image.Image:
    known = np.isfinite(depth)
    smooth = _blurred(np.maximum(depth, 0), known, max(0.6, 0.45 * cell_pixels))
    down, right = np.gradient(smooth)
    facing = np.negative(down + right)  # lit from the north-west
    steep = np.percentile(np.abs(facing[known][::7]), 90) if known.any() else 0.0
    light = 1 + SHADE * np.tanh(facing / max(float(steep), 1e-3))
    palette = ramp_colours(DEPTH_RAMP, np.linspace(0, 1, 256)).astype(np.float32)
    colours = palette[np.clip(255 * smooth / deepest_m, 0, 255).astype(np.uint8)] * light[..., None]
    if with_land:
        colours[depth <= 0] = channels(LAND)
    return Image.fromarray(np.dstack([colours.clip(0, 255), 255 * known]).astype(np.uint8))


def _blurred(values: Floats, known: np.ndarray, sigma: float) -> Floats:
    """Without this, the facets of a coarse grid show in the shading."""
    total = ndimage.gaussian_filter(np.where(known, values, 0), sigma, truncate=3)
    if known.all():
        return total
    weight = ndimage.gaussian_filter(known.astype(np.float32), sigma, truncate=3)
    return total / np.maximum(weight, 1e-6)
