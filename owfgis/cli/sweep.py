"""``owfgis sweep``."""

from pathlib import Path
from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import INTERRUPTED, Run
from owfgis.errors import InfeasibleError, OwfgisError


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
    type=click.Choice(["plan", "compare", "nplus", "cluster", "evaluate", "route"]),
    default="plan",
    help="What to run for each case. Default: plan.",
)
@click.option(
    "--design", type=options.PATH, help="The layout to evaluate, or for plan to start from."
)
@click.option("--from", "start", metavar="X,Y", help="The start of the route.")
@click.option("--to", "end", metavar="X,Y", help="The end of the route.")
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
        site, own = run.read_site(), run.keywords
        solver = {name: own.pop(name) for name in ("time_limit", "quick", "threads", "seed")}
        arguments = {name: own.pop(name) for name in ("design", "start", "end")}
        if own["study"] == "plan" and arguments["start"] is None:
            arguments["start"] = arguments.pop("design")
        table = owfgis.sweep(
            site.replace(settings=site.settings.changed(**solver)),
            **own,
            folder=out,
            arguments=arguments,
            overwrite=run.overwrite,
            progress=run.listener,
        )
        _deliver(run, table, out, f"{site.name}: sweep", site.settings, given["as_json"])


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
