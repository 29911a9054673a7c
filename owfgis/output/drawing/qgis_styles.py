"""QGIS styles: the ``layer_styles`` table of a GeoPackage, and the style file of a cost map."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from owfgis.output.drawing.symbols import (
    CLOSED,
    COST_RAMP,
    HUB,
    INK,
    UNKNOWN,
    Grading,
    Symbol,
    cable_symbols,
    channels,
    gradings,
    hubs_among,
    symbol_of,
)
from owfgis.output.escaping import printable

QGIS_VERSION = "3.22.0"  # whose form of a style we write; later ones read it too
GEOMETRY_COLUMN = "geom"
SYMBOL_TYPES = ("marker", "line", "fill")  # by the dimension of the geometry
MM_PER_PIXEL = 25.4 / 96
TURBINE_LABEL_SCALE = 120_000


def style_table(layers: Mapping[str, GeoDataFrame]) -> pd.DataFrame:
    """A default style for each layer, and for cables others by loading and by lost energy."""
    rows, others = [], gradings(layers.values())
    for name, layer in layers.items():
        kind = _symbol_type(layer)
        rows.append(_row(name, name, _style(name, layer, kind), default=True))
        for grading in others:
            if kind == "line" and grading.column in layer:
                title = f"{name} by {grading.name.lower()}"
                rows.append(_row(name, title, _graded_style(layer, grading), default=False))
    return pd.DataFrame(rows)


def _row(layer: str, name: str, style: Element, *, default: bool) -> dict[str, object]:
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": GEOMETRY_COLUMN,
        "styleName": name,
        "styleQML": tostring(style, encoding="unicode"),
        "styleSLD": "",
        "useAsDefault": default,
        "description": name,
        "owner": "",
        "ui": "",
        "update_time": None,
    }


def _symbol_type(layer: GeoDataFrame) -> str:
    """In a mixed layer the polygons win: unstyled, they would hide what lies below."""
    return SYMBOL_TYPES[shapely.get_dimensions(layer.geometry.array).max(initial=0)]


def _document(kind: str, renderer: Element) -> Element:
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling")
    root.append(renderer)
    # QGIS lists a layer of mixed geometry once for each type; the style must reach only its own.
    SubElement(root, "layerGeometryType").text = str(SYMBOL_TYPES.index(kind))
    return root


def _style(name: str, layer: GeoDataFrame, kind: str) -> Element:
    symbol = symbol_of("exclusions" if name == "exclusion_area" else name)
    if kind == "line" and (cables := cable_symbols(name, layer)):
        other = replace(symbol, label="other", colour=INK)  # a type that someone enters later
        renderer = _by_value("cable", {**cables, "": other}, kind, "normally_open" in layer)
    elif name == "substations" and len(hubs_among(layer)):
        renderer = _by_value("role", {HUB: symbol_of("hubs"), "": symbol}, kind)
    else:
        renderer = Element("renderer-v2", type="singleSymbol")
        SubElement(renderer, "symbols").append(_qml_symbol("0", kind, symbol))
    root = _document(kind, renderer)
    if kind == "marker" and "id" in layer and (symbol.labelled or name == "turbines"):
        root.set("labelsEnabled", "1")
        root.append(_labels(bold=symbol.labelled))
    return root


def _by_value(field: str, classes: dict[str, Symbol], kind: str, rings: bool = False) -> Element:
    """The class of the empty value takes all other values."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=field)
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for index, (value, symbol) in enumerate(classes.items()):
        texts = {"value": printable(value), "label": printable(symbol.label)}
        SubElement(categories, "category", texts, symbol=str(index), render="true")
        symbols.append(_qml_symbol(str(index), kind, symbol, rings))
    return renderer


def _graded_style(layer: GeoDataFrame, grading: Grading) -> Element:
    """QGIS hides a cable with no value, such as one just drawn, so that gets a class below 0."""
    value = f"coalesce({grading.column}, -1)"
    renderer = Element("renderer-v2", type="graduatedSymbol", attr=value)
    ranges, symbols = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    limits = [*pairwise([0, *grading.classes]), (-1, -1)]
    for index, symbol in enumerate([*grading.classes.values(), UNKNOWN]):
        ends = {"lower": str(limits[index][0]), "upper": str(limits[index][1])}
        SubElement(ranges, "range", ends, label=symbol.label, symbol=str(index), render="true")
        symbols.append(_qml_symbol(str(index), "line", symbol, "normally_open" in layer))
    return _document("line", renderer)


