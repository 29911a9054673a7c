"""Read a GeoPackage that owfgis wrote: its figures, and its layers with their styles."""

from __future__ import annotations

import json
import sqlite3
from contextlib import closing
from typing import NamedTuple

from qgis.core import (
    Qgis,
    QgsMapLayerStyle,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomDocument

# From the top of the map down, then all other layers. Points, lines and areas stay in that order.
_ON_TOP = ("violations", "problems", "substations", "landfalls", "turbines", "array_cables")


class Contents(NamedTuple):
    """``own`` has the layers that the study made, in its order, without the copies of the site."""

    rows: dict[str, int]
    own: list[str]
    figures: dict[str, float]

    @classmethod
    def of(cls, path: str) -> Contents:
        with closing(sqlite3.connect(path)) as file:
            kinds = dict(file.execute("SELECT table_name, data_type FROM gpkg_contents"))
            rows = dict(file.execute("SELECT table_name, feature_count FROM gpkg_ogr_contents"))
            if "run" not in kinds:
                return cls(rows, [name for name in kinds if kinds[name] == "features"], {})
            run = dict(file.execute("SELECT key, value FROM run"))
            figures = dict(file.execute("SELECT key, value FROM summary"))
        return cls(rows, json.loads(run["layers"]), figures)


def layer_uri(path: str, name: str) -> str:
    return f"{path}|layername={name}"


def open_layers(path: str, name: str) -> list[QgsVectorLayer]:
    """A table as styled layers: QGIS needs one for each kind of geometry in it."""
    resolved = Qgis.SublayerQueryFlag.ResolveGeometryType
    ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
    parts = ogr.querySublayers(layer_uri(path, name), resolved)
    if len(parts) < 2:
        return [with_stored_styles(QgsVectorLayer(layer_uri(path, name), name, "ogr"))]
    layers = [QgsVectorLayer(part.uri(), name, "ogr") for part in parts]
    for layer in layers:
        layer.setName(f"{name} ({QgsWkbTypes.geometryDisplayString(layer.geometryType()).lower()})")
    return [with_stored_styles(layer) for layer in layers]


def with_stored_styles(layer: QgsVectorLayer) -> QgsVectorLayer:
    """Offer every style that the file has for the layer in its right-click menu."""
    count, keys, names = layer.listStylesInDatabase()[:3]
    kind = str(int(layer.geometryType()))
    is_first = True
    for key, name in zip(keys[: max(count, 0)], names):
        text, document = layer.getStyleFromDatabase(key)[0], QDomDocument()
        document.setContent(text)
        if document.documentElement().firstChildElement("layerGeometryType").text() != kind:
            continue
        if " by " in name:
            layer.styleManager().addStyle(name[name.index("by ") :], QgsMapLayerStyle(text))
        elif is_first:
            layer.importNamedStyle(document)
            is_first = False
    return layer


def table_of(layer: QgsVectorLayer) -> str:
    """The name of a layer within its file, which stays when the user renames it."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return parts.get("layerName") or ""


def top_down(layers: list[QgsVectorLayer]) -> list[QgsVectorLayer]:
    """The order of the layer tree."""

    def place(layer: QgsVectorLayer) -> tuple[bool, int, int]:
        name = table_of(layer)
        rank = _ON_TOP.index(name) if name in _ON_TOP else len(_ON_TOP)
        return rank > 1, int(layer.geometryType()), rank

    return sorted(layers, key=place)
