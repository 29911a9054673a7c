"""The cost map as a GeoTIFF, with the style file that QGIS loads along with it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import rasterio

from owfgis.output.drawing.qgis_styles import cost_style
from owfgis.output.escaping import printable
from owfgis.output.files import check_destinations, write_bytes, write_whole

if TYPE_CHECKING:
    from owfgis.routing.priced import CostRaster

SUFFIXES = (".tif", ".tiff")


def style_path(path: Path) -> Path:
    return path.with_suffix(".qml")


def write_geotiff(raster: CostRaster, path: Path, *, overwrite: bool) -> Path:
    """Write the cost as band 1 and its reasons as further bands. Returns the path written."""
    destinations = [(path, SUFFIXES), (style_path(path), (".qml",))]
    check_destinations(destinations, inputs=raster.sources, overwrite=overwrite)
    written = write_whole(path, lambda draft: _write(raster, draft), overwrite=overwrite)
    write_bytes(
        style_path(written), cost_style(raster.cost_per_m, raster.currency), overwrite=overwrite
    )
    Path(f"{written}.aux.xml").unlink(missing_ok=True)  # GDAL's statistics of an older file
    return written


def _write(raster: CostRaster, path: Path) -> None:
    bands = {"cost_per_m": raster.cost_per_m, **raster.reasons}
    height, width = raster.cost_per_m.shape
    layout = {"compress": "deflate", "predictor": 3, "tiled": True, "interleave": "band"}
    with rasterio.open(
        path, "w", "GTiff", width, height, len(bands), raster.crs, raster.transform, "float32",
        nodata=np.nan, bigtiff="if_safer", **layout,
    ) as file:  # fmt: skip
        for number, (name, values) in enumerate(bands.items(), 1):
            file.write(values.astype(np.float32, copy=False), number)
            file.set_band_description(number, name)
        file.set_band_unit(1, f"{printable(raster.currency)}/m")
        file.update_tags(cable=printable(raster.summary["cable"]))
