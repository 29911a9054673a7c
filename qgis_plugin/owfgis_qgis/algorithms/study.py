"""An algorithm whose result is a GeoPackage of layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterVectorDestination,
)

from ..client.child import Outcome
from ..project.geopackage import Contents, layer_uri
from ..project.results import Result, load_on_completion, remembered
from .base import Command, Parameters, unused

# Outputs that are files of their own: each is named as its flag, and has a label and a kind.
_DOCUMENTS = {
    "MAP": ("Web map", "HTML files (*.html)"),
    "EXCEL": ("Schedules as a workbook", "Excel files (*.xlsx)"),
}
_ENDINGS = {".gpkg": "OUTPUT", ".html": "MAP", ".htm": "MAP", ".xlsx": "EXCEL"}
DESIGN_LAYERS = {
    "ARRAY_CABLES": "array_cables",
    "EXPORT_CABLES": "export_cables",
    "OUTPUT_TURBINES": "turbines",
    "OUTPUT_SUBSTATIONS": "substations",
    "SUMMARY": "summary",
}


class Study(Command):
    """Each layer and main figure is an output of its own, for the next step of a model."""

    layers: ClassVar[dict[str, str]] = DESIGN_LAYERS  # by output name
    figures: ClassVar[dict[str, str]] = {}  # keys of the summary, by output name
    counts: ClassVar[dict[str, str]] = {}  # layers whose features are counted, by output name
    documents: ClassVar[tuple[str, ...]] = tuple(_DOCUMENTS)

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterVectorDestination("OUTPUT", "Result"))
        for name in self.documents:
            label, kind = _DOCUMENTS[name]
            self.addParameter(
                QgsProcessingParameterFileDestination(name, label, kind, None, True, name == "MAP")
            )
        for name, layer in self.layers.items():
            self.addOutput(QgsProcessingOutputVectorLayer(name, _in_words(layer)))
        for name in (*self.figures, *self.counts):
            self.addOutput(QgsProcessingOutputNumber(name, _in_words(name)))

    def output_arguments(self, parameters: Parameters, context: Any, feedback: Any) -> list[str]:
        arguments = super().output_arguments(parameters, context, feedback)
        for name in self.documents:
            if path := self.parameterAsFileOutput(parameters, name, context):
                arguments += [
                    f"--{name.lower()}",
                    str(unused(Path(path).absolute(), context, feedback)),
                ]
        return arguments

    def results(self, outcome: Outcome, parameters: Parameters, context: Any) -> dict[str, Any]:
        found: dict[str, Any] = dict.fromkeys(self.documents)
        found.update({_ENDINGS[path.suffix.lower()]: str(path) for path in outcome.written})
        path = found["OUTPUT"]
        contents = Contents.of(path)
        for name, layer in self.layers.items():
            found[name] = layer_uri(path, layer) if layer in contents.rows else None
        found.update({name: contents.figures.get(key) for name, key in self.figures.items()})
        found.update({name: contents.rows.get(layer, 0) for name, layer in self.counts.items()})
        if self.to_load is not None:
            inputs = remembered(self, parameters, context)
            result = Result(self.command, path, found.get("MAP") or "", inputs)
            load_on_completion(result, self.to_load.project, context)
        return found


def _in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()
