"""The command line. Each module here is one command; ``core`` holds what they share.

A command's module imports nothing heavy until it runs, so that ``--help`` answers at once.
"""

import atexit
import gc
from importlib import import_module
from pkgutil import iter_modules

import click

from owfgis.version import VERSION


class Commands(click.Group):
    """Finds the command ``name`` as ``command`` in the module ``owfgis.cli.name``."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        names = (module.name for module in iter_modules(__path__) if not module.ispkg)
        return sorted(names, key=lambda name: (name != "plan", name))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{__name__}.{cmd_name}").command


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="owfgis")
def main() -> None:
    """Plan the cables of offshore wind farms, from turbine to shore."""
    # Searching the libraries' objects for garbage would add a second to a run, most of it at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
