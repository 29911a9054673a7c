"""A program as arrays, a builder for one, and its solution."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from owfgis.aliases import Bools, Floats, Ints

Sense = Literal["<=", "=", ">="]


class Program(NamedTuple):
    """Minimise ``cost @ x``. The matrix is given by its entries; repeated ones add up."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    senses: list[Sense]
    limits: Floats
    entry_row: Ints
    entry_column: Ints
    entry_value: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """``optimal`` means within the gap asked for. ``failed`` is a crash or an overrun."""

    status: Literal["optimal", "feasible", "infeasible", "unknown", "failed"]
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None  # of the rows, for a relaxation
    crash: str = ""  # why the worker died, unless it was stopped for the deadline


class Builder:
    """Collects columns and rows.

    To extend a program that a solver already holds, start at its numbers of rows and columns.
    """

    def __init__(self, *, rows: int = 0, columns: int = 0) -> None:
        self.row_count, self.column_count = rows, columns
        self._columns: list[Floats] = [np.empty((4, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]
        self._senses: list[Sense] = []
        self._limits: list[float] = []

    def columns(
        self,
        cost: ArrayLike,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: bool = True,
    ) -> Ints:
        """Add a column for each cost, binary by default. Returns their indices, in that shape."""
        block = _stack(cost, lower, upper, integer)
        if not np.isfinite(block[0]).all():
            raise ValueError("CBC calls a model infeasible if a cost is not finite")
        self._columns.append(block)
        self.column_count += block.shape[1]
        added = np.arange(self.column_count - block.shape[1], self.column_count)
        return added.reshape(np.shape(cost))

    def rows(self, sense: Sense, limits: ArrayLike) -> Ints:
        """Add an empty row for each limit. Returns their indices, in that shape."""
        flat = np.ravel(limits).astype(float).tolist()
        self._senses += [sense] * len(flat)
        self._limits += flat
        self.row_count += len(flat)
        return np.arange(self.row_count - len(flat), self.row_count).reshape(np.shape(limits))

    def entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Add to the matrix. The three arguments are broadcast against each other."""
        self._entries.append(_stack(rows, columns, values))

    def row(self, columns: ArrayLike, values: ArrayLike, sense: Sense, limit: float) -> int:
        """Add one row with its entries."""
        index = int(self.rows(sense, limit))
        self.entries(index, columns, values)
        return index

    def build(self) -> Program:
        cost, lower, upper, integer = np.concatenate(self._columns, axis=1)
        row, column, value = np.concatenate(self._entries, axis=1)
        width = max(self.column_count, 1)
        cell, slot = np.unique((row * width + column).astype(np.int64), return_inverse=True)
        total = np.bincount(slot, value, len(cell))
        cell, total = cell[total != 0], total[total != 0]
        senses, limits = list(self._senses), np.array(self._limits)
        return Program(
            cost, lower, upper, integer > 0, senses, limits, cell // width, cell % width, total
        )


def _stack(*parts: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(*parts), dtype=float).reshape(len(parts), -1)
