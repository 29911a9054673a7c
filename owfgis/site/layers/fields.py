"""The fields of a layer under our names, in our units, with the user's own columns kept."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from owfgis.aliases import Floats
from owfgis.equipment.tables import Column, Table
from owfgis.equipment.tables.names import plain
from owfgis.errors import InputError, first_of, some
from owfgis.settings.input import InputSettings
from owfgis.site.findings import Findings
from owfgis.site.layers.raw import RawLayer
from owfgis.site.schema import ID, NAME, POWER, LayerKind, Number

_RESERVED = ("fid", "geom", "geometry")  # by GeoPackage
_LARGEST_TURBINE_MW = 100.0


def clean_fields(
    raw: RawLayer, kind: LayerKind, settings: InputSettings, findings: Findings
) -> pd.DataFrame:
    """The layer's own fields, then the user's. A missing id is empty; a faulty number is NaN."""
    table = raw.table
    ours: dict[str, Any] = {}
    used: list[str | None] = []
    if kind.id_prefix or kind.named:
        label = kind.fields[0]
        ours[label] = [""] * len(table)
        with findings.collecting():
            heading, ours[label] = _ids(raw, findings) if kind.id_prefix else _names(raw)
            used.append(heading if heading and plain(heading) == label else None)
    for number in kind.numbers:
        ours[number.column.name] = np.full(len(table), np.nan)
        with findings.collecting():
            heading, values = _numbers(raw, number, settings, findings)
            ours[number.column.name] = values
            used.append(heading)
    taken = {*_RESERVED, *ours}
    for heading in table.columns:
        if heading not in used:
            name = heading.strip()
            while name.casefold() in taken:
                name = f"user_{name}"
            taken.add(name.casefold())
            ours[name] = _storable(table, heading)
    return pd.DataFrame(ours, index=range(len(table)))


def number_blanks(ids: list[str], prefix: str) -> list[str]:
    """Ids with each blank filled by a numbered name that is still free.

    >>> number_blanks(["", "T1", ""], "T")
    ['T2', 'T1', 'T3']
    """
    digits, taken = len(str(len(ids))), set(ids)
    numbered = (f"{prefix}{number:0{digits}}" for number in range(1, 2 * len(ids) + 1))
    free = (name for name in numbered if name not in taken)
    return [name or next(free) for name in ids]


def _storable(table: Table, heading: str) -> Any:
    cells = table.frame[heading].infer_objects()
    if cells.dtype == object and not all(isinstance(c, str | None) for c in cells):
        return table.text(heading)
    return cells.array


def _names(raw: RawLayer) -> tuple[str | None, list[str]]:
    table, given = raw.table, raw.fields.get("name")
    if given is not None and given not in table.columns:
        return None, [str(given)] * len(table)
    heading = given or next(iter(NAME.matches(table.columns)), None)
    return heading, table.text(heading) if heading else [""] * len(table)


def _ids(raw: RawLayer, findings: Findings) -> tuple[str | None, list[str]]:
    table = raw.table
    if "id" in raw.fields:
        headings = [table.named(str(raw.fields["id"]))]
    else:
        headings = [name for name in ID.matches(table.columns) if any(table.text(name))]
    if not headings:
        return None, [""] * len(table)
    telling = (h for h in headings if plain(h) == "id" or 2 * len(set(table.text(h))) > len(table))
    heading = next(telling, headings[0])  # a column "turbine" may hold the model
    ids = table.text(heading)
    if plain(heading) != "id" and "id" not in raw.fields:
        table.note(f"column {heading!r} is read as id.")
    repeated = [name for name, count in Counter(ids).items() if name and count > 1]
    for name in repeated:
        places = [place for place, other in enumerate(ids) if other == name]
        rows = table.frame.index[places]
        if plain(heading) == "id" and rows.is_unique:
            message = f"The id {name!r} is used by {table.row_word}s {some(rows)}."
            findings.problems.append(table.problem(message, "Give each its own."))
        for count, place in enumerate(places, start=1):
            ids[place] = f"{name}#{count}"
    if repeated and not (plain(heading) == "id" and table.frame.index.is_unique):
        findings.warnings.append(
            f"{table.label}: {heading!r} repeats {some(repeated)}; #1, #2 and so on were added."
        )
    return heading, ids


def _numbers(
    raw: RawLayer, number: Number, settings: InputSettings, findings: Findings
) -> tuple[str | None, Floats]:
    table, column = raw.table, number.column
    given = raw.fields.get(column.name)
    if given is not None and not isinstance(given, str):
        if ignored := column.matches(table.columns):
            table.note(f"{column.name} = {given:g} is used in place of the column {ignored[0]!r}.")
        heading, values = None, np.full(len(table), float(given))
    else:
        heading = table.named(given) if given else table.find(column, _not_words(table, column))
        values = table.numbers(heading, column) if heading else np.full(len(table), np.nan)
    if column is POWER:
        values = _megawatts(values, table, heading or column.name, findings)
    default = settings.turbine_power_mw if column is POWER else number.default
    if default is None and heading is None and given is None:
        fix = f"Add it, or give this layer {column.name} = ... in the project file."
        if column is POWER:
            fix = "Add it, or give the rating with --set input.turbine_power_mw=..."
        message = f"There is no field {column.name}; there are {table.listing()}."
        raise InputError(table.problem(message, fix))
    if default is not None:
        if column is POWER and (values[~np.isnan(values)] != default).any():
            table.note("input.turbine_power_mw serves only turbines that have no rating.")
        values = np.where(np.isnan(values), default, values)
    _check_range(values, number, table, required=default is None)
    return heading, values


def _not_words(table: Table, column: Column) -> Iterator[str]:
    """The headings that may be this column, but for aliases such as OpenStreetMap's ``power``."""
    for heading in column.matches(table.columns):
        text = "".join(table.text(heading))
        if plain(heading) == plain(column.name) or not text.isalpha():
            yield heading


