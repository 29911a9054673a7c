"""``owfgis route``."""

from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import Run
from owfgis.errors import InputError


@click.command("route")
@click.argument("input_path", metavar="[INPUT]", type=options.PATH, required=False)
@click.option(
    "--cost",
    type=options.PATH,
    metavar="COST.tif",
    help="Route over your own raster of cost per metre, in place of INPUT.",
)
@click.option(
    "--from",
    "start",
    required=True,
    metavar="X,Y",
    help="The start: X,Y in the input's CRS, longitude,latitude, or the id of a node.",
)
@click.option(
    "--to", "end", required=True, multiple=True, metavar="X,Y", help="The end. May be repeated."
)
@options.method
@options.seed
@options.reading
@options.outputs
def command(**given: Any) -> None:
    """Find the cheapest route between two points.

    It comes with its position list and corridor. INPUT is a project .toml, a site GeoPackage or a
    windIO system .yaml.
    """
    with Run(given) as run:
        cost = run.keywords.pop("cost")
        source: dict[str, Any]
        if cost and (run.input_path or run.bathymetry):
            raise InputError("--cost is the whole cost map. Give it without INPUT or --bathymetry.")
        if run.input_path:
            source = {"site": run.read_site()}
        elif run.bathymetry:
            source = {"site": owfgis.Site(bathymetry=run.bathymetry, crs=run.crs)}
        elif cost:
            source = {"cost": cost, "crs": run.crs}
        else:
            raise InputError("Give INPUT, --cost COST.tif or --bathymetry FILE to route over.")
        if not run.input_path:
            run.get_ready()
            source["settings"] = run.settings
        design = owfgis.route(**source, **run.keywords, progress=run.listener)
        run.deliver(design)
