"""A scene as the plain data that ``map.js`` draws."""

from __future__ import annotations

import base64
import io
import itertools
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from PIL import Image
from pyproj import CRS, Transformer

from owfgis.aliases import Floats
from owfgis.output.contents import are_open, flat_table
from owfgis.output.drawing import symbols
from owfgis.output.drawing.relief import shade_seabed
from owfgis.output.drawing.scene import Box, Scene
from owfgis.output.escaping import markup, printable
from owfgis.output.wording import format_value, split_unit

if TYPE_CHECKING:
    from owfgis.design import Design
    from owfgis.site.model import Site

DECIMALS = 6  # of a degree: a tenth of a metre
LONGEST_EDGE_M = 2000.0  # a longer straight line would bend visibly in Mercator
BY_SIZE = "Cable size"
MOST_FIELDS = 20
LONGEST_TEXT = 300
MESH = 12  # patches on a side, in each of which the warp is taken as bilinear


class Globe:
    """Between the site's CRS and degrees, with no jump at the antimeridian."""

    def __init__(self, crs: CRS, centre: tuple[float, float]) -> None:
        self._transformer = Transformer.from_crs(crs, 4326, always_xy=True)
        self._longitude = self._transformer.transform(*centre)[0]

    def degrees(self, xy: Floats) -> Floats:
        longitude, latitude = self._transformer.transform(xy[:, 0], xy[:, 1])
        longitude = longitude - 360 * np.round((longitude - self._longitude) / 360)
        return np.column_stack([longitude, latitude]).round(DECIMALS)

    def metres(self, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
        return self._transformer.transform(longitude, latitude, direction="INVERSE")

    def bounds(self, box: Box) -> list[list[float]]:
        """South-west and north-east, as Leaflet takes them."""
        outline = shapely.segmentize(shapely.box(*box), box.side / 8)
        corners = self.degrees(shapely.get_coordinates(outline))[:, ::-1]
        return [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()]


def map_data(design: Design, scene: Scene) -> dict[str, Any]:
    """The layers, views and background of the map."""
    globe = Globe(design.site.crs, scene.whole.centre)
    currency, settings = design.settings.economics.currency, design.settings.map
    views = {"Whole project": scene.whole, "Array": scene.array}
    gradings = symbols.gradings(scene.layers.values())
    tiles = {"url": settings.tiles, "credit": markup(settings.tiles_credit)}
    return {
        "layers": [_layer(*named, globe, currency, gradings) for named in scene.layers.items()],
        "views": [[name, globe.bounds(box)] for name, box in views.items() if box],
        "frame": globe.bounds(scene.frame),
        "spacing_m": scene.spacing_m,
        "tiles": tiles if settings.tiles else None,
        "normally_open": asdict(symbols.NORMALLY_OPEN),
    }


def relief_data(site: Site, scene: Scene) -> dict[str, Any] | None:
    """The shaded seabed as pictures with their bounds, if the site has bathymetry."""
    if (relief := shade_seabed(site, scene)) is None:
        return None
    globe = Globe(site.crs, scene.whole.centre)
    pictures = [_overlay(box, picture, globe) for box, picture in relief.pictures]
    return {"pictures": pictures, "deepest_m": relief.deepest_m, "ramp": symbols.DEPTH_RAMP}


def data_uri(kind: str, content: bytes) -> str:
    """A picture as an address that holds it."""
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _layer(
    name: str, layer: GeoDataFrame, globe: Globe, currency: str, gradings: list[symbols.Grading]
) -> dict[str, Any]:
    shapes = layer.geometry.to_numpy().copy()
    long = shapely.length(shapes) > LONGEST_EDGE_M
    shapes[long] = shapely.segmentize(shapes[long], LONGEST_EDGE_M)
    shapes = shapely.transform(shapes, globe.degrees)
    table = flat_table(layer)
    titles, used = _titles(table)
    fields = [key for key in table if key not in used and table[key].notna().any()][:MOST_FIELDS]
    properties = [
        {"title": title, "values": [_shown(key, record[key], currency) for key in fields]}
        for title, record in zip(titles, table.to_dict("index").values(), strict=True)
    ]
    return {
        "name": name,
        "symbol": asdict(symbols.symbol_of(name)),
        "dimension": int(shapely.get_dimensions(shapes).max()),
        "fields": [printable(split_unit(key)[0]) for key in fields],
        "colourings": _colourings(name, table, gradings, properties),
        "features": [
            {"type": "Feature", "geometry": shape.__geo_interface__, "properties": facts}
            for shape, facts in zip(shapes, properties, strict=True)
        ],
    }


def _titles(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The heading of each feature's tooltip, and the fields that it is made of."""
    for keys in (["from_id", "to_id"], ["id"], ["name"]):
        if all(key in table for key in keys):
            rows = table[keys].to_numpy(dtype=object)
            return [" → ".join(_shown("", x, "") for x in row if pd.notna(x)) for row in rows], keys
    return [""] * len(table), []


def _shown(key: str, value: Any, currency: str) -> str:
    if pd.isna(value) or (key == "normally_open" and not value):
        return ""
    text = printable(format_value(key, value, currency))
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"


def _colourings(
    name: str, table: pd.DataFrame, gradings: list[symbols.Grading], properties: list[dict]
) -> dict[str, Any]:
    """The legends of a layer of cables. Each feature is told its place in each."""
    sizes = symbols.cable_symbols(name, table)
    if not sizes:
        return {}
    chosen = {BY_SIZE: [sizes[cable] for cable in symbols.cable_types(table)]}
    legends = {BY_SIZE: (symbols.symbol_of(name).label, list(sizes.values()))}
    for grading in gradings:
        if grading.column in table:
            used = chosen[grading.name] = [
                *map(grading.symbol, table[grading.column].astype(float))
            ]
            usual = [
                symbol for symbol in grading.classes.values() if symbol is not symbols.OVERLOADED
            ]
            legends[grading.name] = grading.title, list(dict.fromkeys([*usual, *used]))
    for index, (facts, is_open) in enumerate(zip(properties, are_open(table), strict=True)):
        facts |= {by: keys.index(chosen[by][index]) for by, (_, keys) in legends.items()}
        facts["open"] = is_open
    return {
        by: {"title": title, "symbols": [asdict(symbol) for symbol in keys]}
        for by, (title, keys) in legends.items()
    }


def _overlay(box: Box, picture: Image.Image, globe: Globe) -> dict[str, Any]:
    """Warp a picture to Web Mercator, in which Leaflet stretches it between two corners."""
    (south, west), (north, east) = bounds = globe.bounds(box)
    size = picture.width
    edges = np.linspace(0, size, MESH + 1).round().astype(int)
    top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
    latitudes = np.degrees(np.arctan(np.sinh(top + (bottom - top) * edges / size)))
    x, y = globe.metres(*np.meshgrid(west + (east - west) * edges / size, latitudes))
    source = np.dstack([x - box.west, box.north - y]) * size / box.side
    patches = [
        (
            (edges[j], edges[i], edges[j + 1], edges[i + 1]),
            source[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]].ravel().tolist(),
        )
        for i, j in itertools.product(range(MESH), repeat=2)
    ]
    warped = picture.transform(
        picture.size, Image.Transform.MESH, patches, Image.Resampling.BILINEAR
    )
    file = io.BytesIO()
    warped.save(file, "WEBP", quality=92, method=0)
    return {"url": data_uri("webp", file.getvalue()), "bounds": bounds}
