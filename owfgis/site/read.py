"""From the file that a user names to a validated site."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from owfgis.equipment.tables.text import check_file
from owfgis.equipment.windio import is_windio
from owfgis.site.crs import parse_crs
from owfgis.site.layers.read import read_layer
from owfgis.site.model import Inputs, Site, assemble
from owfgis.site.project import Entry, Project, paths_in, read_project, with_paths_from
from owfgis.site.rasters.depth_files import open_grid
from owfgis.site.schema import KINDS
from owfgis.site.site_file import read_site_file


def read_site(
    path: str | Path,
    *,
    bathymetry: str | Path | None = None,
    crs: Any = None,
    settings: Mapping[str, Any] | None = None,
) -> Site:
    """Read a project file, a site GeoPackage, a windIO system, or a file of turbines alone.

    ``bathymetry``, ``crs`` and ``settings`` take the place of what the file says. ``crs`` serves
    data that state none. All problems are raised together, as one ``InputError``.
    """
    return assemble(read_inputs(Path(path), bathymetry, crs, settings))


def read_inputs(
    path: Path, bathymetry: str | Path | None, crs: Any, settings: Mapping[str, Any] | None
) -> Inputs:
    """Everything that can be read. What cannot is among the findings."""
    if os.path.isfile(path / "project.toml"):
        path = path / "project.toml"
    inputs = Inputs(path.stem)
    findings = inputs.findings
    project = Project(path.stem, site=path)
    if path.suffix.lower() == ".toml":
        project = read_project(path, findings)
        findings.record(path)
    inputs.name, inputs.crs = project.name, parse_crs(project.crs if crs is None else crs)
    if bathymetry is not None:
        project.bathymetry = {"path": Path(bathymetry)}
    for changes, file in ((project.settings, path), (settings, None)):
        with findings.collecting():
            changed = inputs.settings.changed(changes, file=str(file or ""))
            folder = file.absolute().parent if file else Path.cwd()
            inputs.settings = with_paths_from(changed, folder)
    if project.site is not None:
        with findings.collecting():
            _read_base(project.site, project, inputs)
    for name, entries in project.layers.items():
        for entry in entries:
            with findings.collecting():
                raw = read_layer(entry["path"], entry, KINDS[name], inputs.crs)
                inputs.layers.setdefault(name, []).append(raw)
                findings.record(entry["path"])
    if project.bathymetry is not None:
        with findings.collecting():
            _open_bathymetry(project.bathymetry, inputs)
    for file in paths_in(inputs.settings).values():
        with findings.collecting():
            check_file(file)
            findings.record(file)
    return inputs


def _read_base(path: Path, project: Project, inputs: Inputs) -> None:
    replaced = [*project.layers, *(["bathymetry"] if project.bathymetry else [])]
    if is_windio(path):
        from owfgis.site.windio import read_windio

        read_windio(path, inputs, replaced)
    else:
        read_site_file(path, inputs, replaced)


def _open_bathymetry(entry: Entry, inputs: Inputs) -> None:
    inputs.bathymetry = open_grid(entry["path"], entry.get("layer"))
    inputs.bathymetry.crs = parse_crs(entry.get("crs")) or inputs.bathymetry.crs
    inputs.findings.record(entry["path"])
