"""Everything that a program may rely on, one line each.

`python -m tests.public_surface` adds what is new to data/public_surface.txt, and removes nothing.
"""

import inspect
from pathlib import Path
from typing import Literal, get_args, get_origin

import click
import shapely

import owfgis
from owfgis.cli import main
from owfgis.settings import Settings
from tests.array.farms import farm, grid, layer

RECORD = Path(__file__).parent / "data" / "public_surface.txt"


def functions():
    for name in owfgis.__all__:
        yield f"python {name}"
    callables = {name: getattr(owfgis, name) for name in owfgis.__all__ if name.islower()}
    callables |= {"Site": owfgis.Site, "Design.to_geopackage": owfgis.Design.to_geopackage}
    for name, function in callables.items():
        for place, argument in enumerate(inspect.signature(function).parameters.values()):
            where = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"argument {place}"
            yield f"python {name} {where} {argument.name}"


def flags():
    for name, command in main.commands.items():
        for option in command.params:
            if isinstance(option, click.Option):
                yield from (f"command {name} {flag}" for flag in option.opts)
                for choice in getattr(option.type, "choices", ()):
                    yield f"command {name} {option.opts[0]} {choice}"


def settings():
    for title, section in Settings():
        for key, field in type(section).model_fields.items():
            yield f"setting {title}.{key}"
            for kind in (field.annotation, *get_args(field.annotation)):
                if get_origin(kind) is Literal:
                    yield from (f"setting {title}.{key} {word}" for word in get_args(kind))


def results():
    """The JSON keys, layers and columns of each study of a tiny synthetic site."""
    shore, quick = layer([shapely.Point(1000, -9000)], id=["Beach"]), {"solver.quick": True}
    site = farm(grid(3, 2, 100), [(900, -700)], landfalls=shore, settings=quick)
    farms = layer([shapely.box(x, 0, x + 3000, 3000) for x in (0, 5000)], capacity_mw=[300, 400])
    designs = [study(site) for study in (owfgis.plan, owfgis.compare, owfgis.nplus)]
    designs += [
        owfgis.evaluate(site, designs[0], max_feeders=1, clearance=200, topology="ring"),
        owfgis.cluster(owfgis.Site(farms=farms, landfalls=shore, settings=quick)),
        owfgis.route(site, start=site.substations["id"][0], end="Beach"),
    ]
    for design in designs:
        yield from (f"json {design.study} {key}" for key in keys(design.summary))
        for name, frame in (*design.layers.items(), *design.tables.items()):
            yield from (f"column {name} {column}" for column in frame if name != "duration_curves")
    yield from (f"json costmap {key}" for key in keys(owfgis.costmap(site).summary))


def keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        yield from keys(value[0], f"{path}[]")
    else:
        yield path


def current():
    return {*functions(), *flags(), *settings(), *results()}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | current())), "utf-8")
