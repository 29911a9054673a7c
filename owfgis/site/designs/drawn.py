"""Read a layout that someone drew or edited."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from owfgis.design import Design
from owfgis.equipment.cables import Catalogue
from owfgis.equipment.tables.table import as_text
from owfgis.errors import InputError, Problem, some
from owfgis.progress import Progress
from owfgis.settings import Settings
from owfgis.site.crs import settle_crs
from owfgis.site.designs.snapping import Snapper
from owfgis.site.designs.stored import read_design
from owfgis.site.findings import Findings
from owfgis.site.layers.from_gis import StoredLayer, list_layers, read_stored
from owfgis.site.layers.from_tables import is_table, read_table_layer
from owfgis.site.layers.raw import RawLayer
from owfgis.site.model import Site
from owfgis.site.schema import KINDS

Source: TypeAlias = Design | GeoDataFrame | str | Path
CABLE_LAYERS = ("array_cables", "export_cables")
SIZE_FIELDS = ("cable", "cable_type", "cable_size", "size", "cross_section_mm2")
FLAGS = ("locked", "normally_open")
YES, NO = {"1", "true", "t", "yes", "y", "x"}, {"", "0", "false", "f", "no", "n"}
THROUGH_SHARE = 0.9  # of the clearance: a vertex any further from a structure is a bend round it


@dataclass(frozen=True, eq=False)
class Drawing:
    """Lines as they were drawn, in the site's CRS, and what else their file held."""

    name: str
    lines: GeoDataFrame  # of both cable layers, which ``is_export`` tells apart
    fields: dict[bool, pd.Series]  # the types of each layer's own columns, by ``is_export``
    substations: GeoDataFrame | None = None
    limits_mw: dict[str, float] = field(default_factory=dict)  # of curtailed turbines
    design: Design | None = None  # if owfgis made it
    sources: dict[str, str] = field(default_factory=dict)


def read_drawing(source: Source, site: Site, progress: Progress) -> Drawing:
    """From a design, a frame of lines, or any vector file."""
    findings, design = Findings(), source if isinstance(source, Design) else None
    if isinstance(source, str | Path):
        name, raws = str(source), _read_file(Path(source))
        findings.record(Path(source))
        with suppress(InputError):  # most drawings are no stored design
            design = read_design(source)
    elif isinstance(source, Design | GeoDataFrame):
        frames = source.layers if isinstance(source, Design) else {"array_cables": source}
        name = "the design"
        raws = {key: RawLayer.from_frame(frame, layer=key) for key, frame in frames.items()}
    else:
        message = f"A layout cannot be read from a {type(source).__name__}."
        raise InputError(Problem(message, "Give a path, a Design or a GeoDataFrame of lines."))
    parts = []
    for key in (key for key in CABLE_LAYERS if key in raws):
        with findings.collecting():
            parts.append(_lines(raws[key], site, progress).assign(is_export=key == CABLE_LAYERS[1]))
    findings.raise_problems()
    if not any(len(part) for part in parts):
        raise InputError(Problem("There are no cables.", "Draw them as lines.", name))
    parts = [part for part in parts if len(part)]
    lines = pd.concat(parts, ignore_index=True)
    fields = {bool(part["is_export"].any()): part.dtypes for part in parts}
    stations = _placed(raws["substations"], site, progress) if "substations" in raws else None
    limits_mw = _limits(raws.get("turbines"))
    return Drawing(name, lines, fields, stations, limits_mw, design, findings.sources)


def with_drawing(site: Site, drawing: Drawing, progress: Progress) -> Site:
    """The site, with the drawing's substations if it has none of its own."""
    site = site.replace(sources=site.sources | drawing.sources)
    if drawing.substations is None or drawing.substations.empty:
        return site
    if site.substations is None:
        progress.note(f"The substations are those of {drawing.name}.")
        return site.replace(substations=drawing.substations)
    own = site.substations.union_all()
    if (drawing.substations.distance(own) > 1).any():
        progress.warn(f"{drawing.name} has substations that the site has not. The site's are used.")
    return site


def snap_cables(
    drawing: Drawing, site: Site, settings: Settings, progress: Progress
) -> tuple[GeoDataFrame, GeoDataFrame]:
    """The array cables and the export cables, each with the ids at its ends, in any direction."""
    layers = [f for f in (site.turbines, site.substations, site.landfalls) if f is not None]
    nodes = {name: point for f in layers for name, point in zip(f["id"], f.geometry, strict=True)}
    snapper = Snapper(nodes, settings.input.snap_m, THROUGH_SHARE * settings.array.clearance_m)
    lines = drawing.lines
    named = [set(pair) for pair in zip(lines["from_id"], lines["to_id"], strict=True)]
    rows, starts, ends, shapes = zip(*snapper.cables(list(lines.geometry), named), strict=True)
    cables = lines.iloc[list(rows)].reset_index(drop=True).assign(from_id=starts, to_id=ends)
    cables = cables.set_geometry(list(shapes), crs=site.crs)
    if not (any(starts) or any(ends)):
        message = f"No cable ends within {settings.input.snap_m:g} m of a structure of the site."
        raise InputError(Problem(message, "Check its CRS, or raise input.snap_m.", drawing.name))
    if moved := snapper.moved_m:
        progress.note(f"{len(moved)} cable ends were snapped, by up to {max(moved):.0f} m.")
    if snapper.splits:
        progress.note(f"{snapper.splits} lines were split at the structures that they run through.")
    if snapper.joins:
        progress.note(f"Lines that meet in open sea were joined, at {snapper.joins} places.")
    shore = [] if site.landfalls is None else site.landfalls["id"]
    is_export = cables["is_export"] | cables["from_id"].isin(shore) | cables["to_id"].isin(shore)
    return _own_fields(cables[~is_export], drawing), _own_fields(cables[is_export], drawing)


