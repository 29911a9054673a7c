"""A table of cells, and the columns of numbers and text that readers take from it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from owfgis.aliases import Floats
from owfgis.equipment.tables.names import Column, plain
from owfgis.equipment.tables.numbers import (
    UnclearNumberError,
    decimal_mark,
    is_blank,
    parse_number,
)
from owfgis.errors import InputError, Problem, did_you_mean, first_of, some

Note = Callable[[str], None]  # hears what was guessed or skipped


@dataclass(eq=False)
class Table:
    """Cells as they were typed. The index of ``frame`` is the line, row or feature number."""

    frame: pd.DataFrame
    file: str = ""
    layer: str = ""
    row_word: str = "line"
    usual_mark: str | None = "."  # the decimal mark, where no cell proves one
    notes: list[str] = field(default_factory=list)
    place_of: Callable[[Any], tuple[float, float] | None] = lambda row: None
    proven_mark: str | None = None  # by cells of the file that may since have left ``frame``

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def label(self) -> str:
        """A short name for notes."""
        name = Path(self.file).name
        if name and self.layer and self.layer != Path(self.file).stem:
            return f"{name}, {self.layer}"
        return name or self.layer

    def problem(self, message: str, fix: str = "", row: Any = None) -> Problem:
        """A problem in this table, or in the row with this index."""
        if row is None:
            return Problem(message, fix, self.file, self.layer)
        place = self.place_of(row)
        if self.row_word == "feature":
            return Problem(message, fix, self.file, self.layer, str(row), place)
        message = f"{self.row_word.capitalize()} {row}: {message}"
        return Problem(message, fix, self.file, self.layer, position=place)

    def find(self, column: Column, among: Iterable[str] | None = None) -> str | None:
        """The heading of a column, if it is there. A guess is added to ``notes``."""
        found = column.matches(self.columns if among is None else among)
        if not found:
            return None
        best = found[0]
        for twin in found[1:]:
            same_name = plain(twin) == plain(best) and best != column.name
            if (same_name or twin.strip() == best) and self.text(twin) != self.text(best):
                message = f"Two columns are named {best!r}, and their values differ."
                raise InputError(self.problem(message, "Rename or remove one."))
        if plain(best) != plain(column.name):
            self.note(f"column {best!r} is read as {column.name}.")
        return best

    def require(self, column: Column) -> str:
        """The heading of a column that must be there."""
        if (heading := self.find(column)) is None:
            message = f"There is no column {column.name}; there are {self.listing()}."
            raise InputError(self.problem(message, f"Add it, or rename one to {column.name}."))
        return heading

    def named(self, name: str) -> str:
        """The heading that a setting or the project file names, in any spelling."""
        if found := Column(name).matches(self.columns):
            return found[0]
        message = f"There is no column {name!r}."
        raise InputError(self.problem(message, did_you_mean(name, self.columns)))

    def listing(self) -> str:
        """The headings, for a message."""
        return some((repr(name[:40]) for name in self.columns), 20) or "none"

    def note(self, text: str) -> None:
        if (note := f"{self.label}: {text}") not in self.notes:
            self.notes.append(note)

    def tell(self, note: Note | None) -> None:
        """Hand on the notes."""
        if note is not None:
            for text in self.notes:
                note(text)

    def text(self, heading: str) -> list[str]:
        """A column as text; empty where a cell is. Whole numbers have no ".0"."""
        return [as_text(cell) for cell in self.frame[heading]]

    def numbers(self, heading: str, column: Column | None = None) -> Floats:
        """A column as numbers, in the unit of ``column``; NaN where a cell is blank."""
        column = column or Column(heading)
        cells = self.frame[heading]
        own_mark = decimal_mark(cells)
        units = {plain(unit): factor for unit, factor in column.units.items()}
        units[""] = column.factor(heading) or 1.0
        values = np.full(len(cells), np.nan)
        problems = []
        for place, (row, cell) in enumerate(cells.items()):
            if is_blank(cell):
                continue
            try:
                value, unit = parse_number(cell, own_mark or self._mark_for(cell, column))
                values[place] = value * units[plain(unit) if unit else ""]
            except UnclearNumberError:
                whole, decimal = (str(cell).replace(",", ".").replace(".", s) for s in ("", "."))
                message = f"{heading} is {cell!r}, which may mean {whole} or {decimal}."
                problems.append(self.problem(message, f"Write {whole} or {decimal}0.", row))
            except (ValueError, KeyError):
                message = f"{heading} is {str(cell)[:60]!r}, which is not a number."
                problems.append(self.problem(message, "Type the number alone.", row))
        if problems:
            raise InputError(*first_of(problems))
        return values

    def filled(self, columns: Mapping[str, Floats]) -> Iterator[tuple[Any, dict[str, float]]]:
        """Each row's index, and those of its numbers in these columns that are not blank."""
        for place, row in enumerate(self.frame.index):
            yield row, {k: float(c[place]) for k, c in columns.items() if not np.isnan(c[place])}

    def _mark_for(self, cell: Any, column: Column) -> str | None:
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            return "."
        typed = "," if "," in cell else "."
        if column.small:
            return typed
        usual = typed if typed == self.usual_mark else None
        return self.proven_mark or self.mark_of_cells or usual

    @cached_property
    def mark_of_cells(self) -> str | None:
        """The decimal mark that the cells prove, if they prove one."""
        return decimal_mark(self.frame.head(2000).to_numpy().ravel())


def as_text(cell: Any) -> str:
    """A cell as an id or a name."""
    if isinstance(cell, str):
        return cell.strip()
    if is_blank(cell):
        return ""
    return (
        str(int(cell)) if isinstance(cell, float | np.floating) and cell.is_integer() else str(cell)
    )
