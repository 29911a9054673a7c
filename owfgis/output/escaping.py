"""Keep users' text as text, wherever it goes. All escaping is done here."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

# Controls but tab and newline, direction overrides, and what is not a character at all.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# Folium evaluates what it is given as a Jinja template, and puts it into JavaScript literals.
_ENTITIES = {ord(mark): f"&#{ord(mark)};" for mark in "&<>\"'`$\\{}\n\u2028\u2029"}
_FORMULA_MARKS = ("=", "+", "-", "@")


def printable(value: object) -> str:
    r"""Spell out the characters that would steer a terminal or spoil an XML file.

    >>> print(printable("a\x1b[2J"))
    a\x1b[2J
    """
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(value))


def markup(value: object) -> str:
    """Text that is inert in HTML, XML, a JavaScript string and a Jinja template.

    >>> markup("{{6*7}}")
    '&#123;&#123;6*7&#125;&#125;'
    """
    return printable(value).translate(_ENTITIES)


def csv_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_MARKS):
        return f"'{value}"
    return value


def plain(value: Any) -> Any:
    """The same data in the types of JSON. What is not a finite number becomes None."""
    if type(value) in (str, int, bool):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if isinstance(value, str | int | None) else str(value)


def to_json(value: Any, *, indent: int | None = None) -> str:
    """Strict JSON in ASCII."""
    return json.dumps(plain(value), indent=indent, allow_nan=False)


def script_json(value: Any) -> str:
    r"""JSON that cannot end the ``<script>`` element in which it stands.

    >>> print(script_json("</script>"))
    "\u003c/script>"
    """
    text = json.dumps(plain(value), separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")
