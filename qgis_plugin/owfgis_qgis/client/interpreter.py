"""Find the Python that has owfgis, and check that it works."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingException, QgsSettings

from ..about import VERSION

SETTING = "owfgis/interpreter"
WHERE = "Plugins > owfgis > Settings"
WINDOWS = os.name == "nt"
PROBE_S = 30
# QGIS points these at its own Python, PROJ and GDAL, which owfgis's would choke on.
_INHERITED = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "CPL_", "GEOTIFF_CSV", "__PYVENV_LAUNCHER__")
_USUAL_FOLDERS = ("owfgis-env/bin", "owfgis-env/Scripts", ".local/bin")


class Installation(NamedTuple):
    """A working owfgis. ``caution`` is empty if its version is the plugin's."""

    command: list[str]
    version: str
    caution: str


def install_commands() -> str:
    """What to type to get an owfgis that is found without any setting."""
    if WINDOWS:
        python, folder = "py -3", r"%USERPROFILE%\owfgis-env"
        return f'{python} -m venv "{folder}"\n"{folder}\\Scripts\\pip" install PATH_TO_OWFGIS'
    return "python3 -m venv ~/owfgis-env\n~/owfgis-env/bin/pip install PATH_TO_OWFGIS"


def process_options() -> dict[str, Any]:
    """Keywords for ``subprocess``: a clean environment, no console, and a group of its own."""
    clean = {key: x for key, x in os.environ.items() if not key.upper().startswith(_INHERITED)}
    return {
        "env": clean,
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "encoding": "utf-8",
        "errors": "replace",
        "start_new_session": True,
        "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0),
    }


def find_owfgis(setting: str | None = None) -> Installation:
    """The owfgis that the setting names, or else the one on the PATH. Raises if it cannot serve."""
    setting = QgsSettings().value(SETTING, "", type=str) if setting is None else setting
    setting = os.path.expanduser(setting.strip().strip('"'))
    failure = ""
    for command in _commands(_named(setting) if setting else _on_path()):
        version, failure = _probe(command)
        if version:
            return Installation(command, version, _caution(version, command[0]))
    raise QgsProcessingException(f"{failure}\nIn {WHERE}, name a Python that has owfgis.")


def _named(setting: str) -> Path:
    if not (found := shutil.which(setting)):
        raise QgsProcessingException(
            f"The interpreter {setting} is not a program that exists. Correct it in {WHERE}, "
            "or leave it empty to look on the PATH."
        )
    return Path(found).absolute()  # not resolved: a virtual environment's Python is a link


def _on_path() -> Path:
    usual = os.pathsep.join(str(Path.home() / folder) for folder in _USUAL_FOLDERS)
    if found := shutil.which("owfgis") or shutil.which("owfgis", path=usual):
        return Path(found).absolute()
    raise QgsProcessingException(
        f"owfgis is not installed, or not on the PATH. Name its Python in {WHERE}, or install it "
        "with Python 3.11 or later, where PATH_TO_OWFGIS is its source folder or wheel:\n"
        + install_commands()
    )


def _commands(program: Path) -> list[list[str]]:
    """Ways to start owfgis, the most isolated first. ``pip install --user`` needs the last."""
    isolated = ["-I", "-X", "utf8", "-m", "owfgis"]
    if program.stem.lower() != "owfgis":
        return [[str(program), *isolated]]
    python = program.resolve().with_name("python.exe" if WINDOWS else "python")
    return [[str(python), *isolated]] * python.exists() + [[str(program)]]


def _probe(command: list[str]) -> tuple[str, str]:
    """The version, or else why there is none."""
    try:
        done = subprocess.run([*command, "--version"], timeout=PROBE_S, **process_options())
    except subprocess.TimeoutExpired:
        return "", f"{command[0]} gave no answer in {PROBE_S} s."
    except OSError as error:
        return "", f"{command[0]} cannot be started: {error.strerror}."
    if found := re.search(r"owfgis, version (\d+\.\d+\S*)", done.stdout):
        return found[1], ""
    if re.search(r"No module named '?owfgis", done.stderr):
        return "", (
            f"owfgis is not installed in {command[0]}. Install it with Python 3.11 or later, where "
            f"PATH_TO_OWFGIS is its source folder or wheel:\n{install_commands()}"
        )
    last_words = done.stderr.strip().rpartition("\n")[2]
    return "", f"{command[0]} does not run owfgis. {last_words}".strip()


def _caution(version: str, program: str) -> str:
    """A later owfgis keeps every option of an earlier one, within one major version."""
    theirs, ours = ([int(n) for n in re.findall(r"\d+", text)[:2]] for text in (version, VERSION))
    both = f"This plugin is version {VERSION}, but {program} has owfgis {version}"
    if theirs < ours:
        raise QgsProcessingException(f"{both}, which is too old for it. Upgrade owfgis there.")
    if theirs[0] > ours[0]:
        raise QgsProcessingException(f"{both}, which is too new for it. Upgrade the plugin.")
    return f"{both}. Upgrade the plugin to get the newer options." if theirs > ours else ""
