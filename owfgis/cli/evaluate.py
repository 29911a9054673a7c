"""``owfgis evaluate``."""

from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import VIOLATIONS, Run


@click.command("evaluate")
@options.input_path
@click.argument("design", type=options.PATH, required=False)
@click.option(
    "--baseline",
    type=options.one_of("rows", "prim"),
    help="Instead of DESIGN: row-by-row strings, or the shortest tree.",
)
@options.reading
@options.array
@options.array_outputs
def command(**given: Any) -> None:
    """Price and check a layout that someone drew or edited.

    DESIGN is a GeoPackage from owfgis plan, or any file with a layer of lines. Each broken rule
    is a point in the layer violations, and makes the exit status 4.
    """
    with Run(given) as run:
        design = owfgis.evaluate(run.read_site(), progress=run.listener, **run.keywords)
        run.deliver(design, status=VIOLATIONS if "violations" in design.layers else 0)
