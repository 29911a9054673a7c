"""The design's tables as an Excel workbook or as CSV files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from owfgis.output.escaping import csv_cell, printable
from owfgis.output.files import check_destinations, write_bytes, write_whole
from owfgis.output.tables import report_tables
from owfgis.output.wording import heading, split_unit

if TYPE_CHECKING:
    from owfgis.design import Design

LONGEST_SHEET_NAME = 31
WIDEST_COLUMN = 90
FORMATS_BY_UNIT = {"¤": "#,##0", "m": "#,##0.0", "km": "#,##0.000", "%": "0.0", "pu": "0.0000"}


def write_workbook(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Write one sheet for each table. No cell holds a formula."""
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "owfgis"
    for name, table in report_tables(design).items():
        if name == "route_profile":  # a row for each raster cell: most of the time, seldom read
            continue
        sheet = book.create_sheet(split_unit(name)[0][:LONGEST_SHEET_NAME])
        _fill(sheet, table, design.settings.economics.currency)
        if name == "bill_of_materials":
            _add_total(sheet, table)
    return write_whole(path, book.save, overwrite=overwrite, inputs=design.site.sources)


def _fill(sheet: Any, table: pd.DataFrame, currency: str) -> None:
    for column, key in enumerate(table, start=1):
        title = _put(sheet, 1, column, heading(key, currency))
        title.font = Font(bold=True, color="FFFFFF")
        title.fill = PatternFill("solid", fgColor="14344F")
        title.alignment = Alignment(vertical="center", wrap_text=True)
        values = table[key].tolist()
        for row, value in enumerate(values, start=2):
            _put(sheet, row, column, value, key)
        longest = max((len(x) if isinstance(x, str) else 13 for x in values), default=0)
        width = max(longest, min(len(title.value), 18)) + 3
        sheet.column_dimensions[get_column_letter(column)].width = min(width, WIDEST_COLUMN)
    sheet.row_dimensions[1].height = 32
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _add_total(sheet: Any, bill: pd.DataFrame) -> None:
    total = {"item": "Total", **bill[["cable_length_m", "capex"]].sum(min_count=1)}
    for column, key in enumerate(bill, start=1):
        _put(sheet, len(bill) + 3, column, total.get(key), key).font = Font(bold=True)


def _put(sheet: Any, row: int, column: int, value: Any, key: str = "") -> Any:
    cell = sheet.cell(row, column)
    if pd.isna(value):
        return cell
    if isinstance(value, int | float) and math.isfinite(value):
        cell.value = value
        if isinstance(value, float):
            cell.number_format = _number_format(key, value)
        return cell
    cell.value = printable(value)
    if cell.data_type != "s":  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _number_format(key: str, value: float) -> str:
    if key.startswith(("latitude", "longitude")):
        return "0.0000000"
    if key.startswith(("easting", "northing")):
        return "0.00"
    unit = split_unit(key, "¤")[1]
    if unit in FORMATS_BY_UNIT:
        return FORMATS_BY_UNIT[unit]
    return "#,##0" if abs(value) >= 10_000 else "0.00" if unit and abs(value) >= 1 else "General"


def write_csv(design: Design, path: Path, *, overwrite: bool = False) -> Path:
    """Write each table as a CSV file in the folder ``path``."""
    return write_csv_files(report_tables(design), path, design.site.sources, overwrite=overwrite)


def write_csv_files(
    tables: Mapping[str, pd.DataFrame], folder: Path, inputs: Iterable[Any], *, overwrite: bool
) -> Path:
    """Write UTF-8 with the mark by which Excel knows it. No text can run as a formula."""
    paths = [folder / f"{name}.csv" for name in tables]
    check_destinations([(path, [".csv"]) for path in paths], inputs=inputs, overwrite=overwrite)
    for path, table in zip(paths, tables.values(), strict=True):
        text = table.astype(object).map(_field).rename(columns=csv_cell).to_csv(index=False)
        write_bytes(path, text.encode("utf-8-sig"), overwrite=overwrite)
    return folder


def _field(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.12g}" if isinstance(value, float) else str(csv_cell(value))
