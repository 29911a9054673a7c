"""List what is wrong with the input, without solving."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from owfgis.array.design import array_rules, node_ids
from owfgis.array.feasibility import count_conflicts
from owfgis.equipment.cables import Catalogue
from owfgis.equipment.export import export_cables
from owfgis.equipment.plant import export_plant
from owfgis.errors import InfeasibleError, Problem, did_you_mean
from owfgis.routing.seabed import Seabed
from owfgis.settings import Changes, Settings, spelt_out
from owfgis.settings.array import Objective, Topology
from owfgis.site.findings import Findings
from owfgis.site.layers.consistency import cut_off_parts
from owfgis.site.model import Site, assemble, layers_of, required_layer
from owfgis.site.read import read_inputs
from owfgis.site.wind import farm_output
from owfgis.site.wind.cluster import read_farm_speeds
from owfgis.studies.assembly import rated_catalogue


@dataclass(frozen=True, kw_only=True)
class Report:
    """What ``check`` found.

    ``problems`` are faults in the input, ``conflicts`` are reasons why no design can exist,
    ``warnings`` weaken a result, and ``notes`` are guesses. ``site`` is None if it was refused.
    """

    site: Site | None
    problems: tuple[Problem, ...]
    conflicts: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    sources: dict[str, str]

    @property
    def ok(self) -> bool:
        return not (self.problems or self.conflicts)

    @property
    def summary(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {
            "ok": self.ok,
            "site": _describe(self.site) if self.site else None,
            "problems": [asdict(problem) for problem in self.problems],
            "conflicts": list(self.conflicts),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    @property
    def layer(self) -> GeoDataFrame:
        """Every finding as a row in WGS 84, with a point if it has a place."""
        texts = {"conflict": self.conflicts, "warning": self.warnings, "note": self.notes}
        found = [("problem", problem) for problem in self.problems]
        found += [(kind, Problem(text)) for kind, group in texts.items() for text in group]
        fields = ("message", "fix", "file", "layer", "feature")
        columns = {name: [getattr(problem, name) for _, problem in found] for name in fields}
        points = [problem.position and shapely.Point(problem.position) for _, problem in found]
        columns = {"kind": [kind for kind, _ in found], **columns}
        return GeoDataFrame(columns, geometry=points, crs=4326).astype(dict.fromkeys(columns, str))


def check(
    path: str | Path,
    *,
    bathymetry: str | Path | None = None,
    crs: Any = None,
    settings: Changes | None = None,
    topology: Topology | None = None,
    objective: Objective | None = None,
    cables: str | Path | None = None,
    max_feeders: int | None = None,
    clearance: float | None = None,
    substations: int | None = None,
) -> Report:
    """Read everything that ``plan`` would, and report all that is wrong instead of raising."""
    changes = {**(settings or {})} | spelt_out(
        topology=topology,
        objective=objective,
        cables=cables,
        max_feeders=max_feeders,
        clearance=clearance,
        substations=substations,
    )
    findings, site, catalogue = Findings(), None, None
    with findings.collecting():
        inputs = read_inputs(Path(path), bathymetry, crs, changes)
        findings = inputs.findings
        with findings.collecting():
            site = assemble(inputs)
        catalogue = _read_equipment(inputs.settings, findings)
    conflicts: list[str] = []
    if site is not None and site.farms is None:
        with findings.collecting():
            required_layer(site, "turbines")
    if site is not None and site.farms is not None and site.settings.cluster.wind_series:
        with findings.collecting():
            farms = list(site.farms["id"])
            read_farm_speeds(site.settings.cluster.wind_series, farms, findings.notes.append)
    if site is not None and site.turbines is not None:
        findings.problems += _unknown_landfall(site)
        if catalogue is not None:
            with findings.collecting():
                conflicts += _conflicts(site, site.turbines, catalogue)
    return Report(
        site=site,
        problems=tuple(dict.fromkeys(findings.problems)),
        conflicts=tuple(conflicts),
        warnings=tuple(text for text in dict.fromkeys(findings.warnings) if text not in conflicts),
        notes=tuple(dict.fromkeys(findings.notes)),
        sources=findings.sources,
    )


def _read_equipment(settings: Settings, findings: Findings) -> Catalogue | None:
    note = findings.notes.append
    with findings.collecting():
        farm_output(settings, note=note)
    for read in (export_cables, export_plant):
        with findings.collecting():
            read(settings.export, note=note)
    with findings.collecting():
        return rated_catalogue(settings, note)
    return None


def _unknown_landfall(site: Site) -> Iterator[Problem]:
    landfall = site.settings.export.landfall
    known = [] if site.landfalls is None else list(site.landfalls["id"])
    if known and landfall is not None and landfall not in known:
        yield Problem(f"There is no landfall {landfall!r}.", did_you_mean(landfall, known))


def _conflicts(site: Site, turbines: GeoDataFrame, catalogue: Catalogue) -> Iterator[str]:
    sited = site if site.substations is not None else _with_stand_ins(site, turbines)
    rules, power_mw = array_rules(sited, sited.settings.array), turbines["power_mw"].to_numpy()
    largest = max(catalogue, key=lambda cable: cable.capacity_mw)
    yield from count_conflicts(power_mw, largest, rules, node_ids(sited))
    yield from cut_off_parts(layers_of(site))
    try:
        Seabed(site, site.settings, kind="array", cable=largest).require_open_structures()
    except InfeasibleError as error:
        yield str(error)


def _with_stand_ins(site: Site, turbines: GeoDataFrame) -> Site:
    """Substations that are yet to be placed have no ids, and limits only if their number is set."""
    count = site.settings.siting.count
    changes: dict[str, Any] = {"required_links": (), "forbidden_links": ()}
    if count is None or site.substation_candidates is not None:
        changes |= {"max_feeders": None, "substation_capacity_mw": None}
    stations = turbines[["geometry"]].iloc[: count or 1]
    return site.replace(substations=stations, settings=site.settings.changed({"array": changes}))


def _describe(site: Site) -> dict[str, Any]:
    figures: dict[str, Any] = {"name": site.name, "crs": site.crs.name}
    figures |= {name: len(layer) for name, layer in layers_of(site).items()}
    if site.turbines is not None:
        figures["power_mw"] = float(site.turbines["power_mw"].sum())
    if site.turbines is not None and site.bathymetry is not None:
        depths = site.bathymetry.depth_at(shapely.get_coordinates(site.turbines.geometry))
        if len(depths := depths[~np.isnan(depths)]):
            figures["shallowest_turbine_m"] = float(depths.min())
            figures["deepest_turbine_m"] = float(depths.max())
    return figures
