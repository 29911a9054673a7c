"""The ``where`` option of a layer: applied to a table, and explained when it fails."""

import re
import sqlite3
from contextlib import closing

import numpy as np

from owfgis.aliases import Bools
from owfgis.equipment.tables import Table
from owfgis.errors import InputError, some


def matching_rows(table: Table, where: str) -> Bools:
    """The rows that an SQL condition picks. GDAL does this for the files that it reads."""
    quoted = ['"{}" NUMERIC'.format(name.replace('"', '""')) for name in table.columns]
    rows = zip(
        *([text or None for text in table.text(name)] for name in table.columns), strict=True
    )
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute(f"CREATE TABLE cells ({', '.join(quoted)})")
            database.executemany(f"INSERT INTO cells VALUES ({','.join('?' * len(quoted))})", rows)
            found = database.execute(f"SELECT _rowid_ - 1 FROM cells WHERE {where}").fetchall()
            keep = np.isin(np.arange(len(table)), [row[0] for row in found])
    except sqlite3.Error as error:
        raise bad_filter(table, where, error) from None
    if not keep.any():
        raise empty_filter(table, where)
    return keep


def bad_filter(table: Table, where: str, error: Exception) -> InputError:
    """The error for a ``where`` that is not valid."""
    fix = f"Write it as in QGIS, with text in single quotes. The fields are {table.listing()}."
    return InputError(table.problem(f"The filter {where!r} fails: {error}.", fix))


def empty_filter(table: Table, where: str) -> InputError:
    """The error for a ``where`` that picks nothing, with the values that it could pick."""
    fix = f"The fields are {table.listing()}."
    for name in table.columns:
        if re.search(rf"\b{re.escape(name)}\b", where, re.IGNORECASE):
            values = sorted(set(table.text(name)) - {""})
            fix = f"{name} holds: {some(values, 25)}."
            break
    return InputError(table.problem(f"The filter {where!r} matches nothing.", fix))
