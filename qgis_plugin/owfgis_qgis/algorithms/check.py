"""``owfgis:check``."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputBoolean, QgsVectorLayer

from ..client.child import Outcome
from . import options
from .base import Parameters
from .study import Study


class Check(Study):
    command = "check"
    title = "Check the site"
    help = (
        "Lists every problem in the layers, and every guess about them, without solving.",
        "The findings come in the log, and as the layer <i>problems</i>. They do not make the "
        "algorithm fail: a model can test the output <i>Ready</i>.",
    )
    required = ()
    settings = (options.TOPOLOGY, *options.CATALOGUE, *options.LIMITS)
    findings = (2, 3)
    layers = {"PROBLEMS": "problems"}
    documents = ()

    def add_outputs(self) -> None:
        super().add_outputs()
        self.addOutput(QgsProcessingOutputBoolean("READY", "Ready"))

    def results(self, outcome: Outcome, parameters: Parameters, context: Any) -> dict[str, Any]:
        self._name_the_layers(QgsVectorLayer(str(outcome.written[0])))
        return {**super().results(outcome, parameters, context), "READY": outcome.status == 0}

    def _name_the_layers(self, problems: QgsVectorLayer) -> None:
        """The files that the findings name are copies, which are gone."""
        columns = [problems.fields().indexOf(name) for name in ("message", "file")]
        changes = {
            found.id(): {index: self.snapshot.reword(found[index] or "") for index in columns}
            for found in problems.getFeatures()
        }
        problems.dataProvider().changeAttributeValues(changes)
