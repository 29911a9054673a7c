"""Users' files as bytes and as text, whatever saved them."""

import codecs
import os
import re
import unicodedata
from difflib import get_close_matches
from pathlib import Path

from owfgis.errors import InputError, Problem

MAX_TEXT_MB = 100
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = "owfgis.stray_bytes"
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
    by_case = {name.casefold(): name for name in names}
    nearest = get_close_matches(path.name.casefold(), by_case, n=1, cutoff=0.75)
    return f"Did you mean {by_case[nearest[0]]}?" if nearest else "Check the path."


def read_text(
    path: Path, notes: list[str], *, encoding: str | None = None, limit_mb: float = MAX_TEXT_MB
) -> str:
    """The text of a file, with plain line ends. A guessed code page is added to ``notes``."""
    check_file(path, limit_mb)
    data = path.read_bytes()
    codec, errors = encoding or _unicode_codec(data), "strict"
    if codec is None:
        codec = _code_page(data)
        errors = _STRAY_BYTES if codec == "utf-8" else "strict"
        notes.append(
            f"{path.name} does not state its encoding and was read as {codec}. "
            "If names look wrong, save it as UTF-8."
        )
    try:
        text = data.decode(codec, errors)
    except (UnicodeError, LookupError):
        message = f"The file cannot be read as {codec} text."
        raise InputError(Problem(message, "Save it as UTF-8.", str(path))) from None
    text = re.sub("[\0\ufeff]", "", text).rstrip("\x1a")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 5:
        raise InputError(Problem("This is not a text file.", "Save it as UTF-8.", str(path)))
    text = re.sub(r"\r+\n|\r", "\n", text)
    return unicodedata.normalize("NFC", re.sub(r"(?m)^```\w* *$", "", text))


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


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
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return "utf-8"  # edited since in a program that is not
    words = re.findall(rb"[\x80-\xff]{4,}", sample)
    if not words:
        return max(_WESTERN_PAGES, key=lambda page: _western_score(sample, page))
    if all(re.fullmatch(rb"[\xc0-\xff][\xb8\xe0-\xff]+", word) for word in words):
        return "cp1251"  # Cyrillic words, in small letters after the first
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"


def _western_score(data: bytes, page: str) -> int:
    text = data.decode(page, errors="replace")
    signs = sum(sign in _WESTERN_SIGNS for sign in text)
    degrees = len(re.findall(r"\d°", text))
    return signs + degrees - 10 * text.count("\ufffd")
