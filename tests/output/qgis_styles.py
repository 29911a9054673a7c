"""Run by the Python of QGIS: prints how it draws each layer of a GeoPackage, as JSON."""

import json
import sys

from qgis.core import QgsApplication, QgsMapLayerStyle, QgsRenderContext, QgsVectorLayer


def colours_in(layer):
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    colours = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        colours.append(renderer.symbolForFeature(feature, context).color().name())
    renderer.stopRender(context)
    return colours


def describe(path, name):
    layer = QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
    found = {
        "colours": colours_in(layer),
        "legend": [item.label() for item in layer.renderer().legendSymbolItems()],
        "labels": layer.labeling().settings().fieldName if layer.labelsEnabled() else None,
    }
    count, keys, names = layer.listStylesInDatabase()[:3]
    for key, style in zip(keys[:count], names[:count], strict=True):
        QgsMapLayerStyle(layer.getStyleFromDatabase(key)[0]).writeToLayer(layer)
        found[style] = colours_in(layer)
    return found


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    print(json.dumps({name: describe(sys.argv[1], name) for name in sys.argv[2:]}), flush=True)
    application.exitQgis()
