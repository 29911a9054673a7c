"""A file that holds a whole site, its layers known by their names."""

import sqlite3
from collections.abc import Collection
from contextlib import closing
from pathlib import Path

from owfgis.equipment.tables.cells import read_sheets
from owfgis.errors import InputError, Problem, some
from owfgis.site.layers.from_gis import StoredLayer, list_layers, read_stored
from owfgis.site.layers.from_tables import is_table
from owfgis.site.layers.read import read_layer
from owfgis.site.model import Inputs
from owfgis.site.rasters.depth_files import open_grid
from owfgis.site.schema import DEPTH, KINDS, LayerKind

_MAY_BE_SEVERAL = ("exclusions", "existing_cables", "cost_zones")


def read_site_file(path: Path, inputs: Inputs, replaced: Collection[str] = ()) -> None:
    """Add the layers of a file to ``inputs``, but for those that a project file replaces."""
    if is_table(path):
        _read_tables(path, inputs, replaced)
    else:
        _read_vectors(path, inputs, replaced)
    if path.suffix.lower() == ".gpkg" and "bathymetry" not in replaced:
        _read_raster(path, inputs)
    inputs.findings.record(path)


def _read_raster(path: Path, inputs: Inputs) -> None:
    query = "SELECT table_name FROM gpkg_contents WHERE data_type = '2d-gridded-coverage'"
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
        try:
            rasters = [name for (name,) in database.execute(query)]
        except sqlite3.Error:  # another format under this ending, which GDAL read by its content
            return
    chosen = DEPTH.matches(rasters)[:1]
    if chosen:
        inputs.bathymetry = open_grid(path, chosen[0])
        inputs.findings.notes.append(f"{path.name}: raster {chosen[0]!r} is read as bathymetry.")
    elif rasters:
        inputs.findings.notes.append(f"{path.name}: these rasters are not used: {some(rasters)}.")


def _read_tables(path: Path, inputs: Inputs, replaced: Collection[str]) -> None:
    sheets = [sheet.name for sheet in read_sheets(path, []) if sheet.rows]
    for kind in KINDS.values():
        named = [name for name in sheets if kind.is_called(name)]
        is_wanted = kind.name == "turbines" or (named and len(sheets) > 1)
        if is_wanted and kind.name not in replaced:
            with inputs.findings.collecting():
                options = {"layer": named[0]} if len(named) == 1 else {}
                inputs.layers[kind.name] = [read_layer(path, options, kind, inputs.crs)]


def _read_vectors(path: Path, inputs: Inputs, replaced: Collection[str]) -> None:
    stored, findings = list_layers(path), inputs.findings
    chosen = {kind.name: _layers_for(kind, stored) for kind in KINDS.values()}
    unknown = [layer for layer in stored if not any(layer in group for group in chosen.values())]
    if not (chosen["turbines"] or chosen["farms"] or "turbines" in replaced):
        points = [layer for layer in unknown if "Point" in layer.geometry_type or len(stored) == 1]
        if len(points) == 1:
            chosen["turbines"] = points
            unknown.remove(points[0])
    if not any(chosen.values()) and not set(replaced) & set(KINDS):
        names = some((layer.name for layer in stored), 20) or "none with geometry"
        message = f"No layer has a known name; there are: {names}."
        fix = "Call one turbines, or list the layers in a project file."
        raise InputError(Problem(message, fix, str(path)))
    if unknown:
        names = some((layer.name for layer in unknown), 20)
        findings.notes.append(f"{path.name}: these layers are not used: {names}.")
    for name, group in chosen.items():
        if group and name not in replaced:
            with findings.collecting():
                _check_one(name, group, path)
                inputs.layers[name] = [read_stored(path, layer, {}) for layer in group]
                findings.notes += [
                    f"{path.name}: layer {layer.name!r} is read as {name}."
                    for layer in group
                    if layer.name.lower() != name
                ]


def _layers_for(kind: LayerKind, stored: list[StoredLayer]) -> list[StoredLayer]:
    found = [layer for layer in stored if kind.is_called(layer.name)]
    exact = [layer for layer in found if layer.name.lower() == kind.name]
    return found if kind.name in _MAY_BE_SEVERAL else exact or found


def _check_one(name: str, group: list[StoredLayer], path: Path) -> None:
    if len(group) > 1 and name not in _MAY_BE_SEVERAL:
        message = f"Several layers could be the {name}: {some(layer.name for layer in group)}."
        raise InputError(Problem(message, "Name one in a project file.", str(path)))
