"""A table's two coordinate columns as numbers: lengths, or angles in any notation."""

import re

import numpy as np

from owfgis.arrays import Floats
from owfgis.equipment.tables import Column, Table
from owfgis.equipment.tables.numbers import is_blank
from owfgis.equipment.tables.table import first_of
from owfgis.errors import InputError, Problem
from owfgis.site.angles import parse_angle

_AXES = (("longitude", "EW", 360), ("latitude", "NS", 90))
_NEGATIVE_HEADING = {"EW": r"w|west", "NS": r"s|south"}


def read_positions(table: Table, x: str, y: str, *, in_degrees: bool) -> Floats:
    """One row of x and y for each row of the table."""
    problems: list[Problem] = []
    columns = []
    # 51.234 is a decimal if it can be a latitude, but 494.308 may have its thousands grouped.
    may_be_degrees = all(re.fullmatch(r"-?\d\d?([.,]\d+)?", text) for text in table.text(y))
    for heading, axis in zip((x, y), _AXES, strict=True):
        blank = table.frame.index[[is_blank(cell) for cell in table.frame[heading]]]
        fix = "Fill it in, or delete the row."
        problems += first_of([table.problem(f"{heading} is empty.", fix, row) for row in blank])
        try:
            if in_degrees:
                columns.append(_angles(table, heading, *axis))
            else:
                length = Column("position", units={"m": 1.0, "km": 1e3}, small=may_be_degrees)
                columns.append(table.numbers(heading, length))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return np.column_stack(columns)


def _angles(table: Table, heading: str, what: str, letters: str, limit: float) -> Floats:
    words = re.findall(r"[a-z]+", heading.lower())
    is_reversed = any(re.fullmatch(_NEGATIVE_HEADING[letters], word) for word in words)
    is_reversed &= not {letters[0].lower(), "east", "north"} & set(words)
    values, problems = [], []
    for row, text in zip(table.frame.index, _whole_angles(table, heading, letters), strict=True):
        try:
            value, letter = (np.nan, "") if is_blank(text) else parse_angle(text.lstrip("'"))
        except ValueError:
            fix = "Write decimal degrees, or a form such as 51° 41' 18.2\" N."
            problems.append(table.problem(f"{heading} is {text!r}, not an angle.", fix, row))
            continue
        if letter not in letters or abs(value) > limit:
            fix = "Check whether the columns are swapped; call them x and y if they hold metres."
            problems.append(table.problem(f"{heading} is {text!r}, not a {what}.", fix, row))
        values.append(-abs(value) if is_reversed and not letter else value)
    if problems:
        raise InputError(*first_of(problems))
    return np.array(values)


def _whole_angles(table: Table, heading: str, letters: str) -> list[str]:
    """The angles as text, with the minutes, seconds and hemisphere of any columns of their own."""
    parts = [heading]
    following = table.columns[table.columns.index(heading) + 1 :]
    is_whole = all(re.fullmatch(r"-?\d+°?", text) for text in table.text(heading))
    for word, name in zip(("min|'", 'sec|"'), following, strict=False):
        if not (is_whole and re.search(rf"{word}|^column \d+$", name, re.IGNORECASE)):
            break
        if not _holds_hemispheres(table, name, letters):
            parts.append(name)
    parts += [name for name in table.columns if _holds_hemispheres(table, name, letters)][:1]
    if len(parts) > 1:
        table.note(f"the columns {', '.join(map(repr, parts))} are read as one angle.")
    return [" ".join(cells).strip() for cells in zip(*map(table.text, parts), strict=True)]


def _holds_hemispheres(table: Table, heading: str, letters: str) -> bool:
    return {text.upper() for text in table.text(heading)} <= set(letters)
