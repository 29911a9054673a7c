"""``owfgis cluster``."""

from typing import Any

import click

from owfgis.cli.core import options
from owfgis.cli.core.runner import run_study


@click.command("cluster")
@options.site
@click.option(
    "--search",
    type=options.one_of("milp", "genetic"),
    help="The MILP, with a bound (default), or the genetic algorithm alone.",
)
@options.method
@options.solver
@options.outputs
def command(**given: Any) -> None:
    """Plan the grid connection of several farms.

    INPUT is a project .toml or a site GeoPackage with farms and landfalls. Compares point-to-point
    links, shared hubs, and shared hubs with optimised capacity, and writes the grid with the
    highest income. Ctrl-C ends the search and lays the best grid so far.
    """
    run_study("cluster", given)
