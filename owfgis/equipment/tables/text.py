"""Users' files as bytes and as text, whatever saved them."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from owfgis.errors import InputError, Problem, did_you_mean

MAX_TEXT_MB = 100
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")  # Windows, DOS, and Excel on old Macs
_WESTERN_SIGNS = set("°º²³µ€£±–—‘’“”´\xa0ßàáâãäåæçèéêëíîïñòóôõöøúùûüÄÅÆÉÖØÜ")


def locate(text: str | Path, folder: Path) -> Path:
    """A path as it was typed on any system, relative to ``folder``."""
    name = str(text).strip()
    if not os.path.exists(folder / name):
        name = name.replace("\\", "/")
    return folder / os.path.expanduser(name)


def check_file(path: Path, limit_mb: float = float("inf")) -> None:
    """Raise unless ``path`` is a file that can be read, with something in it but not too much."""
    name = str(path)
    try:
        if not path.exists():
            raise InputError(Problem("There is no such file.", _similar_file(path), name))
        if not path.is_file():
            raise InputError(Problem("This is not a file.", "Name a file.", name))
        with path.open("rb"):
            size = path.stat().st_size
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        fix = "Check its permissions, and close any program that locks it."
        raise InputError(Problem(f"The file cannot be read: {reason}.", fix, name)) from None
    if size == 0:
        raise InputError(Problem("The file is empty.", "Save or copy it again.", name))
    if size > limit_mb * 1e6:
        message = f"The file has {size / 1e6:,.0f} MB; the limit for its kind is {limit_mb:,} MB."
        raise InputError(Problem(message, "Save only the part that is needed.", name))


def _similar_file(path: Path) -> str:
    names = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    same = [name for name in names if name.casefold() == path.name.casefold()]
    advice = did_you_mean(path.name, same or names)
    return advice if advice.startswith("Did") else "Check the path."


def read_text(
    path: Path, notes: list[str], *, encoding: str | None = None, limit_mb: float = MAX_TEXT_MB
) -> str:
    """The text of a file, with plain line ends. A guessed code page is added to ``notes``."""
    check_file(path, limit_mb)
    data = path.read_bytes()
    codec = encoding or _unicode_codec(data)
    if codec is None:
        codec = _code_page(data)
        notes.append(f"{path.name} is not Unicode and was read as {codec}: check accented names.")
    try:
        text = data.decode(codec)
    except (UnicodeError, LookupError):
        message = f"The file cannot be read as {codec} text."
        raise InputError(Problem(message, "Save it as UTF-8.", str(path))) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(Problem("This is not a text file.", "Save it as UTF-8.", str(path)))
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text))


def _unicode_codec(data: bytes) -> str | None:
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    head = data[:2000]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    """A few accents say too little for statistics, so Western pages are tried by their signs."""
    sample = data[:200_000]
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return max(_WESTERN_PAGES, key=lambda page: _western_score(sample, page))
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def _western_score(data: bytes, page: str) -> int:
    text = data.decode(page, errors="replace")
    signs = sum(sign in _WESTERN_SIGNS for sign in text)
    degrees = len(re.findall(r"\d°", text))
    return signs + degrees - 10 * text.count("\ufffd")
