"""``owfgis compare``."""

from typing import Any

import click

from owfgis.cli.core import options
from owfgis.cli.core.runner import run_study


@click.command("compare")
@options.site
@options.cables
@click.option(
    "--objective",
    type=options.one_of("capex", "lifetime"),
    help="`capex` leaves losses out. Default: lifetime, if the cables have a resistance.",
)
@options.max_feeders
@options.clearance
@options.substations
@options.solver
@options.array_outputs
def command(**given: Any) -> None:
    """Compare rings with a branched array, under cable failures.

    Designs both, prices the energy that faults lose, and finds the MTBF at which they cost the
    same. Set the failures with --set reliability.mtbf_km_years=178, .mttr_hours and .level. The
    cheapest design is written as array_cables, and each one as a layer of its own.
    """
    run_study("compare", given)
