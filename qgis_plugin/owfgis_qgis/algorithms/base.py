"""What every algorithm does: copy its inputs, run one command, and hand back the files."""

from __future__ import annotations

import itertools
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Dict, Iterator

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from ..about import icon
from ..client.child import Outcome, run_owfgis
from ..client.settings_text import split_settings
from ..client.snapshot import Snapshot, file_of, toml
from ..project.guesses import desktop_is_at_hand, site_parameters
from . import site
from .options import Option, dressed

Parameters = Dict[str, Any]  # by name, as Processing gives them
_ON_INPUTS = (
    "Layers may be in any CRS. Filters, selected features and unsaved edits count. Field pickers "
    "and all other settings are under <i>Advanced Parameters</i>."
)
# How to do in the dialog what a message of owfgis says to do on the command line.
_HINTS = {
    "input.turbine_power_mw": "In this dialog: fill in Turbine rating, or pick the field under "
    "Advanced Parameters.",
    "--set": "In this dialog: Advanced Parameters > Other settings.",
}


class Command(QgsProcessingAlgorithm):
    """One command of owfgis. A subclass says which layers, options and outputs it has."""

    command: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[tuple[str, ...]]  # paragraphs; the first is also the tooltip
    roles: ClassVar[tuple[site.Role, ...]] = site.FARM
    required: ClassVar[tuple[site.Role, ...]] = (site.TURBINES,)
    settings: ClassVar[tuple[Option, ...]] = ()
    findings: ClassVar[tuple[int, ...]] = ()  # exit statuses that are a result, not a failure

    def first_inputs(self) -> Iterator[Any]:
        """Parameters that stand before the site's layers."""
        return iter(())

    def last_inputs(self) -> Iterator[Any]:
        """Parameters that stand after the site's layers."""
        return iter(())

    def add_outputs(self) -> None:
        raise NotImplementedError

    def suggestions(self) -> Parameters:
        """What a new dialog is filled with."""
        return site_parameters([role.name for role in self.roles])

    def input_arguments(
        self, parameters: Parameters, context: Any, snapshot: Snapshot
    ) -> list[str]:
        """What the command reads: by default a project file, with a copy of each layer."""
        site.copy_site(self, parameters, context, snapshot)
        project = context.project()
        name = project and (project.title() or project.baseName())
        return [str(snapshot.write_project(name or "QGIS project"))]

    def output_arguments(self, parameters: Parameters, context: Any, feedback: Any) -> list[str]:
        self.asked_output = self.parameterAsOutputLayer(parameters, "OUTPUT", context)
        return ["-o", str(unused(Path(self.asked_output).absolute(), context, feedback))]

    def results(self, outcome: Outcome, parameters: Parameters, context: Any) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return self.title

    def shortDescription(self) -> str:
        return self.help[0]

    def shortHelpString(self) -> str:
        return "\n".join((*self.help, _ON_INPUTS))

    def tags(self) -> list[str]:
        return ["offshore", "wind", "cable", self.command]

    def icon(self) -> QIcon:
        return icon()

    def createInstance(self) -> Command:
        return type(self)()

    def validateInputCrs(self, parameters: Parameters, context: Any) -> bool:
        return True  # owfgis brings every layer into one metric CRS

    def initAlgorithm(self, config: Any = None) -> None:
        suggested = self.suggestions() if desktop_is_at_hand() else {}
        for parameter in self._inputs():
            if parameter.name() in suggested:
                parameter.setGuiDefaultValueOverride(suggested[parameter.name()])
            self.addParameter(parameter)
        self.add_outputs()

    def processAlgorithm(self, parameters: Parameters, context: Any, feedback: Any) -> Parameters:
        settings, home = self._settings(parameters, context)
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
            self.snapshot = snapshot = Snapshot(Path(folder))
            arguments = [self.command, *self.input_arguments(parameters, context, snapshot)]
            arguments += [f"--set={key}={value}" for key, value in settings.items()]
            arguments += [*self.output_arguments(parameters, context, feedback), "--overwrite"]
            outcome = run_owfgis(arguments, feedback, folder=home, reword=snapshot.reword)
        if outcome is None:
            feedback.pushInfo("Cancelled. owfgis and its solver were ended.")
            _unschedule(context, self.asked_output)
            return {}
        outcome.errors += [hint for key, hint in _HINTS.items() if key in str(outcome.errors)][:1]
        if outcome.status and not (outcome.status in self.findings and outcome.written):
            _unschedule(context, self.asked_output)
            raise outcome.failure()
        for line in outcome.report:
            feedback.pushConsoleInfo(line.replace(" ", "\xa0"))  # or the log would close the gaps
        for text in outcome.errors:
            feedback.reportError(text)
        self.to_load = _unschedule(context, self.asked_output)
        return self.results(outcome, parameters, context)

    def _all_options(self) -> tuple[Option, ...]:
        options = (*self.settings, site.EXCLUSION_BUFFER)
        if site.TURBINES not in self.roles:
            return options
        return (replace(site.TURBINE_POWER, advanced=self.roles[0] != site.TURBINES), *options)

    def _inputs(self) -> Iterator[Any]:
        yield from self.first_inputs()
        yield from site.main_layers(self.roles, self.required)
        yield from (option.definition() for option in self._all_options())
        yield from site.other_layers(self.roles)
        yield from self.last_inputs()
        label, kinds = "Take settings from a project file", "Project files (*.toml)"
        yield dressed(
            QgsProcessingParameterFile("SETTINGS_FILE", label, optional=True, fileFilter=kinds),
            "Its layers are not used, and what you set in this dialog comes first.",
        )
        yield dressed(
            QgsProcessingParameterString("SETTINGS", "Other settings", None, True, True),
            "One a line, such as: array.slack_percent = 2",
            advanced=True,
        )
        yield from site.field_parameters(self.roles)

    def _settings(self, parameters: Parameters, context: Any) -> tuple[dict[str, str], Path | None]:
        """Each setting as TOML, and the folder from which relative paths in them start."""
        settings, home = {}, context.project() and context.project().homePath()
        if file := self.parameterAsFile(parameters, "SETTINGS_FILE", context):
            try:
                text = Path(file).read_text(encoding="utf-8-sig")
            except (OSError, UnicodeError) as error:
                raise QgsProcessingException(f"{file} cannot be read: {error}") from None
            settings, home = split_settings(text, project_file=True), Path(file).absolute().parent
        settings.update(split_settings(self.parameterAsString(parameters, "SETTINGS", context)))
        for option in self._all_options():
            value = option.value(self.parameterDefinition(option.name), parameters, context)
            if value is not None:
                settings[option.setting] = toml(value)
        return settings, Path(home) if home and Path(home).is_dir() else None


def _unschedule(context: Any, path: str) -> Any:
    """Take a file off the list that Processing loads. Returns how it was to be loaded, or None."""
    scheduled = context.layersToLoadOnCompletion()
    details = scheduled.pop(path, None)
    if details is not None:
        context.setLayersToLoadOnCompletion(scheduled)
    return details


def unused(path: Path, context: Any, feedback: Any) -> Path:
    """``path``, or a name beside it if that file is an input or is open in the project."""
    stores = [store for store in (context.project(), context.temporaryLayerStore()) if store]
    files = [file_of(layer) for store in stores for layer in store.mapLayers().values()]
    if not path.exists() or path.resolve() not in {file.resolve() for file in files if file}:
        return path
    names = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in itertools.count(2))
    spare = next(name for name in names if not name.exists())
    feedback.pushWarning(f"{path} is in use. It is unchanged, and the result goes to {spare}.")
    return spare
