"""A result as a group of the layer tree, which remembers the inputs that it came from."""

from __future__ import annotations

import itertools
import json
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple

import qgis.utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)

from .geopackage import Contents, layer_uri, open_layers, table_of, top_down, with_stored_styles
from .locks import show_locks

PROPERTY = "owfgis/result"
_HIDDEN = ("route_positions", "branched_cables", "ring_cables")
_WAITING: list[Any] = []  # QGIS owns a post-processor, but does not keep its Python half alive
on_loaded: list[Callable[[QgsLayerTreeGroup], None]] = []


class Result(NamedTuple):
    command: str
    path: str
    web_map: str
    inputs: dict[str, Any]


def remembered(algorithm: Any, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
    """The inputs of a run, as values that a project file can hold."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return value.source.valueAsString(context.expressionContext())[0]
        if isinstance(value, QgsMapLayer):
            return value.id()
        return value if isinstance(value, (str, int, float)) else None

    names = [each.name() for each in algorithm.parameterDefinitions() if not each.isDestination()]
    return {name: plain(parameters.get(name)) for name in names}


class AfterLoading(QgsProcessingLayerPostProcessorInterface):
    """Calls a function, in the main thread, with the layer that Processing has just loaded."""

    def __init__(self, call: Callable[[Any], object]) -> None:
        super().__init__()
        self._call = call
        _WAITING.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _WAITING.remove(self)
        self._call(layer)


def load_on_completion(result: Result, project: QgsProject, context: QgsProcessingContext) -> None:
    """Have Processing load one layer, and add the others then: only its thread may do that."""
    contents = Contents.of(result.path)
    names = [name for name in (*contents.own, "summary") if contents.rows.get(name)]
    if names:
        hint = QgsProcessingUtils.LayerHint.Vector
        first = QgsProcessingContext.LayerDetails(names[0], project, "OUTPUT", hint)
        first.setPostProcessor(AfterLoading(partial(_add_group, result, names, project)))
        context.addLayerToLoadOnCompletion(layer_uri(result.path, names[0]), first)


def _add_group(result: Result, names: list[str], project: QgsProject, first: Any) -> None:
    root = project.layerTreeRoot()
    loose = root.findLayer(first.id())
    first.setName(names[0])
    others = [part for name in names[1:] for part in open_layers(result.path, name)]
    project.addMapLayers(others, False)
    group = root.insertGroup(0, _group_name(result, root))
    group.setCustomProperty(PROPERTY, json.dumps(result._asdict()))
    for layer in top_down([with_stored_styles(first), *others]):
        node, name = group.addLayer(layer), table_of(layer)
        node.setItemVisibilityChecked(not name.endswith(_HIDDEN))
        node.setExpanded(name in ("array_cables", "export_cables"))
        show_locks(layer)
    if loose is not None:
        loose.parent().removeChildNode(loose)
    for listener in on_loaded:
        listener(group)


def _group_name(result: Result, root: QgsLayerTreeGroup) -> str:
    stem, title = Path(result.path).stem, f"owfgis {result.command}"
    base = title if stem == "OUTPUT" else f"{title}: {stem}"  # OUTPUT is a temporary file's name
    names = itertools.chain([base], (f"{base} {number}" for number in itertools.count(2)))
    return next(name for name in names if root.findGroup(name) is None)


def result_of(group: QgsLayerTreeGroup) -> Result:
    return Result(**json.loads(group.customProperty(PROPERTY)))


def result_groups(parent: QgsLayerTreeGroup | None = None) -> list[QgsLayerTreeGroup]:
    """From the top of the layer tree down."""
    parent = QgsProject.instance().layerTreeRoot() if parent is None else parent
    return [
        found
        for group in parent.findGroups()
        for found in ([group] if group.customProperty(PROPERTY) else result_groups(group))
    ]


def layers_in(group: QgsLayerTreeGroup) -> dict[str, Any]:
    """The group's layers, by their names in the GeoPackage."""
    layers = [node.layer() for node in group.findLayers() if node.layer() is not None]
    return {table_of(layer): layer for layer in layers}


def current_group(having: str = "") -> QgsLayerTreeGroup | None:
    """The result that is selected in the layer tree, or else the topmost with such a layer."""
    groups = [group for group in result_groups() if not having or having in layers_in(group)]
    node = qgis.utils.iface.layerTreeView().currentNode()
    while node is not None and node not in groups:
        node = node.parent()
    return next(iter(groups), None) if node is None else node


def follow_up(group: QgsLayerTreeGroup) -> dict[str, Any]:
    """Parameters for the next step: the same inputs, with the result's structures and cables."""
    inputs, layers = result_of(group).inputs, layers_in(group)
    for name, prefix in (("turbines", "TURBINE"), ("substations", "SUBSTATION")):
        if name in layers:  # its fields have owfgis's names, and nothing is left to place
            inputs.update({key: None for key in inputs if key.startswith(prefix)})
            inputs[name.upper()] = layers[name].id()
    cables = {"START": "array_cables", "DESIGN": "array_cables", "DESIGN_EXPORT": "export_cables"}
    inputs.update({key: layers[name].id() for key, name in cables.items() if name in layers})
    return inputs
