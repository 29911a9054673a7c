"""Split settings, as people type or paste them, into the pairs of ``--set``.

The values stay as they were written: owfgis reads them.
"""

from __future__ import annotations

import re
from typing import Iterator

from qgis.core import QgsProcessingException

_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|(?:^|(?<=[\s\],]))#.*""")
_NOT_SETTINGS = ("format_version", "name", "site", "crs", "bathymetry", "layers")


def split_settings(text: str, *, project_file: bool = False) -> dict[str, str]:
    """The value of each dotted key. A project file's layers are left out."""
    section, pairs = "", {}
    for statement in _statements(text):
        if header := re.fullmatch(r"\[+\s*([\w.]+)\s*\]+", statement):
            section = f"{header[1]}."
            continue
        key, equals, value = statement.partition("=")
        key = section + key.strip()
        if not equals:
            raise QgsProcessingException(f"Write the setting {statement!r} as section.key = value.")
        if not (project_file and key.partition(".")[0] in _NOT_SETTINGS):
            pairs[key] = value.strip()
    return pairs


def _statements(text: str) -> Iterator[str]:
    """Lines without comments, joined while a bracket is open."""
    pending, depth = "", 0
    for line in text.splitlines():
        bare = _TEXT_OR_COMMENT.sub("", line)
        depth += sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
        pending += " " + _TEXT_OR_COMMENT.sub(lambda m: "" if m[0][0] == "#" else m[0], line)
        if depth <= 0:
            if pending.strip():
                yield pending.strip()
            pending, depth = "", 0
    if pending.strip():
        yield pending.strip()
