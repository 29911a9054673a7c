"""windIO's YAML: files that include each other, and the parts of a plant within them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from owfgis.aliases import Floats
from owfgis.equipment.tables.text import check_file, locate, read_text
from owfgis.equipment.windio import is_windio
from owfgis.errors import InputError, Problem

MAX_YAML_MB = 50
MAX_INCLUDE_DEPTH = 10
MAX_VALUES = 20_000_000  # with every alias written out
_AIR_DENSITY = 1.225


class Part:
    """A place in a windIO document. What is missing or malformed there is named by its path."""

    def __init__(self, value: Any, file: Path, where: str = "") -> None:
        self.value, self.file, self.where = value, file, where

    def __bool__(self) -> bool:
        return self.value is not None and self.value != [] and self.value != {}

    def error(self, message: str, fix: str = "Check it against the windIO schema.") -> InputError:
        return InputError(Problem(f"{self.where or 'The file'} {message}", fix, str(self.file)))

    def get(self, *keys: object) -> "Part":
        """The first of these keys that is there, in any case; else an empty part."""
        entries = self.value if isinstance(self.value, dict) else {}
        lowered = {str(key).lower(): value for key, value in entries.items()}
        key = next((key for key in keys if str(key).lower() in lowered), keys[0])
        return Part(lowered.get(str(key).lower()), self.file, f"{self.where}.{key}".lstrip("."))

    def items(self) -> list["Part"]:
        """The entries of a list, or else this part alone."""
        if not isinstance(self.value, list):
            return [self] if self else []
        return [Part(v, self.file, f"{self.where}[{i}]") for i, v in enumerate(self.value)]

    def array(self) -> Floats:
        """Numbers in any shape, bare or under ``data``. NaN where one is null."""
        if self.value is None:
            raise self.error("is missing.")
        value = self.get("data").value if isinstance(self.value, dict) else self.value
        try:
            return np.array(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise self.error("must hold numbers only.") from None

    def numbers(self, count: int | None = None) -> Floats:
        """A flat list of finite numbers, of a given length if need be."""
        values = self.array().ravel()
        if len(values) == 0 or not np.isfinite(values).all():
            raise self.error("must hold numbers only.")
        if count is not None and len(values) != count:
            raise self.error(f"has {len(values)} values, where {count} are needed.")
        return values

    def number(self) -> float:
        return float(self.numbers(1)[0])


class _Loader(yaml.SafeLoader):
    """Reads numbers as YAML 1.2 does: 1e3 is one, and 010 and 1:30 are not octal or base 60."""


def _integer(loader: _Loader, node: Any) -> int | str:
    return int(node.value) if re.fullmatch(r"[-+]?(0|[1-9]\d{0,30})", node.value) else node.value


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "+-.0123456789"
)
_Loader.add_constructor("tag:yaml.org,2002:int", _integer)
_Loader.add_constructor("tag:yaml.org,2002:bool", lambda loader, node: node.value)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)


def load_windio(path: Path, notes: list[str]) -> tuple[Part, list[Path]]:
    """A document with its includes, and every file read. An included NetCDF file stays a path."""
    loaded: dict[Path, Any] = {}
    document = _load(path, (), loaded, notes)
    with _yaml_errors(path):
        if _count(document, {}) > MAX_VALUES:
            message = f"With its aliases written out, the file has over {MAX_VALUES:,} values."
            raise InputError(Problem(message, "Move large data to NetCDF.", str(path)))
    return Part(document, path), list(loaded)


def _load(path: Path, parents: tuple[Path, ...], loaded: dict[Path, Any], notes: list[str]) -> Any:
    check_file(path)
    key = path.resolve()
    if key in parents:
        raise InputError(Problem("The file includes itself.", "Remove that !include.", str(path)))
    if len(parents) > MAX_INCLUDE_DEPTH:
        message = f"!include is nested deeper than the limit of {MAX_INCLUDE_DEPTH}."
        raise InputError(Problem(message, "Merge some of the files.", str(path)))
    if key in loaded:
        return loaded[key]
    if not is_windio(path):
        return loaded.setdefault(key, path)

    def include(_: Any, node: Any) -> Any:
        return _load(locate(node.value, path.parent), (*parents, key), loaded, notes)

    with _yaml_errors(path):
        loader = _Loader(read_text(path, notes, limit_mb=MAX_YAML_MB).replace("\xa0", " "))
        loader.yaml_constructors = {**loader.yaml_constructors, "!include": include}  # type: ignore[misc]
        loaded[key] = loader.get_single_data()
    return loaded[key]


@contextmanager
def _yaml_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(Problem("The file is nested too deeply.", "", str(path))) from None
    except (yaml.YAMLError, ValueError) as error:
        mark, reason = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        message = f"This is not valid YAML{f' at line {mark.line + 1}' if mark else ''}: {reason}."
        raise InputError(
            Problem(message, "Check the brackets, and indent with spaces.", str(path))
        ) from None


def _count(value: Any, counted: dict[int, int]) -> int:
    if not isinstance(value, list | dict):
        return 1
    if id(value) not in counted:
        entries = value.values() if isinstance(value, dict) else value
        counted[id(value)] = 1 + sum(_count(entry, counted) for entry in entries)
    return counted[id(value)]


def wind_farm(document: Part) -> Part:
    """The farm of a system, or the document itself if that is a farm."""
    farms = document.get("wind_farm").items()
    if len(farms) > 1:
        raise document.get("wind_farm").error("lists several farms.", "Keep one.")
    return farms[0] if farms else document


def turbine_models(farm: Part) -> dict[str, Part]:
    """The farm's turbine definitions by type; the one for the whole farm has the key ""."""
    types = farm.get("turbine_types")
    models = (
        {str(key): types.get(key) for key in types.value} if isinstance(types.value, dict) else {}
    )
    return {"": farm.get("turbines"), **models} if farm.get("turbines") else models


def power_curve(model: Part) -> tuple[Floats, Floats] | None:
    """Speeds, and the power in W at each, from a power curve or a Cp curve."""
    performance = model.get("performance")
    if curve := performance.get("power_curve"):
        speeds = curve.get("power_wind_speeds").numbers()
        return speeds, curve.get("power_values").numbers(len(speeds))
    if not (curve := performance.get("Cp_curve")):
        return None
    speeds = curve.get("Cp_wind_speeds").numbers()
    area = np.pi * model.get("rotor_diameter").number() ** 2 / 4
    power = 0.5 * _AIR_DENSITY * area * speeds**3 * curve.get("Cp_values").numbers(len(speeds))
    if efficiency := performance.get("generator_efficiency"):
        power *= efficiency.number()
    rated = performance.get("rated_power")
    return speeds, np.minimum(power, rated.number()) if rated else power


def rating_mw(model: Part) -> float | None:
    """A turbine's rated power. The schema asks for W, but kW and MW are met too."""
    if rated := model.get("performance").get("rated_power"):
        power = rated.number()
    elif (curve := power_curve(model)) is not None:
        power = float(curve[1].max())
    else:
        return None
    return power / (1e6 if power >= 1e5 else 1e3 if power >= 100 else 1)
