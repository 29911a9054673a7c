"""``owfgis sweep``."""

from pathlib import Path
from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import INTERRUPTED, Run
from owfgis.errors import InfeasibleError, InputError, OwfgisError

# The study that each flag is for, and the keyword by which that takes it.
_STUDY_FLAGS = {
    "start": ("plan", "start"),
    "design": ("evaluate", "design"),
    "baseline": ("evaluate", "baseline"),
    "from": ("route", "start"),
    "to": ("route", "end"),
}


def _parse_axes(ctx: click.Context, param: Any, pairs: tuple[str, ...]) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"write {pair!r} as section.key=value,value.")
        inner = text.strip()
        if inner[:1] == "[" and inner[-1:] == "]" and "]" not in inner[:-1]:
            inner = inner[1:-1]  # one pair of brackets round the whole list
        values = options.parse_value(f"[{inner}]")
        if not isinstance(values, list):
            values = [options.parse_value(word.strip()) for word in inner.split(",")]
        axes.setdefault(key.strip(), []).extend(values)
    return axes


@click.command("sweep")
@options.site
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="SECTION.KEY=A,B,C",
    callback=_parse_axes,
    help="A setting and its values. Repeat it for a grid; the first is the plot's x axis.",
)
@click.option(
    "--study",
    type=options.one_of("plan", "compare", "nplus", "cluster", "evaluate", "route"),
    default="plan",
    help="What to run for each case. Default: plan.",
)
@click.option("--start", type=options.PATH, metavar="DESIGN", help="For plan: a layout to improve.")
@click.option("--design", type=options.PATH, metavar="DESIGN", help="For evaluate: the layout.")
@click.option(
    "--baseline", type=options.one_of("rows", "prim"), help="For evaluate, instead of --design."
)
@click.option("--from", metavar="X,Y", help="For route: the start.")
@click.option("--to", metavar="X,Y", help="For route: the end.")
@options.solver
@click.option("--workers", type=int, metavar="N", help="Cases at a time. Default: one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not here.")
@click.option("--plot", multiple=True, metavar="COLUMN", help="A figure to plot. May be repeated.")
@options.out("FOLDER", "For the table, the plot and each design.", required=True)
@click.option("--overwrite", is_flag=True, help="Run again the cases that FOLDER already has.")
@options.reporting
def command(out: Path, **given: Any) -> None:
    """Run a study over a grid of settings, for one table and a plot.

    Finished cases are kept in FOLDER, so the same command resumes a sweep that was interrupted.
    --time-limit and --threads are for each case.
    """
    with Run(given) as run:
        arguments = _study_arguments(run.keywords)
        site = run.read_site()
        table = owfgis.sweep(
            site,
            **run.keywords,
            folder=out,
            arguments=arguments,
            overwrite=run.overwrite,
            progress=run.listener,
        )
        _deliver(run, table, out, f"{site.name}: sweep", site.settings, given["as_json"])


def _study_arguments(keywords: dict[str, Any]) -> dict[str, Any]:
    """Take the flags of single studies out of ``keywords``."""
    arguments = {}
    for flag, (study, name) in _STUDY_FLAGS.items():
        if (value := keywords.pop(flag)) is not None:
            if study != keywords["study"]:
                raise InputError(f"--{flag} goes only with --study {study}.")
            arguments[name] = value
    return arguments


def _deliver(run: Run, table: Any, out: Path, title: str, settings: Any, as_json: bool) -> None:
    from owfgis.output.sweep import PLOT, TABLE, brief_rows

    for name in (TABLE, PLOT) if table.attrs["plotted"] else (TABLE,):
        run.written(out / name)
    rows = table.to_dict("records") if as_json else brief_rows(table, settings.economics.currency)
    run.report({"cases": rows}, title=title)
    statuses = set(table["status"])
    if "not run" in statuses:
        raise click.exceptions.Exit(INTERRUPTED)
    if "done" not in statuses:
        run.listener.error("No case gave a design.")
        error = InfeasibleError if statuses == {"infeasible"} else OwfgisError
        raise click.exceptions.Exit(error.exit_status)
