"""``owfgis check``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import Run
from owfgis.errors import InfeasibleError, InputError
from owfgis.progress import Event

if TYPE_CHECKING:
    from owfgis.studies.check import Report


@click.command("check")
@options.site
@options.array
@options.out("OUT.gpkg", "Write all findings as the layer 'problems'.")
@options.overwrite
@options.reporting
def command(**given: Any) -> None:
    """List every problem and guess in the input, without solving.

    The exit status is 2 for bad input, and 3 if the limits leave no design.
    """
    with Run(given, out_suffixes=(".gpkg",)) as run:
        assert run.input_path is not None
        report = owfgis.check(
            run.input_path,
            bathymetry=run.bathymetry,
            crs=run.crs,
            settings=run.settings,
            **run.keywords,
        )
        _tell(run, report)
        if run.out:
            from owfgis.output.geopackage import write_layers

            layers, inputs = {"problems": report.layer}, report.sources
            run.written(write_layers(layers, run.out, overwrite=run.overwrite, inputs=inputs))
        if given["as_json"]:
            run.report(report.summary)
        elif report.site is not None:
            verdict = "No problems found" if report.ok else "Not ready to plan"
            run.report(report.summary["site"], title=verdict)
        if not report.ok:
            error = InputError if report.problems else InfeasibleError
            raise click.exceptions.Exit(error.exit_status)


def _tell(run: Run, report: Report) -> None:
    for text in report.notes:
        run.listener(Event("note", text))
    for text in report.warnings:
        run.listener(Event("warning", text))
    if report.problems:
        run.listener.error(str(InputError(*report.problems)), report.problems)
    for text in report.conflicts:
        run.listener.error(text)
