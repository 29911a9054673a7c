"""``owfgis costmap``."""

from typing import Any

import click

import owfgis
from owfgis.cli.core import options
from owfgis.cli.core.runner import Run


@click.command("costmap")
@options.site
@click.option(
    "--kind",
    type=options.one_of("array", "export"),
    help="Whose map to make. Default: export if there are landfalls, else array.",
)
@options.out("OUT.tif", "Write the map as a GeoTIFF, with a QGIS style beside it.")
@options.overwrite
@options.reporting
def command(**given: Any) -> None:
    """Map the cost of a metre of cable.

    The map shows why routes go where they do. INPUT is a project .toml, a site GeoPackage or a
    windIO system .yaml.
    """
    with Run(given, out_suffixes=(".tif", ".tiff")) as run:
        site = run.read_site()
        raster = owfgis.costmap(site, progress=run.listener, **run.keywords)
        if run.out:
            run.written(raster.to_geotiff(run.out, overwrite=run.overwrite))
        run.report(raster.summary, title=f"{site.name}: costmap", currency=raster.currency)
