"""How every study opens and closes: its options go into the site, and its notes into the result."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from owfgis.design import Design
from owfgis.errors import InputError, Problem
from owfgis.progress import Progress
from owfgis.settings import Changes, Settings
from owfgis.site.findings import Findings
from owfgis.site.model import Site
from owfgis.site.project import paths_in, with_paths_from


def with_options(site: Site, changes: Changes | None, **shorthands: Any) -> Site:
    """The site with a study's options among its settings, and the files they name on record."""
    if not isinstance(site, Site):
        message = f"A study takes a Site, not a {type(site).__name__}."
        raise InputError(Problem(message, "Make one with owfgis.read_site or owfgis.Site."))
    settings = with_paths_from(site.settings.changed(changes, **shorthands), Path.cwd())
    _refuse_late_changes(site.settings, settings)
    findings = Findings(sources=dict(site.sources))
    for path in paths_in(settings).values():
        with suppress(OSError, ValueError):  # the file's own reader says what is wrong with it
            findings.record(path)
    return site.replace(settings=settings, sources=findings.sources)


def concluded(study: str, site: Site, settings: Settings, report: Progress, **parts: Any) -> Design:
    """The Design of these ``parts``, with all that was said while reading and studying the site."""
    return Design(
        study=study,
        site=site,
        settings=settings,
        notes=tuple(dict.fromkeys((*site.notes, *report.notes))),
        warnings=tuple(dict.fromkeys((*site.warnings, *report.warnings))),
        interrupted=report.interrupted,
        **parts,
    )


def _refuse_late_changes(read_with: Settings, settings: Settings) -> None:
    late = [
        Problem(f"input.{key} acts while the site is read.", "Give it to read_site or Site.")
        for key, value in settings.input
        if key != "snap_m" and value != getattr(read_with.input, key)
    ]
    if late:
        raise InputError(*late)