def _megawatts(values: Floats, table: Table, heading: str, findings: Findings) -> Floats:
    """Ratings in kW and W are told from MW by their size, whatever the heading says."""
    in_watts, in_kilowatts = values >= 1e5, (values >= 1e3) & (values < 1e5)
    for chosen, unit in ((in_watts, "W"), (in_kilowatts, "kW")):
        if chosen.any():
            table.note(f"{values[chosen][0]:,.0f} in {heading!r} is read as {unit}.")
    values = np.select([in_watts, in_kilowatts], [values / 1e6, values / 1e3], values)
    odd = values[(values > _LARGEST_TURBINE_MW) | ((values > 0) & (values < 0.1))]
    if len(odd) and POWER.factor(heading) is None:
        message = f"{heading!r} holds {odd[0]:g}, which is no usual turbine rating in MW or kW."
        fix = "Put the unit in its name, or give this layer power_mw = ... in the project file."
        raise InputError(table.problem(message, fix))
    if len(odd):
        findings.warnings.append(f"{table.label}: is a turbine of {odd[0]:g} MW really meant?")
    return values


def _check_range(values: Floats, number: Number, table: Table, *, required: bool) -> None:
    name, problems = number.column.name, []
    for row, value in zip(table.frame.index, values, strict=True):
        if np.isnan(value):
            if required:
                problems.append(table.problem(f"{name} is empty.", "Fill it in.", row))
        elif value < 0 or (value == 0 and not number.may_be_zero):
            fix = "It cannot be negative." if number.may_be_zero else "It must be above 0."
            problems.append(table.problem(f"{name} is {value:g}.", fix, row))
        elif number.whole and not value.is_integer():
            problems.append(table.problem(f"{name} is {value:g}.", "It must be whole.", row))
    if problems:
        raise InputError(*first_of(problems))
