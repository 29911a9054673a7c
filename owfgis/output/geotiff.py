"""The cost map as a GeoTIFF, with the style file that QGIS loads along with it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import rasterio

from owfgis.output.files import check_destinations, write_bytes, write_whole
from owfgis.output.text import printable

if TYPE_CHECKING:
    from owfgis.routing.priced import CostRaster

SUFFIXES = (".tif", ".tiff")
COST_RAMP = ("#fffbd6", "#fed98e", "#fe9929", "#cc4c02", "#662506")
CLOSED = "120,128,136,255"


def style_path(path: Path) -> Path:
    return path.with_suffix(".qml")


def write_geotiff(raster: CostRaster, path: Path, *, overwrite: bool) -> Path:
    """Write the cost as band 1 and its reasons as further bands. Returns the path written."""
    destinations = [(path, SUFFIXES), (style_path(path), (".qml",))]
    check_destinations(destinations, inputs=raster.sources, overwrite=overwrite)
    written = write_whole(path, lambda draft: _write(raster, draft), overwrite=overwrite)
    write_bytes(style_path(written), _style(raster), overwrite=overwrite)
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


def _style(raster: CostRaster) -> bytes:
    """A ramp from the cheapest cell to all but the dearest hundredth; closed cells are grey."""
    costs = raster.cost_per_m[np.isfinite(raster.cost_per_m)]
    least, most = np.percentile(costs, (0, 99)).tolist() if costs.size else (0.0, 1.0)
    most = max(most, least * 1.1, least + 1e-6)
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        nodataColor=CLOSED,
        classificationMin=f"{least:g}",
        classificationMax=f"{most:g}",
    )
    limits = {"minimumValue": f"{least:g}", "maximumValue": f"{most:g}"}
    shader = SubElement(
        SubElement(renderer, "rastershader"),
        "colorrampshader",
        limits,
        colorRampType="INTERPOLATED",
    )
    SubElement(shader, "rampLegendSettings", useContinuousLegend="0")
    for value, colour in zip(np.linspace(least, most, len(COST_RAMP)), COST_RAMP, strict=True):
        label = f"{value:,.0f} {printable(raster.currency)}/m"
        SubElement(shader, "item", value=f"{value:g}", color=colour, alpha="255", label=label)
    return tostring(root, encoding="utf-8")
