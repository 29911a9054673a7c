"""The cases of a sweep, and the parcel of inputs that they share."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from owfgis.design import Design
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.settings import SHORTHANDS, Settings
from owfgis.site.findings import Findings
from owfgis.site.model import Site
from owfgis.site.project import paths_in, with_paths_from
from owfgis.site.schema import KINDS
from owfgis.version import VERSION

MAX_CASES = 10_000
# The inputs that each study may take besides the site and its settings.
STUDIES = {
    "plan": ("start",),
    "compare": (),
    "nplus": (),
    "cluster": (),
    "evaluate": ("design", "baseline"),
    "route": ("start", "end"),
}
_LAYOUT_FILES = {"plan": "start", "evaluate": "design"}
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Case:
    """One point of the grid. Cases with the same ``key`` have the same inputs in every respect."""

    values: dict[str, Any]
    settings: Settings
    key: str = ""
    fault: str = ""  # why these values do not go together


@dataclass(frozen=True)
class Parcel:
    """All that a worker needs, with the content of every file, so that it needs no shared disk."""

    study: str
    site: Site
    arguments: dict[str, Any]
    files: dict[Path, bytes]


def prepare(
    site: Site, study: str, vary: Mapping[str, Any], arguments: Mapping[str, Any]
) -> tuple[Parcel, list[Case]]:
    """Check everything that can be checked before the first case runs."""
    own = _own_arguments(study, arguments)
    drafts = _grid(_axes(vary), site.settings)
    layouts = [value for value in own.values() if isinstance(value, Path)]
    named = [path for case in drafts if not case.fault for path in paths_in(case.settings).values()]
    files = _read([*layouts, *named])
    digests = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    shared = _digest([VERSION, study, _site_parts(site), _with_digests(own, digests)])
    cases = [replace(case, key=_key(shared, case.settings, digests)) for case in drafts]
    return Parcel(study, site, own, files), cases


def _own_arguments(study: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    if study not in STUDIES:
        raise InputError(Problem(f"There is no study {study}.", did_you_mean(study, STUDIES)))
    own = {name: value for name, value in arguments.items() if value is not None}
    if foreign := [name for name in own if name not in STUDIES[study]]:
        raise InputError(f"A sweep of {study} takes no {' or '.join(foreign)}.")
    if study == "route" and len(own) < 2:
        raise InputError("A sweep of route needs both ends of the route.")
    if study == "evaluate" and len(own) != 1:
        raise InputError("A sweep of evaluate needs either a design or a baseline.")
    if isinstance(file := own.get(_LAYOUT_FILES.get(study, "")), str | Path):
        own[_LAYOUT_FILES[study]] = Path(file).absolute()
    return own


def _axes(vary: Mapping[str, Any]) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for name, values in vary.items():
        is_many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axis = axes.setdefault(SHORTHANDS.get(name, name), [])
        for value in values if is_many else [values]:
            if (item := value.tolist() if hasattr(value, "tolist") else value) not in axis:
                axis.append(item)
    problems = [] if axes else [Problem("Name at least one setting to vary.")]
    for key, axis in axes.items():
        if not axis:
            problems.append(Problem(f"{key} has no values to try."))
        if "." not in key:
            fix = did_you_mean(key, SHORTHANDS)
            problems.append(Problem(f"To vary {key}, name it as section.key.", fix))
        if key.startswith("input.") and key != "input.snap_m":
            fix = "Run one sweep for each value."
            problems.append(Problem(f"{key} acts while the site is read, so it cannot vary.", fix))
    if (count := math.prod(map(len, axes.values()))) > MAX_CASES:
        problems.append(Problem(f"These are {count:,} cases; the limit is {MAX_CASES:,}."))
    if problems:
        raise InputError(*problems)
    return axes


def _grid(axes: dict[str, list[Any]], base: Settings) -> list[Case]:
    """A value that is wrong in every case is a mistake; one that is wrong in some fails those."""
    cases, usable = [], set()
    faults: list[Problem] = []
    for places in itertools.product(*(range(len(values)) for values in axes.values())):
        values = {key: axes[key][place] for key, place in zip(axes, places, strict=True)}
        try:
            cases.append(Case(values, with_paths_from(base.changed(values), Path.cwd())))
            usable |= set(enumerate(places))
        except InputError as error:
            cases.append(Case(values, base, fault=str(error)))
            faults += error.problems
    if len(usable) < sum(map(len, axes.values())):
        raise InputError(*dict.fromkeys(faults))
    return cases


def _read(paths: list[Path]) -> dict[Path, bytes]:
    files: dict[Path, bytes] = {}
    findings = Findings()
    for path in dict.fromkeys(paths):
        with findings.collecting():
            check_file(path)
            files |= {part: part.read_bytes() for part in parts_of(path) if part.exists()}
    findings.raise_problems()
    return files


def parts_of(path: Path) -> list[Path]:
    """A file, and those beside it without which it cannot be read."""
    endings = {".shp": _SHAPEFILE_PARTS, ".asc": (".prj",)}.get(path.suffix.lower(), ())
    return [path, *map(path.with_suffix, endings), Path(f"{path}-wal")]


def _key(shared: str, settings: Settings, digests: dict[Path, str]) -> str:
    """Files count by their content, and the cores not at all, so that a sweep can move."""
    values = settings.model_dump(exclude={"solver": {"threads"}, "map": True})
    return _digest([shared, _with_digests(values, digests)])[:12]


def _with_digests(value: Any, digests: dict[Path, str]) -> Any:
    if isinstance(value, Path):
        return [digests.get(part) for part in parts_of(value)]
    if isinstance(value, Design):
        return _with_digests(value.layers, digests)
    if isinstance(value, GeoDataFrame):
        return _digest([str(value.crs), value.to_wkb(hex=True).to_csv()])
    if isinstance(value, Mapping):
        return {key: _with_digests(item, digests) for key, item in value.items()}
    return getattr(value, "wkb_hex", value)


def _site_parts(site: Site) -> list[Any]:
    parts = [str(site.crs), _with_digests({name: getattr(site, name) for name in KINDS}, {})]
    if (grid := site.bathymetry) is not None:
        cells = hashlib.sha256(grid.depth.tobytes()).hexdigest()
        parts += [cells, grid.depth.shape, tuple(grid.transform), str(grid.grid_crs)]
    return parts


def _digest(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
