"""The one reader of CSV files and Excel workbooks."""

from collections.abc import Sequence
from pathlib import Path

from owfgis.equipment.tables.cells import Sheet, read_sheets
from owfgis.equipment.tables.header import header_score, to_table
from owfgis.equipment.tables.names import Column, plain
from owfgis.equipment.tables.table import Note, Table
from owfgis.errors import InputError, Problem, did_you_mean

__all__ = ["Column", "Note", "Table", "read_table"]


def read_table(
    path: str | Path,
    expect: Sequence[Column] = (),
    *,
    sheet: str | None = None,
    prefer: Sequence[str] = (),
    encoding: str | None = None,
) -> Table:
    """Read a table, skipping titles, comments and empty rows.

    ``expect`` names the columns by which the header row, and the sheet, are recognised. Of
    sheets that fit equally well, one with a name in ``prefer`` is taken.
    """
    notes: list[str] = []
    sheets = [found for found in read_sheets(Path(path), notes, encoding) if found.rows]
    if not sheets:
        raise InputError(Problem("There are no rows of data.", "Check the file.", str(path)))
    if sheet is not None and sheets[0].name:
        chosen = _named(sheets, sheet, str(path))
    else:
        chosen = _fitting(sheets, expect, prefer, str(path))
        if len(sheets) > 1:
            notes.append(f"{Path(path).name}: the sheet {chosen.name!r} was read.")
    return to_table(chosen, expect, str(path), notes)


def _named(sheets: list[Sheet], name: str, file: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == name.strip().casefold():
            return sheet
    advice = did_you_mean(name, [sheet.name for sheet in sheets])
    raise InputError(Problem(f"There is no sheet {name!r} with data.", advice, file))


def _fitting(
    sheets: list[Sheet], expect: Sequence[Column], prefer: Sequence[str], file: str
) -> Sheet:
    scores = [header_score(sheet, expect)[0] for sheet in sheets]
    enough = min(2, max(scores))
    fitting = [sheet for sheet, score in zip(sheets, scores, strict=True) if score >= enough]
    fitting = [sheet for sheet in fitting if plain(sheet.name) in map(plain, prefer)] or fitting
    if len(fitting) > 1:
        names = ", ".join(repr(sheet.name) for sheet in fitting)
        fix = 'Keep one, or for a layer name it in the project file: layer = "...".'
        raise InputError(Problem(f"Several sheets could be meant: {names}.", fix, file))
    return fitting[0]
