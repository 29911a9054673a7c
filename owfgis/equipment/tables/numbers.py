"""Numbers as people type them: any decimal mark, grouped thousands, a currency or a unit."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

_BLANKS = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "<null>", "n.a."}
_MONEY = r"(?:[€$£¥]|EUR|USD|GBP|DKK|NOK|SEK|PLN)"
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?)(?:{_MONEY} ?)?(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{{3}}))*)"
    rf"(?P<power>[eE][+-]?\d+)? ?(?P<unit>[^\d\s.,+-].*)?"
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class UnclearNumberError(ValueError):
    """The one mark in a number may be a decimal mark or may group thousands."""


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or holds a usual sign for "no value"."""
    if isinstance(cell, str):
        return cell.strip().casefold() in _BLANKS
    return pd.isna(cell) is True


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number under either decimal mark."""
    if isinstance(cell, str):
        match = _NUMBER.fullmatch(_tidy(cell))
        return match is not None and not match["unit"]
    return isinstance(cell, numbers.Real) and not is_blank(cell)


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark that these cells prove, if they prove one and not the other.

    >>> decimal_mark(["1.234", "0,5"]), decimal_mark(["1.234"])
    (',', None)
    """
    found = (_NUMBER.fullmatch(_tidy(cell)) for cell in cells if isinstance(cell, str))
    marks = {_proven_mark(match["digits"]) for match in found if match} - {None}
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: Any, mark: str | None) -> tuple[float, str]:
    """The value of a cell, and the unit typed after it. ``mark`` settles cases like 1.234.

    >>> parse_number("€ 1.234,5", None), parse_number("8,000 kW", ".")
    ((1234.5, ''), (8000.0, 'kW'))
    """
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        value, unit = float(cell), ""
    elif match := _NUMBER.fullmatch(_tidy(str(cell))):
        digits = _without_groups(match["digits"], mark)
        value, unit = float(match["sign"] + digits + (match["power"] or "")), match["unit"] or ""
    else:
        raise ValueError(cell)
    if not math.isfinite(value):
        raise ValueError(cell)
    return value, unit


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lstrip("'")
    return text.replace("−", "-").replace("–", "-")


def _proven_mark(digits: str) -> str | None:
    marks = re.findall(r"[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    if marks.count(marks[-1]) == 1:
        return marks[-1]
    if re.fullmatch(r"\d{1,3}([.,]\d{2,3})*[.,]\d{3}", digits):
        return "," if marks[-1] == "." else "."
    return None


def _without_groups(digits: str, mark: str | None) -> str:
    if _EITHER.fullmatch(digits) and mark is None:
        raise UnclearNumberError(digits)
    whole, _, fraction = digits.partition(_proven_mark(digits) or mark or ".")
    if not re.fullmatch(r"\d*|\d{1,3}([.,'’ ]\d{2,3})*[.,'’ ]\d{3}", whole):
        raise ValueError(digits)
    return f"{re.sub(r'[^0-9]', '', whole) or 0}.{fraction}"
