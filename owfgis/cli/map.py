"""``owfgis map``."""

from dataclasses import replace
from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import Run
from owfgis.errors import InputError
from owfgis.output.formats import FORMATS


@click.command("map")
@click.argument("input_path", metavar="DESIGN", type=options.PATH)
@click.option(
    "-o", "--output", "--map", "map", type=options.PATH, metavar="OUT.html", help="The web map."
)
@options.documents
@options.array_formats
@options.bathymetry
@options.settings
@options.overwrite
@options.reporting
def command(**given: Any) -> None:
    """Draw or export a stored design again.

    DESIGN is a GeoPackage that owfgis wrote. If no output is named, the web map is written beside
    it. Nothing is calculated again, so --set takes only settings of the section map.
    """
    path = given["input_path"]
    if path.name and not any(given.get(name) for name in FORMATS):
        given["map"] = path.with_suffix(".html")
    with Run(given) as run:
        if others := [key for key in run.settings if key.partition(".")[0] != "map"]:
            raise InputError(f"{others[0]} would change the design. Run the study again for that.")
        design = owfgis.read_design(path, bathymetry=run.bathymetry)
        run.deliver(replace(design, settings=design.settings.changed(run.settings)), stored=True)