def _qml_symbol(name: str, kind: str, symbol: Symbol, rings: bool = False) -> Element:
    element = Element("symbol", name=name, type=kind, alpha="1")
    layer = SubElement(element, "layer", {"class": f"Simple{kind.capitalize()}", "enabled": "1"})
    width, stroke = f"{symbol.width * MM_PER_PIXEL:.2f}", "dash" if symbol.dashed else "solid"
    outline = {"outline_color": _rgba(symbol.colour), "outline_width": width}
    properties = {
        "line": {"line_color": _rgba(symbol.colour), "line_width": width, "line_style": stroke},
        "fill": {**outline, "outline_style": stroke, "color": _rgba(symbol.fill, symbol.opacity)},
        "marker": {
            **outline,
            "name": symbol.marker,
            "color": _rgba(symbol.fill),
            "size": f"{symbol.size * MM_PER_PIXEL:.2f}",
        },
    }
    layer.append(_options(properties[kind]))
    if rings:
        dashes = {"active": True, "type": 3, "expression": "if(normally_open, 'dot', 'solid')"}
        defined = _options({"type": "collection", "properties": {"outlineStyle": dashes}})
        SubElement(layer, "data_defined_properties").append(defined)
    return element


def _options(values: Mapping[str, object]) -> Element:
    element = Element("Option", type="Map")
    for name, value in values.items():
        if isinstance(value, Mapping):
            child = _options(value)
        else:
            kind = {bool: "bool", int: "int"}.get(type(value), "QString")
            child = Element("Option", type=kind, value="true" if value is True else str(value))
        child.set("name", name)
        element.append(child)
    return element


def _labels(*, bold: bool) -> Element:
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    font = {"fontSize": "9" if bold else "7", "fontWeight": "75" if bold else "50"}
    text = SubElement(
        settings, "text-style", font, fieldName="id", isExpression="0", textColor=_rgba(INK)
    )
    text.set("textOpacity", "1")
    halo = {"bufferDraw": "1", "bufferSize": "0.7", "bufferSizeUnits": "MM", "bufferOpacity": "1"}
    SubElement(text, "text-buffer", halo, bufferColor=_rgba("#ffffff"))
    place = {"dist": "2", "priority": "10"} if bold else {"dist": "1", "priority": "5"}
    SubElement(settings, "placement", place, placement="0", distUnits="MM")
    scales = {"scaleVisibility": "0" if bold else "1", "scaleMax": str(TURBINE_LABEL_SCALE)}
    SubElement(settings, "rendering", scales, scaleMin="0", drawLabels="1", obstacle="0")
    return labeling


def _rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(str(part) for part in (*channels(colour), round(255 * opacity)))


def cost_style(cost_per_m: np.ndarray, currency: str) -> bytes:
    """A ramp from the cheapest cell to all but the dearest hundredth; closed cells are grey."""
    costs = cost_per_m[np.isfinite(cost_per_m)]
    least, most = np.percentile(costs, (0, 99)).tolist() if costs.size else (0.0, 1.0)
    most = max(most, least * 1.1, least + 1e-6)
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology")
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        nodataColor=_rgba(CLOSED),
        classificationMin=f"{least:g}",
        classificationMax=f"{most:g}",
    )
    limits = {"minimumValue": f"{least:g}", "maximumValue": f"{most:g}"}
    shader = SubElement(
        SubElement(renderer, "rastershader"),
        "colorrampshader",
        limits,
        colorRampType="INTERPOLATED",
    )
    SubElement(shader, "rampLegendSettings", useContinuousLegend="0")
    for value, colour in zip(np.linspace(least, most, len(COST_RAMP)), COST_RAMP, strict=True):
        label = f"{value:,.0f} {printable(currency)}/m"
        SubElement(shader, "item", value=f"{value:g}", color=colour, alpha="255", label=label)
    return tostring(root, encoding="utf-8")
