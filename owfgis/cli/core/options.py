"""The options that several commands take. One that is not given arrives as None."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

# Whether a file exists is left to its reader, which reports all problems together.
PATH = click.Path(path_type=Path, readable=False)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in the help in this order."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def one_of(*words: str) -> click.Choice[str]:
    """A choice of words, in any case, as in the settings."""
    return click.Choice(words, case_sensitive=False)


def parse_value(text: str) -> Any:
    """Read a TOML value, or else take the text as it is.

    >>> parse_value("[1, 2.5]"), parse_value("true"), parse_value("ring")
    ([1, 2.5], True, 'ring')
    """
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _parse_settings(ctx: click.Context, param: Any, pairs: tuple[str, ...]) -> dict[str, Any]:
    changes = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals or not key.strip():
            raise click.BadParameter(f"write {pair!r} as section.key=value.")
        changes[key.strip()] = parse_value(text.strip())
    return changes


def _file(*names: str, metavar: str, help: str) -> Decorator:
    return click.option(*names, type=PATH, metavar=metavar, help=help)


def out(metavar: str, help: str, *, required: bool = False) -> Decorator:
    """``-o``, for a command whose main product is not a design."""
    return click.option(
        "-o", "--output", "out", type=PATH, metavar=metavar, help=help, required=required
    )


input_path = click.argument("input_path", metavar="INPUT", type=PATH)
bathymetry = _file("--bathymetry", metavar="FILE", help="A raster of depth or elevation.")
crs = click.option("--crs", metavar="CRS", help="The CRS of files that name none, as EPSG:25831.")
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="SECTION.KEY=VALUE",
    callback=_parse_settings,
    help="Change a setting to a TOML value or a bare word. May be repeated.",
)
reading = together(bathymetry, crs, settings)
site = together(input_path, reading)

cables = _file("--cables", metavar="CSV", help="Your own catalogue of array cables.")
topology = click.option(
    "--topology",
    type=one_of("branched", "string", "ring"),
    help="Trees that may fork (default), strings that never do, or closed loops.",
)
objective = click.option(
    "--objective",
    type=one_of("length", "capex", "lifetime"),
    help="What to minimise. Default: lifetime, or capex if the cables have no resistance.",
)
max_feeders = click.option(
    "--max-feeders", type=int, metavar="N", help="The most feeders at each substation."
)
clearance = click.option(
    "--clearance", type=float, metavar="M", help="Metres from a cable to turbines that it passes."
)
substations = click.option(
    "--substations", type=int, metavar="N", help="How many to place, if the site has none."
)
array = together(cables, topology, objective, max_feeders, clearance, substations)

method = click.option(
    "--method",
    type=one_of("dijkstra", "aco"),
    help="Route by Dijkstra's search (default), or by an ant colony.",
)

time_limit = click.option(
    "--time-limit", type=float, metavar="S", help="Seconds for the whole optimisation. Default: 30."
)
quick = click.option(
    "--quick", is_flag=True, default=None, help="The heuristic alone: one seed gives one design."
)
threads = click.option("--threads", type=int, metavar="N", help="The cores to use. Default: all.")
seed = click.option("--seed", type=int, metavar="N", help="The seed of every random choice.")
solver = together(time_limit, quick, threads, seed)

overwrite = click.option("--overwrite", is_flag=True, help="Replace outputs that exist.")
reporting = together(
    click.option("--json", "as_json", is_flag=True, help="Print the figures as one JSON object."),
    click.option(
        "--progress",
        type=one_of("auto", "json", "none"),
        default="auto",
        help="On standard error: bars or plain lines (default), JSON lines, or no progress.",
    ),
)
documents = together(
    _file("--png", metavar="OUT.png", help="Draw an overview picture."),
    _file("--excel", metavar="OUT.xlsx", help="Write the schedules and assumptions as a workbook."),
    _file("--csv", metavar="FOLDER", help="Write each table as a CSV file."),
)
array_formats = together(
    _file("--windio", metavar="OUT.yaml", help="Write the wind farm and its array as windIO."),
    _file("--pandapower", metavar="FOLDER", help="Write buses and lines for pandapower."),
)
_design = together(
    out("OUT.gpkg", "Write the design as a GeoPackage."),
    _file("--map", metavar="OUT.html", help="Draw a web map that opens offline."),
    documents,
)
outputs = together(_design, overwrite, reporting)
array_outputs = together(_design, array_formats, overwrite, reporting)
