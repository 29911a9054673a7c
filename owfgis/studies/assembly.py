"""What the studies of one farm share: the inputs of an array, and the Design made from one."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from owfgis.array.figures import curtailment_figures
from owfgis.design import Design
from owfgis.economics import loss_value
from owfgis.electrical.check import ElectricalResult, check_array, derated
from owfgis.equipment.catalogue import array_catalogue
from owfgis.reliability.assess import assess, require_money
from owfgis.reliability.failures import Failures
from owfgis.routing.deliverables import join_deliverables, route_deliverables
from owfgis.routing.seabed import Seabed
from owfgis.site.model import Site, required_layer
from owfgis.site.wind import farm_output
from owfgis.studies.frame import concluded

if TYPE_CHECKING:
    from collections.abc import Callable

    from geopandas import GeoDataFrame

    from owfgis.equipment.cables import Catalogue
    from owfgis.export.system import ExportDesign
    from owfgis.progress import Progress
    from owfgis.settings import Settings
    from owfgis.wind.output import Output


@dataclass(frozen=True, eq=False)
class Basis:
    """What stays the same wherever the substations and the cables are."""

    settings: Settings
    catalogue: Catalogue
    output: Output
    progress: Progress

    def __post_init__(self) -> None:
        if self.settings.reliability.in_objective:
            require_money(self.settings)

    @classmethod
    def of(cls, settings: Settings, progress: Progress) -> Basis:
        """Read the catalogue and the wind that the settings name."""
        catalogue = rated_catalogue(settings, progress.note)
        return cls(settings, catalogue, farm_output(settings, note=progress.note), progress)

    @property
    def failures(self) -> Failures:
        return Failures.of(self.settings, self.output)

    @property
    def loss_value(self) -> float:
        return loss_value(self.settings.economics, self.output)

    def array_seabed(self, site: Site) -> Seabed:
        cable = self.catalogue[len(self.catalogue) // 2]
        return Seabed(site, self.settings, kind="array", cable=cable, progress=self.progress)


@dataclass(frozen=True, eq=False)
class Parts:
    """An array and perhaps its export system, each with the seabed that it lies on."""

    site: Site
    cables: GeoDataFrame
    summary: dict[str, Any]
    seabed: Seabed
    turbines: GeoDataFrame  # with limit_mw, if any is curtailed
    export: ExportDesign | None = None
    export_seabed: Seabed | None = None

    @property
    def layers(self) -> dict[str, GeoDataFrame]:
        stations = required_layer(self.site, "substations")
        layers = {"array_cables": self.cables, "turbines": self.turbines, "substations": stations}
        return layers | (self.export.layers if self.export else {})


def rated_catalogue(settings: Settings, note: Callable[[str], None]) -> Catalogue:
    """The array cables, with the active power that each carries at the set power factor."""
    return derated(array_catalogue(settings.array, note=note), settings.electrical)


def received_mw(site: Site, cables: GeoDataFrame) -> pd.Series:
    """The power at each substation, by id."""
    stations = required_layer(site, "substations")["id"]
    return cables.groupby("to_id")["load_mw"].sum().reindex(stations, fill_value=0.0)


def weighed(basis: Basis, parts: Parts) -> Parts:
    """The parts with what cable failures lose, if the settings or the cables speak of failures."""
    asked = basis.settings.reliability
    if not asked.model_fields_set and "outage_mwh_per_year" not in parts.cables:
        return parts
    stations = required_layer(parts.site, "substations")["id"]
    found = assess(parts.cables, parts.turbines, stations, basis.catalogue, basis.failures)
    found.warn(basis.progress)
    summary = (
        found.counted_in(parts.summary) if asked.in_objective else parts.summary | found.summary
    )
    return replace(parts, cables=found.layer, summary=summary)


def check_electrically(basis: Basis, parts: Parts) -> ElectricalResult:
    inputs = basis.catalogue, basis.output, basis.progress
    return check_array(parts.site, basis.settings, parts.cables, *inputs, turbines=parts.turbines)


def assemble(
    study: str,
    basis: Basis,
    parts: Parts,
    electrical: ElectricalResult,
    *,
    summary: dict[str, Any],
    layers: dict[str, GeoDataFrame] | None = None,
) -> Design:
    """The Design, with the study's own ``summary`` and ``layers`` added."""
    site, export = parts.site, parts.export
    figures: dict[str, Any] = {"array": parts.summary}
    tables = {"catalogue": pd.DataFrame(map(asdict, basis.catalogue))}
    routes = [route_deliverables(parts.seabed, parts.cables)]
    if export and parts.export_seabed:
        figures["export"], tables = export.summary, tables | export.tables
        routes.append(route_deliverables(parts.export_seabed, export.layers["export_cables"]))
    figures["electrical"] = electrical.summary
    if "limit_mw" in parts.turbines:
        figures["curtailment"] = curtailment_figures(parts.turbines, basis.output, basis.settings)
    deliverables = join_deliverables(*routes)
    return concluded(
        study,
        site,
        basis.settings,
        basis.progress,
        summary=figures | summary,
        layers=electrical.added_to(parts.layers) | deliverables.layers | (layers or {}),
        tables=tables | deliverables.tables,
        plots=(*(export.plots if export else ()), *deliverables.plots),
    )
