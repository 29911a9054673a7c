"""The synthetic demo site, as a group of styled layers."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..project.geopackage import Contents, open_layers, top_down
from ..project.guesses import SETTINGS_PROPERTY

GROUP = "owfgis demo site (synthetic)"
_WRECK = {"name": "cross2", "size": "1.8", "outline_color": "#96595c", "outline_width": "0.5"}
_ELEVATIONS = {-45: "#86b3d8", -30: "#a9cde6", -15: "#cfe5f2", 0: "#f0f8fb"}


def show_demo(project_file: Path, iface: Any) -> None:
    """Add the site that ``owfgis sample`` wrote, and zoom to it."""
    path, project = str(project_file.with_name("site.gpkg")), QgsProject.instance()
    layers = top_down([part for name in Contents.of(path).own for part in open_layers(path, name)])
    seabed = _bathymetry(project_file.with_name("bathymetry.tif"))
    if not project.mapLayers():
        project.setCrs(seabed.crs())
    group = project.layerTreeRoot().insertGroup(0, GROUP)
    for layer in (*layers, seabed):
        layer.setCustomProperty(SETTINGS_PROPERTY, str(project_file))
        if layer.name() in ("turbines", "substations"):  # a result labels its own
            layer.setLabelsEnabled(False)
        if layer.name() == "exclusions (point)":  # the file's style is for its areas
            layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(_WRECK))
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(False)
    canvas = iface.mapCanvas()
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(seabed, seabed.extent()))
    canvas.refresh()


def _bathymetry(path: Path) -> QgsRasterLayer:
    layer = QgsRasterLayer(str(path), "bathymetry")
    ramp, shader = QgsColorRampShader(min(_ELEVATIONS), max(_ELEVATIONS)), QgsRasterShader()
    item = QgsColorRampShader.ColorRampItem
    ramp.setColorRampItemList([item(z, QColor(tint), f"{z} m") for z, tint in _ELEVATIONS.items()])
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    return layer
