"""The design as a GeoPackage: its layers, the site's, its tables, and a record of the run."""

from __future__ import annotations

import json
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from owfgis.output.contents import all_layers, buffered_exclusions, flat_table, remarks
from owfgis.output.drawing.qgis_styles import GEOMETRY_COLUMN, style_table
from owfgis.output.escaping import plain, to_json
from owfgis.output.files import write_whole
from owfgis.output.wording import flatten
from owfgis.site.designs.stored import table_name
from owfgis.site.model import layers_of
from owfgis.version import FORMAT_VERSION, VERSION

if TYPE_CHECKING:
    from owfgis.design import Design

GEOPACKAGE_VERSION = "1.2"  # older GDAL warns of the default, 1.4
FEW = 1000  # features, for which a spatial index only costs time
RESERVED_COLUMNS = ("fid", GEOMETRY_COLUMN, "geometry")


def write_geopackage(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Write a fresh file, whole or not at all. Returns the path written."""
    layers = all_layers(design)
    if "exclusions" in layers and layers["exclusions"]["buffer_m"].gt(0).any():
        areas = buffered_exclusions(layers["exclusions"])
        layers["exclusion_area"] = areas[areas.area > 0]
    tables = {table_name(name, layers): table for name, table in design.tables.items()}
    tables |= {"summary": _summary_table(design.summary), "run": _run_table(design)}
    return write_layers(layers, path, tables, overwrite=overwrite, inputs=design.site.sources)


def write_layers(
    layers: Mapping[str, GeoDataFrame],
    path: Path,
    tables: Mapping[str, pd.DataFrame] | None = None,
    *,
    overwrite: bool = False,
    inputs: Iterable[str | Path] = (),
) -> Path:
    """Write any layers and tables in the same way, with their styles."""

    def write(draft: Path) -> None:
        if "!" not in str(draft):
            return fill(draft)
        with tempfile.TemporaryDirectory() as folder:  # pyogrio would cut the path at the "!"
            fill(Path(folder, draft.name))
            shutil.copyfile(Path(folder, draft.name), draft)

    def fill(draft: Path) -> None:
        for name, layer in layers.items():
            attributes = flat_table(layer, RESERVED_COLUMNS)
            frame = GeoDataFrame(attributes, geometry=layer.geometry.array)
            _append(draft, name, frame, SPATIAL_INDEX="YES" if len(frame) > FEW else "NO")
        for name, table in (tables or {}).items():
            _append(draft, name, flat_table(table, RESERVED_COLUMNS))
        if layers:
            _append(draft, "layer_styles", style_table(layers), FID="id")

    return write_whole(path, write, overwrite=overwrite, inputs=inputs)


def _append(path: Path, name: str, frame: pd.DataFrame, **options: str) -> None:
    if not len(frame.columns):
        frame = pd.DataFrame({"empty": []})
    for key in frame.columns[[dtype.kind == "M" for dtype in frame.dtypes]]:
        frame[key] = pd.to_datetime(frame[key], utc=True)  # the standard allows no other zone
    try:
        with warnings.catch_warnings(), _without_syncing():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.write_dataframe(
                frame,
                path,
                layer=name,
                driver="GPKG",
                dataset_options={"VERSION": GEOPACKAGE_VERSION},
                layer_options={"GEOMETRY_NAME": GEOMETRY_COLUMN, **options},
            )
    except (DataLayerError, DataSourceError) as error:  # a full disk, above all
        raise OSError(f"layer {name}: {error}") from error


@contextmanager
def _without_syncing() -> Iterator[None]:
    """SQLite would wait for the disk several times a layer. The draft is synced once, whole."""
    option = "OGR_SQLITE_SYNCHRONOUS"
    before = pyogrio.get_gdal_config_option(option)
    pyogrio.set_gdal_config_options({option: False})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({option: before})


def _summary_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    rows = [
        (key, None, value) if isinstance(value, str) else (key, value, None)
        for key, value in flatten(plain(summary))
    ]
    return pd.DataFrame(rows, columns=["key", "value", "text"]).astype({"value": float})


def _run_table(design: Design) -> pd.DataFrame:
    cautions, notes = remarks(design)
    seabed = design.site.bathymetry
    record = {
        "format_version": FORMAT_VERSION,
        "program_version": VERSION,
        "study": design.study,
        "site": design.site.name,
        "crs": design.site.crs.to_wkt() if design.site.crs else "",
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": design.settings.solver.seed,
        "interrupted": design.interrupted,
        "settings": json.loads(design.settings.model_dump_json()),
        "input_hashes": design.site.sources,
        "bathymetry": str(seabed.path) if seabed else "",
        "bathymetry_layer": (seabed.layer or "") if seabed else "",
        "bathymetry_crs": seabed.grid_crs.to_wkt() if seabed else "",
        "notes": notes,
        "warnings": cautions,
        "summary": design.summary,
        "plots": [{**vars(plot), "series": [*map(vars, plot.series)]} for plot in design.plots],
        "layers": list(design.layers),
        "tables": list(design.tables),
        "site_layers": {name: list(layer) for name, layer in layers_of(design.site).items()},
    }
    values = [value if isinstance(value, str) else to_json(value) for value in record.values()]
    return pd.DataFrame({"key": list(record), "value": values})
