"""One layer of any file, whether that is a GIS file or a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyproj import CRS

from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.site.crs import parse_crs
from owfgis.site.layers.from_gis import StoredLayer, list_layers, read_stored
from owfgis.site.layers.from_tables import is_table, read_table_layer
from owfgis.site.layers.raw import RawLayer
from owfgis.site.schema import LayerKind


def read_layer(
    path: Path, options: Mapping[str, Any], kind: LayerKind, site_crs: CRS | None
) -> RawLayer:
    """``options`` are those of an entry in the ``[layers]`` table."""
    stated = parse_crs(options.get("crs"))
    if is_table(path):
        raw = read_table_layer(path, options, (kind.name, *kind.aliases), stated or site_crs)
    else:
        raw = read_stored(
            path, _choose(list_layers(path), options.get("layer"), kind, path), options
        )
    if stated is not None and not (raw.in_degrees and stated.is_projected):
        if raw.crs is not None and not raw.crs.equals(stated, ignore_axis_order=True):
            raw.table.note(f"read as {stated.name}, as told, though it says {raw.crs.name}.")
        raw.crs = stated
    raw.fields = {name: options[name] for name in kind.fields if name in options}
    return raw


def _choose(
    layers: list[StoredLayer], name: str | None, kind: LayerKind, path: Path
) -> StoredLayer:
    names, file = [layer.name for layer in layers], str(path)
    if not layers:
        raise InputError(Problem("The file has no layer with geometry.", "Check the path.", file))
    found = [layer for layer in layers if layer.name == (name or kind.name)]
    if name:
        found = found or [layer for layer in layers if layer.name.casefold() == name.casefold()]
        if not found:
            raise InputError(
                Problem(f"There is no layer {name!r}.", did_you_mean(name, names), file)
            )
    found = found or [layer for layer in layers if kind.is_called(layer.name)] or layers
    if len(found) > 1:
        fix = f'Name one in the project file: {{path = "{path.name}", layer = "{names[0]}"}}.'
        raise InputError(Problem(f"The file has several layers: {', '.join(names)}.", fix, file))
    return found[0]
