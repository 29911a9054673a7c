"""Write the synthetic sample site as a project."""

from pathlib import Path

import numpy as np
import rasterio

from owfgis.errors import InputError
from owfgis.output.files import check_destinations, write_bytes, write_whole
from owfgis.output.geopackage import write_layers
from owfgis.samples.synthetic import CRS, Sample, make_sample
from owfgis.site.project import FORMAT_VERSION

_STEP_M = 0.1
_PROJECT = """\
# A synthetic site, written by `owfgis sample --seed {seed}`. No such place exists.
# Plan it with: owfgis plan project.toml -o plan.gpkg --map plan.html
format_version = {version}
name = "Sample Bank (synthetic)"
site = "site.gpkg"

[layers]
bathymetry = "bathymetry.tif"
# Any layer can come from a file of your own instead:
# turbines = {{ path = "layout.csv", crs = "{crs}", power_mw = 15 }}

[array]
voltage_kv = 66
topology = "branched"  # or "string", or "ring"
max_feeders = 12
clearance_m = 50
slack_percent = 2

[economics]
energy_price_per_mwh = 70
lifetime_years = 25
discount_rate = 0.06

[wind]
weibull_scale_m_per_s = 10.5
weibull_shape = 2.2
"""


def sample(folder: str | Path, *, seed: int = 0, overwrite: bool = False) -> Path:
    """Write a synthetic site of 60 turbines into a folder. Returns its project file."""
    if seed < 0:
        raise InputError(f"The seed cannot be {seed}. It must be 0 or more.")
    paths = [Path(folder) / name for name in ("site.gpkg", "bathymetry.tif", "project.toml")]
    check_destinations([(path, [path.suffix]) for path in paths], overwrite=overwrite)
    site = make_sample(seed)
    write_layers(site.layers, paths[0], overwrite=overwrite)
    write_whole(paths[1], lambda draft: _write_elevation(site, draft), overwrite=overwrite)
    text = _PROJECT.format(seed=seed, version=FORMAT_VERSION, crs=CRS)
    return write_bytes(paths[2], text.encode(), overwrite=overwrite)


def _write_elevation(site: Sample, path: Path) -> None:
    height, width = site.elevation.shape
    grid = {"width": width, "height": height, "crs": CRS, "transform": site.transform}
    packing = {"dtype": "int16", "compress": "deflate", "predictor": 2}
    with rasterio.open(path, "w", driver="GTiff", count=1, **grid, **packing) as raster:
        raster.write(np.round(site.elevation / _STEP_M).astype(np.int16), 1)
        raster.scales, raster.units = (_STEP_M,), ("m",)
