"""Longitudes and latitudes as they are typed."""

import re
import unicodedata

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_PART})\s*(?:°|DEG|D|:|-(?=\d)|\s|)\s*"
    rf"(?:(?<![\d.,])(?P<minutes>{_PART})\s*(?:'|:|-(?=\d)|\s|)\s*"
    rf"(?:(?<![\d.,])(?P<seconds>{_PART})\s*(?:\"|'')?)?)?\s*(?P<after>[NSEW])?"
)
_SIGNS = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")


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
