"""What the checks that run inside QGIS share. OWFGIS_CHECKS=word runs only some of them."""

import os
import sys
import time
import unittest
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication

UTM, EAST, NORTH = "EPSG:32631", 500_000, 5_800_000
HOME = Path.home()


def run_checks(namespace):
    """Run each check_ function on an empty project, and end the process."""
    wanted = os.environ.get("OWFGIS_CHECKS", "")
    suite = unittest.TestSuite(
        unittest.FunctionTestCase(function, setUp=QgsProject.instance().clear)
        for name, function in namespace.items()
        if name.startswith("check_") and wanted in name
    )
    runner = unittest.TextTestRunner(sys.__stderr__, verbosity=2, tb_locals=True)
    os._exit(not runner.run(suite).wasSuccessful())


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.stages = []

    def setProgressText(self, text):
        self.stages.append(text)


def wait_for(condition, seconds=600):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        QCoreApplication.processEvents()
        time.sleep(0.05)
    return value


def shape(wkt, crs=UTM):
    """A geometry in metres from the site's origin."""
    geometry = QgsGeometry.fromWkt(wkt)
    geometry.translate(EAST, NORTH)
    systems = QgsCoordinateReferenceSystem(UTM), QgsCoordinateReferenceSystem(crs)
    geometry.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return geometry


def feature(layer, wkt, *values):
    made = QgsFeature(layer.fields())
    made.setGeometry(shape(wkt, layer.crs().authid() or UTM))
    made.setAttributes(list(values))
    return made


def memory_layer(name, fields, rows, crs=UTM):
    """A scratch layer of the project. Each row is WKT, then a value for each field."""
    kind = rows[0][0].partition("(")[0]
    uri = f"{kind}?crs={crs}" + "".join(f"&field={field}" for field in fields.split())
    layer = QgsVectorLayer(uri, name, "memory")
    assert layer.dataProvider().addFeatures([feature(layer, *row) for row in rows])[0]
    return QgsProject.instance().addMapLayer(layer)


def small_farm(columns=2, rows=2):
    """Turbines of 10 MW a kilometre apart, with a substation to their west."""
    turbines = [
        (f"Point({1000 * (x + 1)} {1000 * y + 37 * x * x})", f"{'ABCDEFGHIJ'[y]}{x + 1}", 10.0)
        for y in range(rows)
        for x in range(columns)
    ]
    return {
        "TURBINES": memory_layer("Turbines", "id:string power_mw:double", turbines),
        "SUBSTATIONS": memory_layer("Substation", "id:string", [("Point(0 400)", "OSS")]),
    }


def column(layer, name):
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    return [each[name] for each in layer.getFeatures()]
