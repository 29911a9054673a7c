"""A drawn layout as the start of a plan."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from owfgis.array.candidates import Drawn
from owfgis.array.drawn import check_locked, price_drawn, starting_routes
from owfgis.array.figures import array_figures, array_tariff
from owfgis.errors import InputError, Problem
from owfgis.export.drawn import Sized, drawn_corridors, export_seabed
from owfgis.progress import Progress
from owfgis.site.designs.drawn import Source, read_drawing, snap_cables, with_drawing
from owfgis.site.model import Site
from owfgis.studies.assembly import Basis, Parts, weighed
from owfgis.verify import find_violations
from owfgis.verify.layout import cable_ends, turbine_power

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Start:
    """The array cables as snapped and as routes, and the export links that are locked."""

    cables: GeoDataFrame | None = None
    routes: list[Drawn] = field(default_factory=list)
    corridors: Sized = field(default_factory=list)

    def marked(self, parts: Parts) -> Parts:
        """The parts, with a column ``locked`` that is there to be ticked in a GIS."""
        drawn = [] if self.cables is None else cable_ends(self.cables[self.cables["locked"]])
        locked = set(map(frozenset, drawn))
        flags = [frozenset(pair) in locked for pair in cable_ends(parts.cables)]
        parts = replace(parts, cables=parts.cables.assign(locked=flags))
        if parts.export is None:
            return parts
        links = parts.export.layers["export_cables"]
        kept = links["from_id"].isin([corridor.substation for corridor, _ in self.corridors])
        layers = parts.export.layers | {"export_cables": links.assign(locked=kept)}
        return replace(parts, export=replace(parts.export, layers=layers))

    def compared(self, basis: Basis, parts: Parts) -> dict[str, Any]:
        """The figures of the drawn array, for the summary of the one that was planned from it."""
        if self.cables is None or self.cables.empty:
            return {}
        site, settings = parts.site, basis.settings
        tariff = array_tariff(settings.array, basis.catalogue, basis.loss_value)
        cables, faults = price_drawn(
            site,
            settings,
            self.cables,
            tariff=tariff,
            seabed=parts.seabed,
            power_mw=turbine_power(site),
            progress=Progress(),
        )
        faults += find_violations(site, settings, {"array_cables": cables}, basis.catalogue)
        figures = array_figures(site, cables, tariff, settings.array.topology)
        figures = weighed(basis, replace(parts, cables=cables, summary=figures)).summary
        summary = {key: figures[key] for key in ("length_m", "capex")}
        summary |= {"locked_cables": int(cables["locked"].sum()), "violations": len(faults)}
        if not any(fault.kind == "unconnected" for fault in faults):
            summary["saving_percent"] = 100 * (
                1 - parts.summary["objective"] / figures["objective"]
            )
        return {"start": summary}


def read_start(basis: Basis, site: Site, source: Source) -> tuple[Site, Start]:
    """The site, with the drawing's substations if it had none, and what to start from."""
    settings, progress = basis.settings, basis.progress
    drawing = read_drawing(source, site, progress)
    site = with_drawing(site, drawing, progress)
    if site.substations is None:
        message = "A start needs substations for its feeders to end at."
        fix = "Add a substations layer to the site or to this file."
        raise InputError(Problem(message, fix, drawing.name))
    array, export = snap_cables(drawing, site, settings, progress)
    # One locked circuit locks its link.
    link = [frozenset(pair) for pair in cable_ends(export)]
    kept = {pair for pair, locked in zip(link, export["locked"], strict=True) if locked}
    export = export.loc[[pair in kept for pair in link]].assign(locked=True)
    layers = {"array_cables": array, "export_cables": export}
    check_locked(site, settings, layers, basis.catalogue, drawing.name)
    routes, corridors = starting_routes(site, array, basis.catalogue), []
    if lost := len(array) - len(routes):
        progress.warn(f"{lost} cables of the start join no two structures, and are left out.")
    if len(export):
        seabed = export_seabed(site, settings, list(export.geometry), progress)
        corridors = drawn_corridors(site, settings, export, seabed)
        _check_links(site, corridors, drawing.name)
    return site, Start(array, routes, corridors)


def _check_links(site: Site, corridors: Sized, file: str) -> None:
    stations = set() if site.substations is None else set(site.substations["id"])
    shore = set() if site.landfalls is None else set(site.landfalls["id"])
    for corridor, _ in corridors:
        if corridor.substation not in stations or corridor.landfall not in shore:
            message = (
                f"The export cable {corridor.substation} to {corridor.landfall} cannot be kept."
            )
            fix = "Lock only one link from each substation, straight to a landfall."
            raise InputError(Problem(message, fix, file))
        stations.remove(corridor.substation)
