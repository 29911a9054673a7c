"""``owfgis:costmap``."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterRasterDestination

from ..client.child import Outcome
from ..client.snapshot import Snapshot
from ..project.results import AfterLoading
from . import options, site
from .base import Command, Parameters

KINDS = {"": "Default (export if there are landfalls)", "array": "Array", "export": "Export"}


class Costmap(Command):
    command = "costmap"
    title = "Map the cost of cable"
    help = (
        "Maps the cost of a metre of cable, to show why routes go where they do.",
        "Band 1 is the cost, and the further bands are its reasons: click with <i>Identify "
        "Features</i> to read them. Grey cells are closed to cables.",
    )
    roles = (site.TURBINES, site.SUBSTATIONS, site.LANDFALLS, site.BOUNDARY, *site.SEABED)
    required = ()
    settings = (options.CELL_SIZE, *options.CATALOGUE)

    def last_inputs(self) -> Any:
        yield QgsProcessingParameterEnum("KIND", "Cable", list(KINDS.values()), defaultValue=0)

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterRasterDestination("OUTPUT", "Cost map"))

    def input_arguments(
        self, parameters: Parameters, context: Any, snapshot: Snapshot
    ) -> list[str]:
        kind = list(KINDS)[self.parameterAsEnum(parameters, "KIND", context)]
        arguments = super().input_arguments(parameters, context, snapshot)
        return [*arguments, "--kind", kind] if kind else arguments

    def results(self, outcome: Outcome, parameters: Parameters, context: Any) -> dict[str, Any]:
        path = str(outcome.written[0])
        if self.to_load is not None:
            self.to_load.setPostProcessor(AfterLoading(lambda layer: layer.loadDefaultStyle()))
            context.addLayerToLoadOnCompletion(path, self.to_load)
        return {"OUTPUT": path}
