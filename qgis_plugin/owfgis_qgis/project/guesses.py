"""Fill a new dialog with the layers whose names say what they are."""

from __future__ import annotations

import re
import threading
from typing import Any, Collection

import qgis.utils
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from .results import result_groups

SETTINGS_PROPERTY = "owfgis/settings_file"  # of a layer that came with a project file
_POINT = QgsWkbTypes.GeometryType.PointGeometry
_LINE = QgsWkbTypes.GeometryType.LineGeometry
_AREA = QgsWkbTypes.GeometryType.PolygonGeometry
_NAMES = {
    "turbines": ("turbine|wtg", [_POINT]),
    "substations": ("substation(?! candidate)|oss|osp", [_POINT]),
    "landfalls": ("landfall|landing point", [_POINT]),
    "boundary": ("boundary|lease area", [_AREA]),
    "exclusions": ("exclusion(?! area)|exclusion zone|wreck|obstacle", [_POINT, _LINE, _AREA]),
    "cost_zones": ("cost zone", [_AREA]),
    "existing_cables": ("existing cable|pipeline", [_LINE]),
    "land": ("land", [_AREA]),
    "farms": ("farm", [_AREA]),
    "substation_candidates": ("substation candidate", [_POINT, _AREA]),
}


def desktop_is_at_hand() -> bool:
    """Models make their algorithms in other threads, which must leave the layer tree alone."""
    return qgis.utils.iface is not None and threading.current_thread() is threading.main_thread()


def site_parameters(roles: Collection[str]) -> dict[str, Any]:
    """The topmost ticked layer for each role, and all for exclusions. Results do not count."""
    results = {key for group in result_groups() for key in group.findLayerIds()}
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    layers = [node.layer() for node in nodes if node.isVisible() and node.layerId() not in results]
    vectors = [layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isValid()]
    found: dict[str, list[Any]] = {}
    for role in roles:
        words, kinds = _NAMES[role]
        found[role] = [x for x in vectors if x.geometryType() in kinds and _is_called(x, words)]
    if "turbines" in found:  # a lease area called "farm" is no neighbour to keep out of
        found.pop("farms", None)
    found["bathymetry"] = [
        layer
        for layer in layers
        if isinstance(layer, QgsRasterLayer)
        and layer.providerType() == "gdal"
        and _is_called(layer, "bathy(metry)?|gebco|emodnet|depth")
    ]
    chosen = {role.upper(): each[0].id() for role, each in found.items() if each}
    if more := [layer.id() for layer in found.get("exclusions", [])[1:]]:
        chosen["MORE_EXCLUSIONS"] = more
    files = (each[0].customProperty(SETTINGS_PROPERTY) for each in found.values() if each)
    if file := next(iter(files), None):
        chosen["SETTINGS_FILE"] = file
    return chosen


def _is_called(layer: Any, words: str) -> bool:
    name = re.sub("[^a-z]+", " ", layer.name().rpartition("—")[2].lower())
    return bool(re.search(rf"\b({words})s?\b", name))
