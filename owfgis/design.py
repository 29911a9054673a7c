"""What every study returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import folium
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from owfgis.settings import Settings
    from owfgis.site.model import Site


@dataclass(frozen=True)
class Series:
    """One curve, or one set of points or bars, of a plot."""

    label: str
    x: tuple[float, ...] | tuple[str, ...]
    y: tuple[float, ...]
    style: Literal["line", "points", "bars"] = "line"


@dataclass(frozen=True)
class Plot:
    """A plot as data, so that it is stored with the design and drawn by the writers."""

    name: str
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Design:
    """The result of a study: map layers, tables and figures, with the input they came from.

    ``summary`` is the object that ``--json`` prints. Layers are in the site's CRS.
    """

    study: str
    site: Site
    settings: Settings
    summary: dict[str, Any]
    layers: dict[str, GeoDataFrame]
    tables: dict[str, DataFrame] = field(default_factory=dict)
    plots: tuple[Plot, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    interrupted: bool = False

    def __repr__(self) -> str:
        layers = ", ".join(f"{len(layer)} {name}" for name, layer in self.layers.items())
        return f"<Design from {self.study}: {layers}>"

    @property
    def array_cables(self) -> GeoDataFrame | None:
        return self.layers.get("array_cables")

    @property
    def export_cables(self) -> GeoDataFrame | None:
        return self.layers.get("export_cables")

    @property
    def turbines(self) -> GeoDataFrame | None:
        return self.layers.get("turbines")

    @property
    def substations(self) -> GeoDataFrame | None:
        return self.layers.get("substations")

    def to_geopackage(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write every layer and table, whole or not at all. Returns the path written."""
        from owfgis.output.geopackage import write_geopackage

        return write_geopackage(self, Path(path), overwrite=overwrite)

    def to_map(self) -> folium.Map:
        """Draw the design on a web map that needs no network."""
        from owfgis.output.web.page import build_map

        return build_map(self)
