"""``owfgis plan``."""

from typing import Any

import click

from owfgis.cli.core import options
from owfgis.cli.core.runner import run_study


@click.command("plan")
@options.site
@options.array
@options.solver
@click.option("--start", type=options.PATH, metavar="DESIGN", help="A layout to improve on.")
@options.array_outputs
def command(**given: Any) -> None:
    """Plan the array, and the export if there are landfalls.

    INPUT is a project .toml, a site GeoPackage or a windIO system .yaml. Ctrl-C ends the search
    and writes the best design so far.
    """
    run_study("plan", given)
