"""Mark cables as locked, so that the next plan keeps them."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsField,
    QgsPalLayerSettings,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QVariant

FIELD = "locked"


def set_locked(layer: QgsVectorLayer, locked: bool) -> bool:
    """Change the selected cables, as one edit that can be undone. False if the layer refuses."""
    if not (layer.isEditable() or layer.startEditing()):
        return False
    layer.beginEditCommand("Lock cables" if locked else "Unlock cables")
    if layer.fields().lookupField(FIELD) < 0:
        layer.addAttribute(QgsField(FIELD, QVariant.Int))
    column = layer.fields().lookupField(FIELD)
    is_flag = column >= 0 and layer.fields().at(column).type() == QVariant.Bool
    value = locked if is_flag else int(locked)
    if not all(
        layer.changeAttributeValue(key, column, value) for key in layer.selectedFeatureIds()
    ):
        layer.destroyEditCommand()
        return False
    layer.endEditCommand()
    show_locks(layer)
    return True


def show_locks(layer: QgsVectorLayer) -> None:
    """Write "locked" along such cables, unless the layer has labels already."""
    if layer.fields().lookupField(FIELD) >= 0 and not layer.labelsEnabled():
        label = QgsPalLayerSettings()
        label.fieldName, label.isExpression = f"if({FIELD}, 'locked', NULL)", True
        label.placement = getattr(Qgis, "LabelPlacement", QgsPalLayerSettings).Line
        layer.setLabeling(QgsVectorLayerSimpleLabeling(label))
        layer.setLabelsEnabled(True)
    layer.triggerRepaint()
