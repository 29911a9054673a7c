"""Every setting, by section, and how changes to them are checked."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.settings.array import ArraySettings
from owfgis.settings.cluster import ClusterSettings
from owfgis.settings.economics import EconomicsSettings
from owfgis.settings.electrical import ElectricalSettings
from owfgis.settings.export import ExportSettings
from owfgis.settings.input import InputSettings
from owfgis.settings.map import MapSettings
from owfgis.settings.nplus import NplusSettings
from owfgis.settings.reliability import ReliabilitySettings
from owfgis.settings.routing import RoutingSettings
from owfgis.settings.section import Section
from owfgis.settings.siting import SitingSettings
from owfgis.settings.solver import SolverSettings
from owfgis.settings.wind import WindSettings

Changes = Mapping[str, Any]

# The keyword options of the studies, and the flags of the commands, that stand for a setting.
SHORTHANDS = {
    "cables": "array.cables",
    "clearance": "array.clearance_m",
    "max_feeders": "array.max_feeders",
    "objective": "array.objective",
    "topology": "array.topology",
    "substations": "siting.count",
    "method": "routing.method",
    "quick": "solver.quick",
    "seed": "solver.seed",
    "threads": "solver.threads",
    "time_limit": "solver.time_limit_s",
}

# In place of pydantic's words, by the start of its type of error.
_PLAIN_REASONS = {
    "bool": "It should be true or false",
    "float": "It should be a number, written as 1234.5 and without its unit",
    "int": "It should be a whole number",
    "path": "It should be the path of a file, in quotes",
    "tuple": 'It should be a list in square brackets, such as [1, 2] or [["A", "B"]]',
}


class Settings(Section):
    """All settings. A project file has one table for each field."""

    input: InputSettings = InputSettings()
    array: ArraySettings = ArraySettings()
    siting: SitingSettings = SitingSettings()
    routing: RoutingSettings = RoutingSettings()
    export: ExportSettings = ExportSettings()
    electrical: ElectricalSettings = ElectricalSettings()
    wind: WindSettings = WindSettings()
    economics: EconomicsSettings = EconomicsSettings()
    reliability: ReliabilitySettings = ReliabilitySettings()
    nplus: NplusSettings = NplusSettings()
    cluster: ClusterSettings = ClusterSettings()
    solver: SolverSettings = SolverSettings()
    map: MapSettings = MapSettings()

    def changed(
        self, changes: Changes | None = None, *, file: str = "", **shorthands: Any
    ) -> "Settings":
        """A checked copy with changes, given by section or by dotted key.

        A shorthand that is None changes nothing. ``file`` is named in errors.

        >>> Settings().changed({"array.clearance_m": 5}, topology="ring").array.topology
        'ring'
        """
        if isinstance(changes, Settings):
            changes = changes.model_dump(exclude_unset=True)
        values = self.model_dump(exclude_unset=True)
        for key, value in (*(changes or {}).items(), *spelt_out(**shorthands).items()):
            section, dot, name = key.partition(".")
            update = {name: value} if dot else value
            if isinstance(update, Mapping) and isinstance(values.get(section, {}), Mapping):
                update = {**values.get(section, {}), **update}
            values[section] = update
        try:
            return Settings.model_validate(values)
        except ValidationError as error:
            raise InputError(*(_problem(found, file) for found in error.errors())) from None


def spelt_out(**shorthands: Any) -> dict[str, Any]:
    """The changes that shorthands stand for, by dotted key. One that is None is left out.

    A study's own option is passed under its dotted key.
    """
    given = {name: value for name, value in shorthands.items() if value is not None}
    return {name if "." in name else SHORTHANDS[name]: value for name, value in given.items()}


def _problem(error: Mapping[str, Any], file: str) -> Problem:
    key = ".".join(str(part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        return Problem(f"There is no setting {key}.", _suggestion(error["loc"]), file)
    if error["type"] == "model_type":
        return Problem(f"{key} is a section, not a value.", f"Write {key}.NAME = VALUE.", file)
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    reason = _PLAIN_REASONS.get(error["type"].partition("_")[0], reason)
    if isinstance(error["input"], Mapping):
        return Problem(f"In {key}:", f"{reason.rstrip('.')}.", file)
    return Problem(f"{key} cannot be {error['input']!r}.", f"{reason.rstrip('.')}.", file)


def _suggestion(location: tuple[str, ...]) -> str:
    sections: dict[str, BaseModel] = dict(Settings())
    homes = [name for name, section in sections.items() if location[-1] in dict(section)]
    if homes:
        return f"Did you mean {homes[0]}.{location[-1]}?"
    return did_you_mean(location[-1], dict(sections[location[0]]) if location[1:] else sections)
