"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .about import VERSION, icon
from .algorithms.check import Check
from .algorithms.cluster import Cluster
from .algorithms.compare import Compare
from .algorithms.costmap import Costmap
from .algorithms.evaluate import Evaluate
from .algorithms.nplus import Nplus
from .algorithms.plan import Plan
from .algorithms.route import Route

ALGORITHMS = (Plan, Evaluate, Check, Route, Costmap, Compare, Nplus, Cluster)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "owfgis"

    def name(self) -> str:
        return "owfgis"

    def longName(self) -> str:
        return "owfgis: offshore wind cables"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg"]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False
