"""Which rows of a sheet are its title, its header, its data and its footer."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import pandas as pd

from owfgis.equipment.tables.cells import Sheet
from owfgis.equipment.tables.names import Column, plain
from owfgis.equipment.tables.numbers import is_blank, is_number
from owfgis.equipment.tables.table import Table, as_text
from owfgis.errors import InputError, first_of

MAX_TITLE_ROWS = 100
_UNIT = re.compile(
    r"[km]?(w|v|a|va|m|km|ft|eur)|gw|ms|mm2|deg(rees?)?|percent|kn(ots)?|kmh|mph|pu|"
    r"([km]|m?ohm|[nu]f|mh)k?m|"
)
_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totaal|sum|summe|gesamt|average|mean)( power| capacity| ?\(.*\))?:?",
    re.IGNORECASE,
)


def header_score(sheet: Sheet, expect: Sequence[Column]) -> tuple[int, int]:
    """How many expected columns the best row names, and that row's number (0 if none does)."""
    best = (0, 0)
    for number, row in islice(sheet.rows.items(), MAX_TITLE_ROWS):
        words = [cell for cell in row if isinstance(cell, str) and not is_number(cell)]
        score = sum(bool(column.matches(words)) for column in expect)
        score -= sum(map(is_number, row)) > 1  # data, with an N or an E among them
        if score > best[0]:
            best = (score, number)
    return best


def to_table(sheet: Sheet, expect: Sequence[Column], file: str, notes: list[str]) -> Table:
    """The data rows of a sheet under their headings."""
    row_word = "line" if sheet.separator else "row"
    usual_mark = None if sheet.separator == ";" else "."
    table = Table(pd.DataFrame(), file, sheet.name, row_word, usual_mark, notes)
    start = header_score(sheet, expect)[1] or _first_wide_row(sheet)
    header = [as_text(cell) for cell in sheet.rows.get(start, [])]
    if header and all(is_number(cell) for cell in header[1:] or header):
        raise InputError(table.problem("There is no header row.", "Name the columns in row 1."))
    rows = {number: row for number, row in sheet.rows.items() if number > start}
    if header and header[0].startswith("#") and len(header[0]) > 1:
        header[0] = header[0].lstrip("# ")
    _drop_remarks(rows, sheet.rows.get(start, []), table)
    header = _with_units(header, rows)
    if not rows:
        raise InputError(table.problem("There are no rows of data.", "Check the file."))
    if sheet.separator in (",", " "):
        _check_widths(rows, len(header), table)
    width = max(len(header), *map(len, rows.values()))
    table.frame = pd.DataFrame(
        [row + [""] * (width - len(row)) for row in rows.values()],
        index=list(rows),
        columns=_distinct(header + [""] * (width - len(header))),
        dtype=object,
    )
    unnamed = [name for name in table.columns if re.fullmatch(r"column \d+", name)]
    table.frame = table.frame.drop(columns=[name for name in unnamed if not any(table.text(name))])
    return table


def _first_wide_row(sheet: Sheet) -> int:
    head = list(islice(sheet.rows.items(), 10 * MAX_TITLE_ROWS))
    filled = {number: sum(cell != "" for cell in row) for number, row in head}
    if not filled:
        return 0
    usual = max(Counter(filled.values()).items(), key=lambda item: item[::-1])[0]
    first = next(number for number, count in filled.items() if count >= usual)
    if any(map(is_number, sheet.rows[first])):  # data: the header above it has a blank cell
        above = [number for number in filled if number < first]
        return above[-1] if above else first
    return first


def _with_units(header: list[str], rows: dict[int, list[Any]]) -> list[str]:
    """Join a row of units under the header to the headings."""
    number, row = next(iter(rows.items()), (0, []))
    if not row or not all(isinstance(cell, str) and _UNIT.fullmatch(plain(cell)) for cell in row):
        return header
    del rows[number]
    units = row + [""] * len(header)
    return [
        name if not plain(unit) or plain(name).endswith(plain(unit)) else f"{name} {unit}"
        for name, unit in zip(header, units, strict=False)
    ]


def _drop_remarks(rows: dict[int, list[Any]], header: list[Any], table: Table) -> None:
    """Remove comments, rules, repeated headers, and the totals and remarks at the foot."""
    for number, row in list(rows.items()):
        first = row[0] if isinstance(row[0], str) else ""
        is_comment = first.startswith(("# ", "//")) or (first[:1] == "#" and len(row) == 1)
        if is_comment:
            table.note(f"{table.row_word} {number} is a comment and was skipped.")
        is_rule = first[:2] in ("--", "==") and not "".join(map(str, row)).strip("-=")
        if is_comment or is_rule or row == header:
            del rows[number]
    for number in reversed(list(rows)[1:]):
        cells = [cell for cell in rows[number] if not is_blank(cell)]
        first = as_text(cells[0]) if cells else ""
        is_prose = len(cells) < len(header) and not any(map(is_number, cells))
        is_prose = is_prose and (":" in first or len(first.split()) > 2) and first[0].isalpha()
        if not (is_prose or _TOTAL.fullmatch(first)):
            break
        table.note(f"{table.row_word} {number} ({first[:40]!r}) is a footer and was skipped.")
        del rows[number]


def _check_widths(rows: dict[int, list[Any]], width: int, table: Table) -> None:
    """A stray separator shifts every later value into the wrong column."""
    fix = "Put quotes round values that hold the separator, or name every column."
    problems = [
        table.problem(f"There are {len(row)} values for {width} columns.", fix, number)
        for number, row in rows.items()
        if len(row) > width
    ]
    if problems:
        raise InputError(*first_of(problems))


def _distinct(header: list[str]) -> list[str]:
    """A repeated heading gains a space, so that it is still found as a twin of the first."""
    names: list[str] = []
    for place, heading in enumerate(header, start=1):
        name = " ".join(heading.split()) or f"column {place}"
        while name in names:
            name += " "
        names.append(name)
    return names
