"""Read a design back from its GeoPackage."""

import json
import sqlite3
from collections.abc import Container, Mapping
from contextlib import closing
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from owfgis.design import Design, Plot, Series
from owfgis.equipment.windio import is_windio
from owfgis.errors import InputError, Problem
from owfgis.settings import Settings
from owfgis.site.crs import parse_crs
from owfgis.site.findings import Findings
from owfgis.site.layers.from_gis import gdal_name
from owfgis.site.model import Site, layers_of
from owfgis.site.rasters.bathymetry import load_bathymetry
from owfgis.site.rasters.depth_files import open_grid
from owfgis.site.rasters.depth_grid import DepthGrid
from owfgis.site.schema import KINDS
from owfgis.version import FORMAT_VERSION

Record = Mapping[str, str]  # the table ``run``


def table_name(name: str, layers: Container[str]) -> str:
    """The name under which a table is stored, since layers and tables share one namespace."""
    return f"{name}_table" if name in layers or name in ("summary", "run") else name


def read_design(path: str | Path, *, bathymetry: str | Path | None = None) -> Design:
    """Read a GeoPackage that owfgis wrote, as it stands: nothing is calculated or checked again.

    The bathymetry is not stored. It is looked for where it was, then beside the design, unless
    ``bathymetry`` says where it is now.
    """
    path = Path(path)
    record = _read_record(path)
    try:
        return _rebuild(path, record, bathymetry)
    except (KeyError, TypeError, ValueError, DataLayerError, DataSourceError) as error:
        message = f"The design is damaged ({type(error).__name__}: {error})."
        fix = "If it was edited, owfgis evaluate prices and checks it again."
        raise InputError(Problem(message, fix, str(path))) from error


def _read_record(path: Path) -> Record:
    if not path.is_file():
        raise InputError(Problem("There is no such file.", file=str(path)))
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            record = dict(database.execute("SELECT key, value FROM run"))
        version = int(record["format_version"])
    except (sqlite3.Error, KeyError, TypeError, ValueError):
        fix = "Give a GeoPackage that a command such as owfgis plan wrote with -o."
        raise InputError(Problem("This is not a stored design.", fix, str(path))) from None
    if version > FORMAT_VERSION:
        message = f"This design has format version {version}, from a later owfgis."
        raise InputError(Problem(message, "Upgrade owfgis to open it.", str(path)))
    return record


def _rebuild(path: Path, record: Record, bathymetry: str | Path | None) -> Design:
    layer_names, columns = json.loads(record["layers"]), json.loads(record["site_layers"])
    layer_set = {*layer_names, *columns}
    table_names = {name: table_name(name, layer_set) for name in json.loads(record["tables"])}
    findings = Findings()
    frames = _read_frames(path, [*layer_set, *table_names.values()], findings)
    site_layers = {
        name: frames[name][[key for key in frames[name] if key in (*kept, "geometry")]]
        for name, kept in columns.items()
        if name in frames
    }
    site = _site(record, site_layers)
    if grid_path := Path(bathymetry) if bathymetry else _find_bathymetry(path, record, findings):
        _add_bathymetry(site, grid_path, record, findings, required=bool(bathymetry))
    site.warnings = tuple(findings.warnings)
    return Design(
        study=record["study"],
        site=site,
        settings=site.settings,
        summary=json.loads(record["summary"]),
        layers={name: frames[name] for name in layer_names if name in frames},
        tables={name: frames[stored] for name, stored in table_names.items() if stored in frames},
        plots=tuple(_plot(**plot) for plot in json.loads(record["plots"])),
        notes=tuple(json.loads(record["notes"])),
        warnings=tuple(json.loads(record["warnings"])),
        interrupted=json.loads(record["interrupted"]),
    )


def _read_frames(path: Path, names: list[str], findings: Findings) -> dict[str, pd.DataFrame]:
    source = gdal_name(path)
    present = set(pyogrio.list_layers(source)[:, 0])
    for name in sorted(set(names) - present):
        findings.warnings.append(f"The layer {name} has been removed from {path.name}.")
    return {name: pyogrio.read_dataframe(source, layer=name) for name in names if name in present}


def _site(record: Record, layers: Mapping[str, GeoDataFrame]) -> Site:
    """The site was checked when it was read. Stricter checks of a later day must not shut it."""
    site = Site.__new__(Site)
    for name in KINDS:
        setattr(site, name, layers.get(name))
    site.crs = CRS.from_wkt(record["crs"]) if record["crs"] else None  # type: ignore[assignment]
    site.name, site.sources = record["site"], json.loads(record["input_hashes"])
    site.settings = _settings(json.loads(record["settings"]))
    site.bathymetry, site.notes, site.warnings = None, (), ()
    return site


def _settings(stored: Mapping[str, Mapping[str, Any]]) -> Settings:
    """Settings that a later version added are passed over."""
    changes = {
        f"{name}.{key}": stored[name][key]
        for name, defaults in Settings().model_dump(mode="json").items()
        for key, default in defaults.items()
        if stored.get(name, {}).get(key, default) != default
    }
    return Settings().changed(changes)


def _plot(series: list[dict[str, Any]], **rest: Any) -> Plot:
    curves = (Series(s["label"], tuple(s["x"]), tuple(s["y"]), s["style"]) for s in series)
    return Plot(series=tuple(curves), **rest)


def _find_bathymetry(path: Path, record: Record, findings: Findings) -> Path | None:
    if not (former := record["bathymetry"]):
        return None
    name = PureWindowsPath(former).name  # which understands either kind of slash
    for place in (Path(former), path.parent / name):
        if place.exists():
            return place
    findings.warnings.append(f"The bathymetry {name} was not found. Give it with --bathymetry.")
    return None


def _add_bathymetry(
    site: Site, path: Path, record: Record, findings: Findings, *, required: bool
) -> None:
    found = Findings()
    found.record(path)
    is_same = set(found.sources.values()) <= set(site.sources.values())
    try:
        grid = _reopened(path, record if is_same else {})
        site.bathymetry = load_bathymetry(
            grid, layers_of(site), site.crs, site.crs, site.settings.input, found
        )
    except InputError as error:
        if required:
            raise
        findings.warnings.append(f"The bathymetry is left out. {error}")
        return
    if not is_same:
        findings.warnings.append(f"{path.name} is not the bathymetry that the design was made on.")
        site.sources = found.sources | site.sources


def _reopened(path: Path, record: Record) -> DepthGrid:
    """The grid that the record names in the file, in the CRS in which it was read then."""
    if is_windio(path):
        from owfgis.site.windio import windio_bathymetry

        grid = windio_bathymetry(path)
    else:
        grid = open_grid(path, record.get("bathymetry_layer") or None)
    grid.crs = parse_crs(record.get("bathymetry_crs") or None) or grid.crs
    return grid
