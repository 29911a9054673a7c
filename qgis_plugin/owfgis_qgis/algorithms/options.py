"""Parameters of a dialog that each stand for one setting of owfgis."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
)
from qgis.PyQt.QtCore import QVariant

WHOLE = QgsProcessingParameterNumber.Type.Integer
REAL = QgsProcessingParameterNumber.Type.Double


def dressed(parameter: Any, hint: str = "", *, advanced: bool = False) -> Any:
    """The parameter with its tooltip, and folded away if it is advanced."""
    parameter.setHelp(hint)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def is_given(value: Any) -> bool:
    return not (value is None or value == "" or (isinstance(value, QVariant) and value.isNull()))


@dataclass(frozen=True)
class Option:
    """``value`` is None where the user left the choice to the settings file, or to owfgis."""

    name: str
    setting: str
    label: str
    hint: str = ""
    advanced: bool = True

    def definition(self) -> Any:
        return dressed(self._parameter(), self.hint, advanced=self.advanced)

    def value(self, definition: Any, parameters: dict[str, Any], context: Any) -> Any:
        raise NotImplementedError

    def _parameter(self) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Option):
    kind: Any = REAL
    least: float = 0
    default: float | None = None

    def value(self, definition: Any, parameters: dict[str, Any], context: Any) -> Any:
        if not is_given(parameters.get(self.name)):
            return None
        number = QgsProcessingParameters.parameterAsDouble(definition, parameters, context)
        return round(number) if self.kind == WHOLE else number

    def _parameter(self) -> Any:
        parameter = QgsProcessingParameterNumber(
            self.name, self.label, self.kind, self.default, self.default is None, self.least
        )
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
        return parameter


@dataclass(frozen=True)
class Choice(Option):
    """``choices`` has the label of each value; the first is owfgis's default."""

    choices: dict[Any, str] = field(default_factory=dict)

    def value(self, definition: Any, parameters: dict[str, Any], context: Any) -> Any:
        index = QgsProcessingParameters.parameterAsEnum(definition, parameters, context)
        return [None, *self.choices][index]

    def without(self, value: Any) -> Choice:
        """The same choice, for a study that does not offer ``value``."""
        return replace(self, choices={key: x for key, x in self.choices.items() if key != value})

    def _parameter(self) -> Any:
        labels = list(self.choices.values())
        usual = f"Default ({labels[0].partition(':')[0]})"
        return QgsProcessingParameterEnum(self.name, self.label, [usual, *labels], defaultValue=0)


class Switch(Option):
    def value(self, definition: Any, parameters: dict[str, Any], context: Any) -> Any:
        return QgsProcessingParameters.parameterAsBoolean(definition, parameters, context) or None

    def _parameter(self) -> Any:
        return QgsProcessingParameterBoolean(self.name, self.label, False)


class TableFile(Option):
    def value(self, definition: Any, parameters: dict[str, Any], context: Any) -> Any:
        path = QgsProcessingParameters.parameterAsFile(definition, parameters, context)
        return str(Path(path).absolute()) if path else None

    def _parameter(self) -> Any:
        kinds = "Tables (*.csv *.xlsx *.txt);;All files (*)"
        return QgsProcessingParameterFile(self.name, self.label, optional=True, fileFilter=kinds)


TOPOLOGY = Choice(
    "TOPOLOGY",
    "array.topology",
    "Topology",
    advanced=False,
    choices={
        "branched": "Branched: may fork at turbines",
        "string": "Strings: never fork",
        "ring": "Rings: closed loops",
    },
)
OBJECTIVE = Choice(
    "OBJECTIVE",
    "array.objective",
    "What to minimise",
    choices={"lifetime": "Lifetime cost: capex and losses", "capex": "Capex", "length": "Length"},
)
METHOD = Choice(
    "METHOD", "routing.method", "Routing", choices={"dijkstra": "Dijkstra", "aco": "Ant colony"}
)
CELL_SIZE = Number(
    "CELL_SIZE", "routing.cell_m", "Cell size (m)", "Default: about 400,000 cells in all.", least=1
)
CATALOGUE = (
    Choice(
        "VOLTAGE",
        "array.voltage_kv",
        "Array voltage",
        "Picks a built-in catalogue, whose prices are indicative, or rows of your own.",
        advanced=False,
        choices={66: "66 kV", 33: "33 kV", 132: "132 kV"},
    ),
    TableFile(
        "CABLES",
        "array.cables",
        "Your own cable catalogue",
        "Columns: name, cost_per_m, and either capacity_mw, or voltage_kv and ampacity_a.",
    ),
)
LIMITS = (
    Number("MAX_FEEDERS", "array.max_feeders", "Most feeders at a substation", kind=WHOLE, least=1),
    Number("CLEARANCE", "array.clearance_m", "Clearance from turbines (m)", "Default: 50."),
)
SUBSTATION_COUNT = Number(
    "SUBSTATION_COUNT",
    "siting.count",
    "Substations to place",
    "Used when there is no substations layer. Default: what the limits call for.",
    kind=WHOLE,
    least=1,
)
ENERGY_PRICE = Number(
    "ENERGY_PRICE", "economics.energy_price_per_mwh", "Energy price (per MWh)", "Default: 70."
)
SEED = Number("SEED", "solver.seed", "Random seed", kind=WHOLE)
SOLVER = (
    Number(
        "TIME_LIMIT", "solver.time_limit_s", "Time limit (s)", advanced=False, least=0.1, default=30
    ),
    Switch(
        "QUICK",
        "solver.quick",
        "Quick: the heuristic alone, with no bound",
        "A fixed amount of work, so that one seed always gives one design.",
        advanced=False,
    ),
    Number("THREADS", "solver.threads", "Cores to use", "Default: all.", kind=WHOLE, least=1),
    SEED,
)
