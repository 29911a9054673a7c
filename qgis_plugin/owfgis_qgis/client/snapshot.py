"""Copy layers as QGIS sees them, with filters, selections and unsaved edits, for owfgis to read."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any, Collection

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

MAX_COPIED_CELLS = 200_000_000
_NAMED = ("exclusions", "cost_zones", "existing_cables")  # messages call these by name
_READ_IN_PLACE = (".tif", ".tiff", ".nc", ".asc", ".xyz", ".bag", ".gpkg")


def toml(value: Any) -> str:
    """Text, a number, or a list or table of them, as TOML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.replace("\\\\", "\\u005c")  # owfgis takes a bare backslash for a Windows path's


def file_of(layer: Any) -> Path | None:
    """The file that a layer was opened from, if any."""
    path = _source_parts(layer).get("path")
    return Path(path) if path else None


def _source_parts(layer: Any) -> dict[str, Any]:
    if variable := re.fullmatch(r'NETCDF:"(.+)":(\w+)', layer.source()):  # QGIS 3.22 cannot
        return {"path": variable[1], "layerName": variable[2]}
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


class Snapshot:
    """A folder of copies, and the project file that lists them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.layers: dict[str, Any] = {}
        self._names: dict[Path, str] = {}

    def add(self, role: str, source: Any, picked: dict[str, str]) -> None:
        """Add features to a layer of the site, with the user's field for each of owfgis's."""
        path, renamed = self.copy(role, source, keep=picked.values())
        fields = {key: renamed.get(value, value) for key, value in picked.items()}
        if role in _NAMED and all(field.isNumeric() for field in source.fields()):
            fields["name"] = source.sourceName()
        self.layers.setdefault(role, []).append({"path": str(path), **fields})

    def copy(
        self, role: str, source: Any, *, keep: Collection[str] = (), path: Path | None = None
    ) -> tuple[Path, dict[str, str]]:
        """Write features as the layer ``role``. Returns the file, and each field's name in it."""
        name = source.sourceName()
        if not source.sourceCrs().isValid():
            raise QgsProcessingException(
                f'The layer "{name}" has no CRS. Set one in its properties, under Source.'
            )
        path = path or self.folder / f"qgis-{len(self._names) + 1}-{role}.gpkg"
        self._names.setdefault(path, name)
        names = _field_names(source.fields(), keep)
        _write_features(source, path, role, names)
        return path, names

    def raster(self, layer: QgsRasterLayer) -> dict[str, str]:
        """A raster as an entry of the project file: its own file if owfgis can read that."""
        return _in_place(layer) or {"path": self._copy_raster(layer)}

    def raster_file(self, layer: QgsRasterLayer) -> str:
        """A raster as a path alone, which needs a copy if QGIS chose its CRS or a part of it."""
        entry = _in_place(layer)
        return entry["path"] if list(entry) == ["path"] else self._copy_raster(layer)

    def _copy_raster(self, layer: QgsRasterLayer) -> str:
        path = self.folder / f"qgis-{len(self._names) + 1}-raster.tif"
        self._names[path] = layer.name()
        _write_raster(layer, path)
        return str(path)

    def write_project(self, name: str) -> Path:
        lines = [f"name = {toml(name)}", "[layers]"]
        lines += [f"{role} = {toml(entries)}" for role, entries in self.layers.items()]
        path = self.folder / "project.toml"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    def reword(self, text: str) -> str:
        """A message of owfgis, with the user's layers named in place of their copies."""
        for path, name in self._names.items():
            copy = rf"({re.escape(str(path))}|{re.escape(path.name)})(, layer \w+)?"
            text = re.sub(copy, f'Layer "{name}"'.replace("\\", "\\\\"), text)
        return text.replace(str(self.folder / "project.toml"), "The dialog")


def _field_names(fields: QgsFields, keep: Collection[str]) -> dict[str, str]:
    """Names that a GeoPackage can hold. ``fid`` is a file's key, and is kept only if picked."""
    taken, names = {"fid", "geom"}, {}
    for name in fields.names():
        if name.lower() != "fid" or name in keep:
            names[name] = name
            while names[name].lower() in taken:
                names[name] = f"user_{names[name]}"
            taken.add(names[name].lower())
    return names


def _write_features(source: Any, path: Path, layer: str, names: dict[str, str]) -> None:
    """Features keep their ids, so that a message names the feature that the user can look up."""
    fields = QgsFields()
    fields.append(QgsField("fid", QVariant.LongLong))
    for old, new in names.items():
        field = QgsField(source.fields().field(old))
        field.setName(new)
        field.setLength(0)
        fields.append(field)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", layer
    options.layerOptions = ["SPATIAL_INDEX=NO"]
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    anything, context = QgsWkbTypes.Type.Unknown, QgsCoordinateTransformContext()
    writer = QgsVectorFileWriter.create(
        str(path), fields, anything, source.sourceCrs(), context, options
    )
    try:
        for number, feature in _numbered(source):
            copy, geometry = QgsFeature(fields), feature.geometry()
            if feature.hasGeometry():
                geometry.convertToStraightSegment()
                copy.setGeometry(geometry)
            copy.setAttributes([number, *(feature[name] for name in names)])
            if not writer.addFeature(copy):
                break
        if failure := writer.errorMessage():
            raise QgsProcessingException(f'"{source.sourceName()}" cannot be copied: {failure}')
    finally:
        del writer  # closes the file


def _numbered(source: Any) -> list[tuple[int, QgsFeature]]:
    """Every feature, valid or not, since owfgis mends geometry. Unsaved ones come last."""
    if isinstance(source, QgsProcessingFeatureSource):
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = list(source.getFeatures(QgsFeatureRequest(), unchecked))
    else:
        features = list(source.getFeatures())
    saved = {feature.id(): feature for feature in features if feature.id() >= 0}
    rest = [feature for feature in features if saved.get(feature.id()) is not feature]
    rest.sort(key=lambda feature: -feature.id())
    return [*saved.items(), *enumerate(rest, max(saved, default=0) + 1)]


def _in_place(layer: QgsRasterLayer) -> dict[str, str]:
    """The raster's file, and what QGIS knows beyond it. Empty if it must be copied."""
    provider, path = layer.dataProvider(), file_of(layer)
    if path is None or path.suffix.lower() not in _READ_IN_PLACE or not path.is_file():
        return {}
    if provider.userNoDataValues(1):
        return {}
    entry = {"path": str(path.absolute()), "layer": _source_parts(layer).get("layerName")}
    if layer.crs().isValid() and layer.crs() != provider.crs():
        entry["crs"] = layer.crs().toWkt()
    return {key: value for key, value in entry.items() if value}


def _write_raster(layer: QgsRasterLayer, path: Path) -> None:
    provider = layer.dataProvider()
    width, height = provider.xSize(), provider.ySize()
    if not 0 < width * height <= MAX_COPIED_CELLS:
        raise QgsProcessingException(
            f'The raster "{layer.name()}" is a service, or too large to copy. '
            "Export the part round the site as a GeoTIFF of raw data, and use that."
        )
    pipe, writer = QgsRasterPipe(), QgsRasterFileWriter(str(path))
    pipe.set(provider.clone())
    context = QgsCoordinateTransformContext()
    status = writer.writeRaster(pipe, width, height, provider.extent(), layer.crs(), context)
    if status != QgsRasterFileWriter.WriterError.NoError:
        raise QgsProcessingException(f'The raster "{layer.name()}" cannot be copied to {path}.')
