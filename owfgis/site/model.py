"""The validated site that every study starts from."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from owfgis.errors import InputError, Problem
from owfgis.settings import Settings
from owfgis.site.crs import parse_crs, working_crs
from owfgis.site.findings import Findings
from owfgis.site.layers.clean import clean_pieces, conform, merge_pieces, site_centre
from owfgis.site.layers.consistency import check_consistency, with_boundary_eased
from owfgis.site.layers.geometry import buffered_union
from owfgis.site.layers.raw import RawLayer
from owfgis.site.rasters.bathymetry import Bathymetry, load_bathymetry
from owfgis.site.rasters.depth_files import open_grid
from owfgis.site.rasters.depth_grid import DepthGrid
from owfgis.site.schema import KINDS


@dataclass
class Inputs:
    """All that was given for a site, not yet checked against itself."""

    name: str = "site"
    layers: dict[str, list[RawLayer]] = field(default_factory=dict)
    bathymetry: DepthGrid | None = None
    crs: CRS | None = None
    settings: Settings = field(default_factory=Settings)
    findings: Findings = field(default_factory=Findings)


class Site:
    """Layers, bathymetry and settings, checked and in one metric CRS.

    Each layer is a GeoDataFrame. ``crs`` serves layers that have none, and is the CRS of the site
    if its metres are true there. All problems are raised together, as one ``InputError``.
    ``notes`` holds every guess that was made, and ``sources`` the SHA-256 of every file read.
    """

    turbines: GeoDataFrame | None
    substations: GeoDataFrame | None
    boundary: GeoDataFrame | None
    exclusions: GeoDataFrame | None
    cost_zones: GeoDataFrame | None
    existing_cables: GeoDataFrame | None
    land: GeoDataFrame | None
    landfalls: GeoDataFrame | None
    farms: GeoDataFrame | None
    substation_candidates: GeoDataFrame | None
    bathymetry: Bathymetry | None
    crs: CRS
    settings: Settings
    name: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    sources: dict[str, str]

    def __init__(
        self,
        *,
        turbines: GeoDataFrame | None = None,
        substations: GeoDataFrame | None = None,
        boundary: GeoDataFrame | None = None,
        exclusions: GeoDataFrame | None = None,
        cost_zones: GeoDataFrame | None = None,
        existing_cables: GeoDataFrame | None = None,
        land: GeoDataFrame | None = None,
        landfalls: GeoDataFrame | None = None,
        farms: GeoDataFrame | None = None,
        substation_candidates: GeoDataFrame | None = None,
        bathymetry: str | Path | None = None,
        crs: Any = None,
        settings: Settings | Mapping[str, Any] | None = None,
        name: str = "site",
    ) -> None:
        frames = {key: frame for key, frame in locals().items() if key in KINDS}
        inputs = Inputs(name, crs=parse_crs(crs))
        if isinstance(settings, Settings):
            inputs.settings = settings
        else:
            with inputs.findings.collecting():
                inputs.settings = Settings().changed(settings)
        for key, frame in frames.items():
            if frame is not None:
                with inputs.findings.collecting():
                    inputs.layers[key] = [RawLayer.from_frame(_as_frame(frame, key), layer=key)]
        if bathymetry is not None:
            with inputs.findings.collecting():
                if not isinstance(bathymetry, str | PathLike):
                    message = f"bathymetry cannot be a {type(bathymetry).__name__}."
                    raise InputError(Problem(message, "Give the path of its file."))
                inputs.bathymetry = open_grid(Path(bathymetry))
                inputs.findings.record(Path(bathymetry))
        _fill(self, inputs)

    def __repr__(self) -> str:
        counts = [f"{len(layer)} {name}" for name, layer in layers_of(self).items()]
        return f"<Site {self.name!r} in {self.crs.name}: {', '.join(counts)}>"

    @cached_property
    def exclusion_area(self) -> shapely.Geometry:
        """All exclusions with their buffers, as one area. It may be empty."""
        if self.exclusions is None:
            return shapely.Polygon()
        zones = self.exclusions
        return buffered_union(zones.geometry.to_numpy(), zones["buffer_m"].to_numpy())

    def replace(self, **layers: Any) -> Site:
        """A copy with other layers, or other ``settings``. Layers are not checked together."""
        site = copy.copy(self)
        for name, value in layers.items():
            if name in KINDS and value is not None:
                frame = _as_frame(value, name)
                value = conform(frame, KINDS[name], self.crs, self.settings.input)
                value = value if len(value) else None
            elif name not in Site.__annotations__ or name == "crs":
                raise TypeError(f"a site has no layer {name!r}")
            setattr(site, name, value)
        if "exclusions" in layers:
            vars(site).pop("exclusion_area", None)
        return site


def assemble(inputs: Inputs) -> Site:
    """The site that files gave."""
    site = Site.__new__(Site)
    _fill(site, inputs)
    return site


def layers_of(site: Site) -> dict[str, GeoDataFrame]:
    """The layers that a site has, by name."""
    return {name: layer for name in KINDS if (layer := getattr(site, name)) is not None}


def required_layer(site: Site, name: str) -> GeoDataFrame:
    """A layer without which a study cannot run."""
    if (layer := getattr(site, name)) is None:
        fix = f'Add a layer of that name, or {name} = "FILE" under [layers] in a project file.'
        raise InputError(Problem(f"The site has no {name}.", fix))
    return layer


def _as_frame(value: Any, name: str) -> GeoDataFrame:
    if isinstance(value, GeoSeries):
        return GeoDataFrame(geometry=value)
    if not isinstance(value, GeoDataFrame) or value.active_geometry_name not in value.columns:
        message = f"{name} must be a GeoDataFrame with geometry, not {type(value).__name__}."
        raise InputError(Problem(message, "To read files, use read_site."))
    return value


def _crs_without_layers(inputs: Inputs) -> CRS:
    """A route needs no more than a seabed, or a CRS."""
    if inputs.bathymetry is not None:
        own, centre = inputs.bathymetry.locate(inputs.crs)
        return working_crs([inputs.crs or own, own], centre, inputs.findings.notes)
    if inputs.crs is None or not inputs.crs.is_projected:
        raise InputError(Problem("The site has no layers.", "Give at least the turbines."))
    return inputs.crs


def _fill(site: Site, inputs: Inputs) -> None:
    findings = inputs.findings
    pieces = clean_pieces(inputs.layers, inputs.crs, inputs.settings.input, findings)
    given = [inputs.crs] if inputs.crs else []
    if pieces:
        site.crs = working_crs([*given, pieces[0].crs], site_centre(pieces), findings.notes)
    else:
        findings.raise_problems()
        site.crs = _crs_without_layers(inputs)
    layers = with_boundary_eased(merge_pieces(pieces, site.crs, findings), findings)
    check_consistency(layers, findings)
    site.bathymetry = None
    if inputs.bathymetry is not None:
        with findings.collecting():
            fallback = inputs.crs or (pieces[0].crs if pieces else None)
            site.bathymetry = load_bathymetry(
                inputs.bathymetry, layers, site.crs, fallback, inputs.settings.input, findings
            )
    findings.raise_problems()
    for name in KINDS:
        if name in layers:
            layers[name].attrs.clear()
        setattr(site, name, layers.get(name))
    site.name, site.settings, site.sources = inputs.name, inputs.settings, findings.sources
    site.notes = tuple(dict.fromkeys(findings.notes))
    site.warnings = tuple(dict.fromkeys(findings.warnings))
