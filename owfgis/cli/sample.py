"""``owfgis sample``."""

from pathlib import Path
from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import Run


@click.command("sample")
@click.argument("folder", required=False, type=options.PATH)
@options.out("FOLDER", "The same as FOLDER.")
@click.option("--seed", type=int, default=0, metavar="N", help="Each seed gives another site.")
@options.overwrite
@options.reporting
def command(folder: Path | None, out: Path | None, seed: int, **given: Any) -> None:
    """Write a synthetic site to try owfgis on.

    It has 60 turbines, a coast, sandbanks, wrecks, a shipping lane and a pipeline. FOLDER is
    "sample" unless you name another.
    """
    if folder and out:
        raise click.UsageError("Name the folder once.")
    with Run(given) as run:
        project = owfgis.sample(folder or out or "sample", seed=seed, overwrite=run.overwrite)
        run.written(project)
        run.report({"project": str(project), "seed": seed}, title="A synthetic site")
