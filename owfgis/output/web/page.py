"""The design as one web page that opens offline."""

from __future__ import annotations

import re
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import folium

from owfgis.output.drawing.scene import build_scene
from owfgis.output.escaping import markup, script_json
from owfgis.output.files import write_bytes
from owfgis.output.web.layers import data_uri, map_data, relief_data
from owfgis.output.web.panel import panel_html

if TYPE_CHECKING:
    from owfgis.design import Design

LEAFLET = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
OURS = files("owfgis.output.web")


class _Verbatim(folium.Element):
    """Folium evaluates the content of its other elements as a Jinja template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **kwargs: Any) -> str:
        return self._text


class _Drawing(folium.MacroElement):
    """Our part of the page, placed after the map's own and before whatever a user adds."""

    def __init__(self, **parts: str) -> None:
        super().__init__()
        self._parts = parts

    def render(self, **kwargs: Any) -> Any:
        for place, text in self._parts.items():
            getattr(self.get_root(), place).add_child(_Verbatim(text), name=self.get_name())


def build_map(design: Design) -> folium.Map:
    """Draw a design and its site, with a panel of figures. The page makes no request."""
    scene = build_scene(design)
    with ThreadPoolExecutor(1) as beside:  # shading and packing a picture leave Python free
        relief = beside.submit(relief_data, design.site, scene)
        panel = panel_html(design, scene)
        data = map_data(design, scene)
        data["relief"] = relief.result()
    (south, west), (north, east) = data["frame"]
    page = folium.Map(location=((south + north) / 2, (west + east) / 2), tiles=None, zoom_snap=0.25)
    page.default_js, page.default_css, page.glyphicons_css = [], [], ""
    page.options["maxZoom"] = 20
    _Drawing(
        header=_head(f"{scene.title}: {scene.subtitle}"),
        html=panel,
        script=f"{_text(OURS / 'map.js')}\ndrawDesign({page.get_name()}, {script_json(data)});",
    ).add_to(page)
    return page


def write_map(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Write the web map, whole or not at all."""
    page = build_map(design).get_root().render()
    return write_bytes(path, page.encode(), overwrite=overwrite, inputs=design.site.sources)


def _head(title: str) -> str:
    script = re.sub(r"//# sourceMappingURL=\S+", "", _text(LEAFLET / "leaflet.js"))
    styles = re.sub(
        r"url\(images/([\w.-]+)\)",
        lambda found: f"url({_icon(found[1])})",
        _text(LEAFLET / "leaflet.css"),
    )
    # For markers that a user adds to the map.
    pin, shadow = _icon("marker-icon-2x.png"), _icon("marker-shadow.png")
    marker = {"iconUrl": pin, "iconRetinaUrl": pin, "shadowUrl": shadow}
    return (
        f'<title>{markup(title)}</title><link rel="icon" href="data:,">'
        f"<style>{styles}{_text(OURS / 'map.css')}</style>"
        f"<script>{script}\nL.Icon.Default.imagePath = '';"
        f"L.Icon.Default.mergeOptions({script_json(marker)});</script>"
    )


def _text(file: Any) -> str:
    return file.read_text(encoding="utf-8")


def _icon(name: str) -> str:
    return data_uri("png", (LEAFLET / "images" / name).read_bytes())
