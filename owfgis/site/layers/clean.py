"""From raw layers to clean ones that lie together in one metric CRS."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from owfgis.aliases import Floats
from owfgis.errors import InputError, some
from owfgis.settings.input import InputSettings
from owfgis.site.crs import (
    EARTH,
    WGS84,
    centre_of,
    is_meant_for,
    move,
    place_name,
    project,
    settle_crs,
    within_reach,
)
from owfgis.site.findings import Findings
from owfgis.site.layers.fields import clean_fields, number_blanks
from owfgis.site.layers.geometry import clean_geometry, repaired
from owfgis.site.layers.raw import RawLayer
from owfgis.site.layers.roles import split_roles
from owfgis.site.limits import MAX_TURBINES
from owfgis.site.schema import KINDS, NODE_LAYERS, LayerKind

MAX_APART_KM = 1_500
_ANCHORS = ("turbines", "farms", "substations", "boundary", "landfalls")
_TOLERANCE_M = 0.02  # below this, points added to follow a curve are dropped again


class Origins(list[tuple[str, str]]):
    """The file and layer of each row. Shared, as pandas copies ``attrs`` at every access."""

    def __deepcopy__(self, memo: object) -> "Origins":
        return self


@dataclass(eq=False)
class Piece:
    """The clean part of a layer that one file gave, still in that file's CRS."""

    kind: LayerKind
    raw: RawLayer
    crs: CRS
    fields: pd.DataFrame

    def lonlat(self, *, swapped: bool = False) -> Floats:
        """A sample of the vertices, in degrees."""
        xy = shapely.get_coordinates(self.raw.geometry)
        xy = xy[:: len(xy) // 5000 + 1, :: -1 if swapped else 1]
        lonlat = move(xy, self.crs, WGS84)
        return lonlat[(np.abs(lonlat) <= (360, 90)).all(axis=1)]


def clean_pieces(
    raws: dict[str, list[RawLayer]], crs: CRS | None, settings: InputSettings, findings: Findings
) -> list[Piece]:
    """Each raw layer cleaned, with the one that best marks the site first."""
    pieces = []
    for name, raw in _by_role(raws):
        if len(raw.table) == 0 and name != "turbines":
            raw.table.note(f"there are no features, so no {name}.")
        else:
            with findings.collecting():
                pieces.append(_clean(raw, KINDS[name], crs, settings, findings))
        findings.notes += raw.table.notes
    order = (*_ANCHORS, *KINDS)
    kept = (piece for piece in pieces if len(piece.fields))
    return sorted(kept, key=lambda piece: order.index(piece.kind.name))


def _by_role(raws: dict[str, list[RawLayer]]) -> list[tuple[str, RawLayer]]:
    found = [(name, raw) for name, group in raws.items() if name != "turbines" for raw in group]
    given = {name for name, raw in found if len(raw.table)}
    for raw in raws.get("turbines", ()):
        for name, part in split_roles(raw).items():
            if name in given:
                part.table.note(f"the {name} layer is used in place of the {name} listed here.")
            elif name in KINDS:
                found.append((name, part))
    return found


def _clean(
    raw: RawLayer, kind: LayerKind, crs: CRS | None, settings: InputSettings, findings: Findings
) -> Piece:
    if len(raw.table) == 0:
        raise InputError(raw.table.problem("There are no turbines.", "Check the file."))
    if kind.name == "turbines" and len(raw.table) > MAX_TURBINES:
        raise _too_many_turbines(raw)
    try:
        own = settle_crs(raw, crs)
    except InputError:
        clean_fields(raw, kind, settings, findings)  # so that their faults are listed too
        raise
    raw.table.place_of = partial(_place_of, raw, own)
    raw = clean_geometry(raw, kind, findings)
    if kind.name == "turbines" and len(raw.table) > MAX_TURBINES:  # now that parts are split
        raise _too_many_turbines(raw)
    fields = clean_fields(raw, kind, settings, findings)
    piece = Piece(kind, raw, own, fields)
    if len(fields) and not len(piece.lonlat()):
        message = f"The coordinates are not on Earth in {piece.crs.name}."
        raise InputError(raw.table.problem(message, "Check the CRS, and the order of x and y."))
    if (
        kind.id_prefix
        and len(fields)
        and not is_meant_for(own, centre := centre_of(piece.lonlat()))
    ):
        findings.warnings.append(
            f"{raw.table.label}: it lies near {place_name(*centre)}, far from where {own.name} is "
            "used. Check the CRS, and the order of x and y."
        )
    return piece


def _too_many_turbines(raw: RawLayer) -> InputError:
    message = f"There are {len(raw.table):,} turbines; the limit is {MAX_TURBINES:,}."
    return InputError(raw.table.problem(message, "Pick one farm with a where filter."))


def _place_of(raw: RawLayer, crs: CRS, row: object) -> tuple[float, float] | None:
    xy = shapely.get_coordinates(raw.geometry[raw.table.frame.index == row])[:1]
    lonlat = move(xy, crs, WGS84)
    return tuple(lonlat[0].tolist()) if len(xy) and np.isfinite(lonlat).all() else None


def site_centre(pieces: list[Piece]) -> tuple[float, float]:
    """Longitude and latitude of the layer that marks the site."""
    return centre_of(pieces[0].lonlat())


def merge_pieces(pieces: list[Piece], crs: CRS, findings: Findings) -> dict[str, GeoDataFrame]:
    """One frame for each layer. ``attrs["origins"]`` says where each node came from."""
    groups: dict[str, list[tuple[GeoDataFrame, Piece]]] = {}
    for piece in pieces:
        with findings.collecting():
            frame = _placed(piece, crs, site_centre(pieces), pieces[0].kind.name)
            groups.setdefault(piece.kind.name, []).append((frame, piece))
    layers = {}
    for name, group in groups.items():
        frames = [frame for frame, _ in group]
        layers[name] = _label(_joined(frames), KINDS[name], findings)
        if name in NODE_LAYERS:
            tables = [piece.raw.table for frame, piece in group for _ in range(len(frame))]
            layers[name].attrs["origins"] = Origins((table.file, table.layer) for table in tables)
    _keep_ids_apart(layers, findings)
    return layers


def _joined(frames: list[GeoDataFrame]) -> GeoDataFrame:
    """Columns that differ only by case become one, as a GeoPackage cannot hold both."""
    spellings: dict[str, str] = {}
    alike = [f.rename(columns=lambda c: spellings.setdefault(c.casefold(), c)) for f in frames]
    if len(alike) == 1:
        return alike[0].reset_index(drop=True)
    joined = pd.concat(
        [frame.astype(object) for frame in map(pd.DataFrame, alike)], ignore_index=True
    )
    for name in joined.columns.drop("geometry"):
        cells = joined[name].infer_objects()
        joined[name] = cells.map(str, na_action="ignore") if cells.dtype == object else cells
    return GeoDataFrame(joined, geometry="geometry", crs=frames[0].crs)


def _placed(piece: Piece, crs: CRS, centre: tuple[float, float], anchor: str) -> GeoDataFrame:
    geometry, source = piece.raw.geometry, piece.crs
    if source != crs:
        if not piece.kind.id_prefix and _distances_km(piece.lonlat(), centre).max() > MAX_APART_KM:
            in_degrees = geometry if source.is_geographic else project(geometry, source, WGS84)
            source = source if source.is_geographic else WGS84
            geometry = within_reach(repaired(in_degrees), centre)
        geometry = project(geometry, source, crs)
    near = np.isfinite(shapely.bounds(geometry)).all(axis=1)
    middle = shapely.Point(move(np.array([centre]), WGS84, crs)[0])
    if not shapely.dwithin(geometry[near], middle, 1000 * MAX_APART_KM).any():
        raise _far_away(piece, centre, anchor)
    if piece.kind.id_prefix and not near.all():
        rows = some(piece.raw.table.frame.index[~near])
        message = f"The position in {piece.raw.table.row_word} {rows} is far from all others."
        raise InputError(piece.raw.table.problem(message, "Look for a slip in its coordinates."))
    geometry = geometry[near]
    if piece.crs != crs:
        geometry = repaired(shapely.simplify(repaired(geometry), _TOLERANCE_M))
    return GeoDataFrame(piece.fields[near], geometry=geometry, crs=crs)


def _distances_km(lonlat: Floats, centre: tuple[float, float]) -> Floats:
    return np.array([EARTH.inv(*centre, *point)[2] for point in lonlat.tolist()]) / 1000


def _far_away(piece: Piece, centre: tuple[float, float], anchor: str) -> InputError:
    lonlat = piece.lonlat()
    if centre_of(lonlat) == centre:
        message = f"The {anchor} lie thousands of kilometres apart."
        return InputError(piece.raw.table.problem(message, "Look for swapped coordinates."))
    distance = _distances_km(lonlat, centre).min()
    message = (
        f"The layer lies near {place_name(*centre_of(lonlat))}, {distance:,.0f} km from the "
        f"{anchor} near {place_name(*centre)}."
    )
    swapped = _distances_km(piece.lonlat(swapped=True), centre)
    if (swapped < distance / 10).any():
        fix = "In one of the two, x and y (or longitude and latitude) are swapped."
    else:
        fix = f"Check the CRS of both; this one was read as {piece.crs.name}."
    return InputError(piece.raw.table.problem(message, fix))


def _label(frame: GeoDataFrame, kind: LayerKind, findings: Findings) -> GeoDataFrame:
    if kind.id_prefix and (blank := int((frame["id"] == "").sum())):
        findings.notes.append(f"{kind.name}: {blank} without an id were numbered in file order.")
        frame["id"] = number_blanks(list(frame["id"]), kind.id_prefix)
    if kind.named:
        frame["name"] = [name or f"{kind.name} {n}" for n, name in enumerate(frame["name"], 1)]
    return frame


def _keep_ids_apart(layers: dict[str, GeoDataFrame], findings: Findings) -> None:
    """Layers that are each numbered from 1 are usual; a cable's ends need distinct names."""
    taken: set[str] = set()
    for name in (*NODE_LAYERS, "farms"):
        if name in layers:
            ids = list(layers[name]["id"])
            own = set(ids)
            for place, old in enumerate(ids):
                while ids[place] in taken or (ids[place] != old and ids[place] in own):
                    ids[place] = f"{KINDS[name].id_prefix}-{ids[place]}"
                if ids[place] != old:
                    findings.notes.append(
                        f"{name}: {old} is called {ids[place]}, as its id is taken."
                    )
                taken.add(ids[place])
            layers[name]["id"] = ids


def conform(
    frame: GeoDataFrame, kind: LayerKind, crs: CRS, settings: InputSettings
) -> GeoDataFrame:
    """A frame that the program made, with the fields and the CRS of its layer."""
    findings = Findings()
    raw = RawLayer.from_frame(frame, layer=kind.name)
    raw = clean_geometry(replace(raw, crs=raw.crs or crs), kind, findings)
    fields = clean_fields(raw, kind, settings, findings)
    findings.raise_problems()
    geometry = project(raw.geometry, raw.crs or crs, crs)
    return _label(GeoDataFrame(fields, geometry=geometry, crs=crs), kind, findings)
