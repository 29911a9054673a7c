"""Judge a stored design by the assumptions that it was planned with."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from owfgis.equipment.cables import Cable, Catalogue
from owfgis.errors import some
from owfgis.settings import Settings

if TYPE_CHECKING:
    from owfgis.design import Design
    from owfgis.progress import Progress
    from owfgis.site.model import Site

SECTIONS = ("array", "routing", "export", "electrical", "economics", "wind", "reliability")
# Any one of a group settles the matter, so none of it is inherited beside another.
GROUPS = (
    {"array.cables", "array.voltage_kv"},
    {f"wind.{name}" for name in type(Settings().wind).model_fields},
)


def inherit(
    site: Site, settings: Settings, design: Design, progress: Progress
) -> tuple[Site, Settings, Catalogue | None]:
    """Fill in, from the design, the bathymetry and the settings that were not given.

    The catalogue is the design's own copy, if the file that it came from is gone.
    """
    given = {
        f"{name}.{key}" for name in SECTIONS for key in getattr(settings, name).model_fields_set
    }
    given = given.union(*(group for group in GROUPS if group & given))
    changes = {
        f"{name}.{key}": value
        for name in SECTIONS
        for key, value in getattr(design.settings, name).model_dump(exclude_defaults=True).items()
        if f"{name}.{key}" not in given
    }
    if changes:
        progress.note(f"Settings taken from the design: {some(changes, limit=12)}.")
    seabed = design.site.bathymetry
    if site.bathymetry is None and seabed is not None and design.site.crs == site.crs:
        progress.note(f"The bathymetry is the design's: {Path(seabed.path).name}.")
        hashes = {n: sha for n, sha in design.site.sources.items() if n == str(seabed.path)}
        site = site.replace(bathymetry=seabed, sources=site.sources | hashes)
    for warning in design.site.warnings if site.bathymetry is None else ():
        if "bathymetry" in warning and warning not in site.warnings:
            progress.warn(warning)
    path, catalogue = changes.get("array.cables"), None
    if path and not path.exists() and "catalogue" in design.tables:
        progress.note(f"{path.name} was not found, so the design's copy of it is used.")
        catalogue = _catalogue(design.tables["catalogue"])
    return site, settings.changed(changes), catalogue


def _catalogue(table: pd.DataFrame) -> Catalogue:
    known = {field.name for field in fields(Cable)}
    return tuple(
        Cable(**{key: cell for key, cell in row.items() if key in known and pd.notna(cell)})
        for row in table.to_dict("records")
    )
