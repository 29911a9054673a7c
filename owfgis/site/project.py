"""The project file: where the layers are, and the settings."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from owfgis.equipment.tables.text import locate, read_text
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.settings import Settings
from owfgis.site.findings import Findings
from owfgis.site.limits import MAX_PROJECT_MB
from owfgis.site.schema import KINDS

FORMAT_VERSION = 1
_KEYS = ("format_version", "name", "site", "crs", "bathymetry", "layers")
_LAYER_OPTIONS = ("path", "layer", "where", "crs", "x", "y", "encoding")
_GRID_OPTIONS = ("path", "layer", "crs")
# A Windows path in double quotes, where TOML would take \t and \n for escapes.
_WINDOWS_PATH = re.compile(r'"([^"\'\n=]*(?<!\\)\\(?![\\"]|u[0-9a-fA-F]{4})[^"\'\n=]*\.\w{2,7})"')

Entry = dict[str, Any]


@dataclass
class Project:
    """A project file whose keys are known and whose paths are absolute."""

    name: str
    site: Path | None = None
    crs: Any = None
    bathymetry: Entry | None = None
    layers: dict[str, list[Entry]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


def read_project(path: Path, findings: Findings) -> Project:
    """Read a project file. Faults in single entries go to ``findings``."""
    document = _parse(path, findings.notes)
    _check_version(document.get("format_version", FORMAT_VERSION), path)
    folder = path.absolute().parent
    usual_name = folder.name if path.stem == "project" else path.stem
    project = Project(str(document.get("name") or usual_name), crs=document.get("crs"))
    for key, value in document.items():
        with findings.collecting():
            if key == "site":
                project.site = _entry(value, key, ("path",), path)["path"]
            elif key == "bathymetry":
                project.bathymetry = _entry(value, key, _GRID_OPTIONS, path)
            elif key == "layers":
                _read_layers(value, project, path, findings)
            elif key not in _KEYS:
                _check_section(key, path)
                project.settings[key] = value
    if "site" not in document and not document.get("layers"):
        fix = 'Add site = "FILE.gpkg" above the first section, or a [layers] table.'
        findings.problems.append(
            Problem("The project names no site and no layers.", fix, str(path))
        )
    return project


def with_paths_from(settings: Settings, folder: Path) -> Settings:
    """The settings with each relative path made absolute."""
    return settings.changed({key: locate(path, folder) for key, path in paths_in(settings).items()})


def paths_in(settings: Settings) -> dict[str, Path]:
    """The files that settings name, by dotted key."""
    return {
        f"{section}.{key}": value
        for section, values in settings
        for key, value in values
        if isinstance(value, Path)
    }


def _parse(path: Path, notes: list[str]) -> dict[str, Any]:
    text = read_text(path, notes, limit_mb=MAX_PROJECT_MB)
    text = _WINDOWS_PATH.sub(r"'\1'", text)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        failure = str(error)
    try:  # a word processor or an e-mail changes quotes and spaces
        document = tomllib.loads(text.translate(str.maketrans("“”„‘’\xa0−", '"""\'\' -')))
    except (tomllib.TOMLDecodeError, RecursionError):
        number = re.search(r"line (\d+)", failure)
        line = text.rstrip("\n").split("\n")[int(number[1]) - 1 if number else -1 :][:1]
        message = f"This is not valid TOML: {failure}, in {''.join(line).strip()[:80]!r}."
        fix = 'Put text in "quotes", write numbers as 1234.5, and give each key once.'
        raise InputError(Problem(message, fix, str(path))) from None
    notes.append(f"{path.name}: curly quotes and hard spaces are read as plain ones.")
    return document


def _check_version(version: Any, path: Path) -> None:
    if isinstance(version, bool) or str(version) not in ("1", "1.0"):
        message = f"format_version is {version!r}, and this owfgis reads {FORMAT_VERSION}."
        raise InputError(Problem(message, "Upgrade owfgis, or correct the number.", str(path)))


def _check_section(key: str, path: Path) -> None:
    if key in Settings.model_fields:
        return
    homes = [f"[{name}]" for name, section in Settings() if key in dict(section)]
    homes += ["[layers]"] * (key in KINDS)
    known = (*_KEYS, *Settings.model_fields)
    fix = f"Put it under {homes[0]}." if homes else did_you_mean(key.lower(), known)
    raise InputError(Problem(f"There is no key or section {key}.", fix, str(path)))


def _read_layers(table: Any, project: Project, path: Path, findings: Findings) -> None:
    if not isinstance(table, Mapping):
        raise InputError(Problem("layers must be a table.", "Write [layers].", str(path)))
    for name, value in table.items():
        kind = next((kind for kind in KINDS.values() if kind.is_called(name)), None)
        with findings.collecting():
            if name.lower() == "bathymetry":
                project.bathymetry = _entry(value, "layers.bathymetry", _GRID_OPTIONS, path)
            elif kind is None:
                fix = did_you_mean(name.lower(), (*KINDS, "bathymetry"))
                fix = "Move it above the first section." if name in _KEYS else fix
                raise InputError(Problem(f"There is no layer called {name}.", fix, str(path)))
            else:
                entries = project.layers.setdefault(kind.name, [])
                for item in value if isinstance(value, list) else [value]:
                    options = (*_LAYER_OPTIONS, *kind.fields)
                    entries.append(_entry(item, f"layers.{name}", options, path))


def _entry(value: Any, key: str, options: tuple[str, ...], path: Path) -> Entry:
    entry = dict(value) if isinstance(value, Mapping) else {"path": value}
    faults = []
    for option, given in entry.items():
        may_be_number = option == "crs" or option not in (*_LAYER_OPTIONS, "id", "name")
        is_number = type(given) in (int, float) and abs(given) < 1e12
        if option not in options:
            faults.append((f"{key} has no option {option}.", did_you_mean(option, options)))
        elif not (isinstance(given, str) or (may_be_number and is_number)):
            wanted = "a number, or text in quotes" if may_be_number else "text in quotes"
            faults.append((f"{key}: {option} cannot be {given!r}.", f"It must be {wanted}."))
    if "path" not in entry:
        faults.append((f"{key} has no path.", 'Add path = "FILE".'))
    if ("x" in entry) != ("y" in entry):
        faults.append((f"{key} names only one coordinate column.", "Give both x and y."))
    if faults:
        raise InputError(*(Problem(*fault, str(path)) for fault in faults))
    name, _, layer = entry["path"].partition("|layername=")  # as QGIS shows a layer's source
    return {
        **({"layer": layer} if layer else {}),
        **entry,
        "path": locate(name, path.absolute().parent),
    }
