"""Layers from GIS files, through GDAL."""

import warnings
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from owfgis.equipment.tables.cells import check_archive
from owfgis.equipment.tables.text import check_file
from owfgis.errors import InputError, Problem
from owfgis.site.layers.raw import RawLayer
from owfgis.site.layers.where import bad_filter, empty_filter
from owfgis.site.limits import MAX_FEATURES, MAX_VECTOR_MB

_VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".fgb", ".dxf", ".tab")
_FORMATS = "GeoPackage, Shapefile, GeoJSON, KML, KMZ, FileGDB, CSV or Excel"
_READ_ERRORS = (DataSourceError, DataLayerError, ValueError, UnicodeError)
_KML_FIELDS = "timestamp begin end altitudeMode tessellate extrude visibility drawOrder icon"


class StoredLayer(NamedTuple):
    """A layer that a file offers."""

    name: str
    dataset: str  # as GDAL opens it
    geometry_type: str


def list_layers(path: Path) -> list[StoredLayer]:
    """The layers with geometry in a file, a zip file or a FileGDB folder."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return [
                StoredLayer(name, dataset, geometry_type)
                for dataset in _datasets(path)
                for name, geometry_type in pyogrio.list_layers(dataset)
                if geometry_type is not None
            ]
    except _READ_ERRORS:
        message = f"The file is damaged, or is not {_FORMATS}."
        raise InputError(Problem(message, "Export it again from your GIS.", str(path))) from None


def read_stored(path: Path, stored: StoredLayer, options: Mapping[str, Any]) -> RawLayer:
    """Read one of the layers that ``list_layers`` gave."""
    where = options.get("where")
    try:
        raw = _read(path, stored, where, options.get("encoding"))
    except _READ_ERRORS as error:
        if where is not None:
            everything = read_stored(path, stored, {**options, "where": None})
            raise bad_filter(everything.table, where, error) from None
        message = f"The layer cannot be read: {error}."
        raise InputError(Problem(message, "Export it again.", str(path), stored.name)) from None
    if len(raw.table) > MAX_FEATURES:
        message = f"The layer is over the limit of {MAX_FEATURES:,} features."
        raise InputError(raw.table.problem(message, "Clip it to the site, or add a where filter."))
    if where is not None and len(raw.table) == 0:
        raise empty_filter(read_stored(path, stored, {**options, "where": None}).table, where)
    return raw


def _read(path: Path, stored: StoredLayer, where: str | None, encoding: str | None) -> RawLayer:
    with warnings.catch_warnings(action="ignore"):
        frame = pyogrio.read_dataframe(
            stored.dataset,
            layer=stored.name,
            where=where,
            encoding=encoding,
            force_2d=True,
            fid_as_index=True,
            max_features=MAX_FEATURES + 1,
            on_invalid="fix",
        )
        key = pyogrio.read_info(stored.dataset, layer=stored.name)["fid_column"]
    if key.lower() == "id" and key not in frame:  # a GeoPackage's key is not among its fields
        frame[key] = frame.index
    if path.suffix.lower() in (".kml", ".kmz"):
        frame = frame.drop(columns=_KML_FIELDS.split(), errors="ignore").dropna(axis=1, how="all")
        if "Name" in frame:  # a placemark's id is its XML anchor
            frame = frame.drop(columns="id", errors="ignore")
    if not isinstance(frame, GeoDataFrame) or frame.active_geometry_name is None:
        frame = GeoDataFrame(frame, geometry=[None] * len(frame))
    return RawLayer.from_frame(frame, str(path), stored.name)


def _datasets(path: Path) -> list[str]:
    suffix = path.suffix.lower()
    if suffix == ".gdb" and path.is_dir():
        return [gdal_name(path)]
    check_file(path, MAX_VECTOR_MB)
    if suffix == ".zip":
        return [f"/vsizip/{{{path.absolute()}}}/{name}" for name in _zipped(path)]
    if suffix == ".kmz":
        check_archive(path)
    elif suffix == ".shp":
        _check_shapefile(path)
    elif suffix not in _VECTOR_SUFFIXES:
        message = f"Layers cannot be read from a {suffix or 'nameless'} file."
        raise InputError(Problem(message, f"Use {_FORMATS}.", str(path)))
    return [gdal_name(path)]


def gdal_name(path: Path) -> str:
    """pyogrio cuts a POSIX path at "!" or ";" as if it were a URL, unless it is a /vsi one."""
    name = str(path.absolute())
    is_cut = name.startswith("/") and ("!" in name or ";" in path.name)
    return f"/vsisubfile/0,{name}" if is_cut else name


def _zipped(path: Path) -> list[str]:
    members = [PurePosixPath(name) for name in check_archive(path) if "__MACOSX" not in name]
    files = [member for member in members if member.suffix.lower() in _VECTOR_SUFFIXES]
    folders = {member.parent for member in members if member.parent.suffix.lower() == ".gdb"}
    return [str(member) for member in (*files, *sorted(folders))]


def _check_shapefile(path: Path) -> None:
    for suffix in (".shx", ".dbf"):
        if not any(path.with_suffix(form).exists() for form in (suffix, suffix.upper())):
            message = f"The Shapefile's {suffix} part is missing."
            raise InputError(Problem(message, "Keep all its files together.", str(path)))
