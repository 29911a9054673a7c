"""The raw cells of a CSV file or a workbook, before any header is found."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from owfgis.equipment.tables.numbers import is_number
from owfgis.equipment.tables.text import MAX_TEXT_MB, check_file, read_text
from owfgis.errors import InputError, Problem

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_UNPACKED_MB = 2_000
_SEPARATORS = ("\t", ";", "|", ",", " ")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\xad"))
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    """Rows that are not empty, by their line or row number."""

    name: str
    rows: dict[int, list[Any]]
    separator: str = ""  # none in a workbook


def read_sheets(path: Path, notes: list[str], encoding: str | None = None) -> list[Sheet]:
    """Every visible sheet of a workbook, or the one sheet of a text file. The content decides."""
    check_file(path, MAX_TEXT_MB)
    with path.open("rb") as file:
        start = file.read(4)
    if start == _OLD_EXCEL:
        message = "This is an Excel 97-2003 or password-protected workbook."
        raise InputError(Problem(message, "Save it as plain .xlsx or CSV.", str(path)))
    if start == b"PK\x03\x04":
        return _workbook(path)
    return [_delimited(read_text(path, notes, encoding=encoding), path)]


def check_archive(path: Path) -> list[str]:
    """The names in a zip file, if it is whole and unpacks to a sensible size."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise InputError(Problem("The file is damaged.", "Copy it again.", str(path))) from None
    if sum(member.file_size for member in members) > MAX_UNPACKED_MB * 1e6:
        message = f"The file unpacks to more than the limit of {MAX_UNPACKED_MB:,} MB."
        raise InputError(Problem(message, "Save only the part that is needed.", str(path)))
    return [member.filename for member in members]


def _workbook(path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    check_archive(path)
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            book = load_workbook(file, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [_worksheet(sheet, path) for sheet in visible]
        except InputError:
            raise
        except Exception as error:  # openpyxl lets every error of its parsers through
            message = f"The file cannot be read as an Excel workbook ({error})."
            raise InputError(Problem(message, "Save it as .xlsx or CSV.", str(path))) from None


def _worksheet(sheet: Any, path: Path) -> Sheet:
    sheet.reset_dimensions()  # some programs write a wrong extent
    rows: dict[int, list[Any]] = {}
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        _keep(rows, number, row, path)
    if rows and all(len(row) == 1 and isinstance(row[0], str) for row in rows.values()):
        lines = (rows.get(number, [""])[0] for number in range(1, max(rows) + 1))
        return _delimited("\n".join(lines), path)._replace(name=sheet.title)  # CSV in column A
    return Sheet(sheet.title, rows)


def _delimited(text: str, path: Path) -> Sheet:
    if text.count("\n") > MAX_ROWS:
        raise _too_large(path)
    if hint := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(text[:50_000], separator))
    rows: dict[int, list[Any]] = {}
    reader = _reader(text, separator)
    try:
        for row in reader:
            _keep(rows, reader.line_num, row, path)
    except csv.Error as error:
        message = f"Line {reader.line_num} cannot be read: {error}."
        raise InputError(Problem(message, "Look for an unclosed quote.", str(path))) from None
    if not hint and rows and '"' in text and all(len(row) == 1 for row in rows.values()):
        # Excel in another locale takes each line for one cell, and saves it in quotes.
        lines = (rows.get(number, [""])[0] for number in range(1, max(rows) + 1))
        if len(inner := "\n".join(lines)) < len(text) - 1:
            return _delimited(inner, path)
    return Sheet("", rows, separator)


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _fit(text: str, separator: str) -> tuple[bool, float]:
    """Whether a separator gives a header as wide as the rows, and the share of such rows."""
    try:
        rows = [row for row in islice(_reader(text, separator), 200) if any(map(str.strip, row))]
    except csv.Error:
        return False, 0.0
    numeric = [row for row in rows if len(row) > 1 and any(map(is_number, row))]
    widths = Counter(map(len, numeric or rows))
    width, count = widths.most_common(1)[0] if widths else (1, 0)
    if width == 1:
        return False, 0.0 if separator != "\t" else 0.01
    headed = any(len(row) > 1 and not any(map(is_number, row)) for row in rows[:50])
    if separator == " ":  # titles and time stamps have spaces too
        headed = headed and len(numeric) > len(rows) / 2
        return headed and any(len(row) == width for row in rows if row not in numeric), 0.005
    return headed, count / len(rows) if numeric else 0.1 * count / len(rows)


def _keep(rows: dict[int, list[Any]], number: int, row: Any, path: Path) -> None:
    cells = [_clean(cell) for cell in row]
    while cells and cells[-1] == "":
        cells.pop()
    if len(cells) > MAX_COLUMNS or len(rows) > MAX_ROWS:
        raise _too_large(path)
    if cells:
        rows[number] = cells


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE).replace("\xa0", " "))
    text = cell.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _too_large(path: Path) -> InputError:
    message = f"The table is over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns."
    return InputError(Problem(message, "Save only the part that is needed.", str(path)))
