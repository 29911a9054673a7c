"""``owfgis nplus``."""

from typing import Any

import click

from owfgis.cli.core import options
from owfgis.cli.core.runner import run_study


@click.command("nplus")
@options.site
@options.cables
@options.topology
@options.max_feeders
@options.clearance
@options.substations
@click.option(
    "--search",
    type=options.one_of("exact", "swarm"),
    help="Enumerate the equipment (the default), or use the butterfly and particle swarm.",
)
@click.option(
    "--choice",
    type=options.one_of("game", "cost"),
    help="Choose from the front on all three objectives (the default), or on cost alone.",
)
@options.solver
@options.array_outputs
def command(**given: Any) -> None:
    """Size cables and transformers below the installed power.

    Compares conventional sizing with three N+ schemes that limit the turbines' power, and writes
    the chosen design with its Pareto front. INPUT needs turbines and a landfall.
    """
    run_study("nplus", given)