def _own_fields(cables: GeoDataFrame, drawing: Drawing) -> GeoDataFrame:
    """Cables that all come from one layer, without the columns of the other."""
    if cables["is_export"].nunique() == 1:
        types = drawing.fields[bool(cables["is_export"].any())]
        cables = cables[types.index].astype(types)
    return cables.drop(columns="is_export").reset_index(drop=True)


def catalogue_rows(sizes: pd.Series, catalogue: Catalogue) -> list[int]:
    """The row that each size names, in any case or by its cross-section; -1 if none."""
    rows = {f"{c.cross_section_mm2:g}": i for i, c in enumerate(catalogue) if c.cross_section_mm2}
    rows |= {cable.name.casefold(): row for row, cable in enumerate(catalogue)}
    rows |= {cable.name: row for row, cable in enumerate(catalogue)}
    return [rows.get(size, rows.get(size.casefold(), -1)) for size in sizes]


def _read_file(path: Path) -> dict[str, RawLayer]:
    if is_table(path):
        return {"array_cables": read_table_layer(path, {}, ("array_cables",), None)}
    stored = {layer.name.casefold(): layer for layer in list_layers(path)}
    wanted = (*CABLE_LAYERS, "substations", "turbines")
    chosen = {name: stored[name] for name in wanted if name in stored}
    if "array_cables" not in chosen:
        others = [layer for name, layer in stored.items() if name not in (*KINDS, *wanted)]
        chosen["array_cables"] = _only_lines(others, path)
    return {name: read_stored(path, layer, {}) for name, layer in chosen.items()}


def _only_lines(layers: list[StoredLayer], path: Path) -> StoredLayer:
    lines = [one for one in layers if not any(k in one.geometry_type for k in ("Point", "Polygon"))]
    if len(lines) == 1:
        return lines[0]
    found = f"several layers of lines: {some(one.name for one in lines)}" if lines else "no cables"
    fix = "Name the layer of cables array_cables, or save it in a file of its own."
    raise InputError(Problem(f"The file has {found}.", fix, str(path)))


def _placed(raw: RawLayer, site: Site, progress: Progress) -> GeoDataFrame:
    crs = settle_crs(raw, site.crs) if len(raw.table) else site.crs
    if raw.crs is None and len(raw.table):
        progress.note(f"The drawn {raw.table.layer} have no CRS, and are read as {crs.name}.")
    frame = raw.to_frame().set_crs(crs, allow_override=True)
    return frame.set_geometry(frame.force_2d()).to_crs(site.crs)


def _lines(raw: RawLayer, site: Site, progress: Progress) -> GeoDataFrame:
    """The lines of a layer, with text in ``cable`` and the ids, and booleans in the flags."""
    is_line = (shapely.get_dimensions(raw.geometry) == 1) & (shapely.length(raw.geometry) > 0)
    if not is_line.all():
        rows = some(raw.table.frame.index[~is_line])
        progress.warn(f"In {raw.table.layer}, feature {rows} is no line, and is left out.")
    raw = raw.take(is_line)
    frame, columns = _placed(raw, site, progress), {}
    headers = {name.strip().casefold(): name for name in frame.columns}
    for key in ("from_id", "to_id", "cable", *FLAGS):
        known = [headers[n] for n in (SIZE_FIELDS if key == "cable" else [key]) if n in headers]
        columns[key] = [as_text(cell) for cell in frame[known[0]]] if known else [""] * len(frame)
        frame = frame.drop(columns=headers.get(key, []))
    problems = [
        raw.table.problem(f"{key} is {cell!r}.", "Write yes or no, or leave it blank.", row)
        for key in FLAGS
        for row, cell in zip(raw.table.frame.index, columns[key], strict=True)
        if cell.casefold() not in YES | NO
    ]
    if problems:
        raise InputError(*problems)
    flags = {key: [cell.casefold() in YES for cell in columns[key]] for key in FLAGS}
    return frame.assign(**columns | flags)


def _limits(turbines: RawLayer | None) -> dict[str, float]:
    if turbines is None or not {"id", "limit_mw"} <= set(frame := turbines.table.frame):
        return {}
    limits = pd.to_numeric(frame["limit_mw"], errors="coerce").clip(lower=0)
    return limits.set_axis(frame["id"].map(as_text)).dropna().to_dict()
