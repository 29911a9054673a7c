"""The command line. Each module here is one command; ``core`` holds what they share.

A command's module imports nothing heavy until it runs, so that ``--help`` answers at once.
"""

import atexit
import gc

import click

from owfgis.cli import (
    check,
    cluster,
    compare,
    costmap,
    evaluate,
    map,
    nplus,
    plan,
    route,
    sample,
    sweep,
)
from owfgis.version import VERSION

COMMANDS = (plan, check, evaluate, compare, nplus, cluster, sweep, route, costmap, map, sample)


class Commands(click.Group):
    """Lists the commands in the order given, not by the alphabet."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=Commands,
    commands=[module.command for module in COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="owfgis")
def main() -> None:
    """Plan the cables of offshore wind farms, from turbine to shore."""
    # Searching the libraries' objects for garbage would add a second to a run, most of it at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
