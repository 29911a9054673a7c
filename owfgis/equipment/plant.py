"""Platforms, transformers, converters and reactors."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from owfgis.aliases import Floats
from owfgis.equipment.tables import Column, Note, Table, read_table
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.settings.export import ExportSettings

BUILT_IN = Path(__file__).parent / "data" / "export_plant.csv"


class Plant(NamedTuple):
    """One kind of plant. Each field is a number, or an array with one for each of many links."""

    fixed_cost: Any = 0.0  # of each unit
    cost_per_mva: Any = 0.0
    extra_unit_percent: Any = 0.0  # added to cost_per_mva by each unit beyond the first
    max_unit_mva: Any = math.inf
    no_load_loss_percent: Any = 0.0
    linear_loss_percent: Any = 0.0
    square_loss_percent: Any = 0.0  # at the rating
    failures_per_year: Any = 0.0
    repair_hours: Any = 0.0
    upkeep_percent: Any = 0.0

    def capex(self, units: Any, total_mva: Floats) -> Floats:
        """The price of this rating in so many equal units."""
        surcharge = 1 + (units - 1) * self.extra_unit_percent / 100
        return self.fixed_cost * units * (total_mva > 0) + self.cost_per_mva * total_mva * surcharge

    def loss_mw(self, total_mva: Floats, mean_mw: Floats, mean_square: Floats) -> Floats:
        """The mean loss under a load with this mean and mean square."""
        return (
            self.no_load_loss_percent * total_mva
            + self.linear_loss_percent * mean_mw
            + self.square_loss_percent * mean_square / total_mva
        ) / 100


_NAME = Column("name", ("item",))
_FIGURES = tuple(
    Column(field, small=field.endswith(("percent", "year"))) for field in Plant._fields
)


def export_plant(export: ExportSettings, *, note: Note | None = None) -> dict[str, Plant]:
    """The built-in plant by name, with every cell that the user's table fills put in its place."""
    table = read_table(BUILT_IN, (_NAME, *_FIGURES))
    plant = _overlaid(dict.fromkeys(table.text("name"), Plant()), table)
    if export.plant is not None:
        table = read_table(export.plant, (_NAME, *_FIGURES), prefer=("plant",))
        plant = _overlaid(plant, table)
        table.tell(note)
    return plant


def _overlaid(plant: dict[str, Plant], table: Table) -> dict[str, Plant]:
    name_heading = table.require(_NAME)
    names = [name.lower().replace(" ", "_") for name in table.text(name_heading)]
    headings = {heading: column for column in _FIGURES if (heading := table.find(column))}
    if not headings:
        message = f"No column holds a figure; there are {table.listing()}."
        raise InputError(table.problem(message, did_you_mean("", Plant._fields)))
    for heading in table.columns:
        if heading != name_heading and heading not in headings:
            table.note(f"column {heading!r} is not used. {did_you_mean(heading, Plant._fields)}")
    columns = {column.name: table.numbers(heading, column) for heading, column in headings.items()}
    plant, problems = dict(plant), []
    for place, (row, cells) in enumerate(table.filled(columns)):
        name = names[place]
        problems += _faults(table, row, cells)
        if name not in plant:
            problems.append(
                table.problem(f"There is no plant {name!r}.", did_you_mean(name, plant), row)
            )
        elif name in names[:place]:
            problems.append(table.problem(f"{name} is given twice.", "Keep one row.", row))
        else:
            plant[name] = plant[name]._replace(**cells)
    if problems:
        raise InputError(*problems)
    return plant


def _faults(table: Table, row: Any, cells: dict[str, float]) -> list[Problem]:
    faults = []
    for key, value in cells.items():
        low = 1 if key == "max_unit_mva" else 0
        high = 100 if key.endswith("percent") else 1e15
        if not low <= value <= high:
            fix = f"It must be {f'from {low} to 100' if high == 100 else f'at least {low}'}."
            faults.append(table.problem(f"{key} is {value:g}.", fix, row))
    return faults
