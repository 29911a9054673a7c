"""A table's two coordinate columns as numbers: lengths, or angles in any notation."""

import re
import unicodedata

import numpy as np

from owfgis.aliases import Floats
from owfgis.equipment.tables import Column, Table
from owfgis.equipment.tables.numbers import is_blank
from owfgis.errors import InputError, Problem, first_of

_AXES = (("longitude", "EW", 360), ("latitude", "NS", 90))
_NEGATIVE_HEADING = {"EW": r"w|west", "NS": r"s|south"}
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_PART})\s*(?:°|DEG|D|:|-(?=\d)|\s|)\s*"
    rf"(?:(?<![\d.,])(?P<minutes>{_PART})\s*(?:'|:|-(?=\d)|\s|)\s*"
    rf"(?:(?<![\d.,])(?P<seconds>{_PART})\s*(?:\"|'')?)?)?\s*(?P<after>[NSEW])?"
)
_SIGNS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")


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


def parse_angle(text: str) -> tuple[float, str]:
    """Decimal degrees, and the hemisphere's letter if there is one.

    >>> parse_angle("51° 30' 36\\" N"), parse_angle("W 2 15,0")
    ((51.51, 'N'), (-2.25, 'W'))
    """
    if re.fullmatch(r"[+-]?\d*[.,]?\d+([eE][+-]\d+)?", text):
        return float(text.replace(",", ".")), ""
    tidy = unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip().upper()
    match = _ANGLE.fullmatch(tidy)
    if match is None or (match["before"] and match["after"]):
        raise ValueError(text)
    typed = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in typed]
    letter = match["before"] or match["after"] or ""
    is_negative = match["sign"] == "-"
    if any(part >= 60 for part in parts[1:]) or not all(map(str.isdigit, typed[:-1])):
        raise ValueError(text)
    if is_negative and letter in ("N", "E"):
        raise ValueError(text)
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if is_negative or letter in ("S", "W") else degrees, letter


def looks_like_angle(text: str) -> bool:
    """Whether a cell has a degree sign or a hemisphere."""
    return bool(re.search(r"[°º˚]|\d\s*[NSEW]$|^[NSEW]\s*\d", text))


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
