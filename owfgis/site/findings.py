"""What reading a site brings to light: problems, guesses, warnings and the files used."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from owfgis.errors import InputError, Problem

_HASHED_WHOLE_BYTES = 2**31


@dataclass
class Findings:
    """Collects everything, so that all problems are reported together."""

    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of a step that fails, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def record(self, path: Path) -> None:
        """Keep the SHA-256 of a file that was read, and of a Shapefile's other parts."""
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        if path.suffix.lower() == ".shp":
            parts = (".DBF", ".PRJ") if path.suffix.isupper() else (".dbf", ".prj")
            files += map(path.with_suffix, parts)
        for file in files:
            name = str(file.absolute())
            if name not in self.sources and file.is_file():
                self.sources[name] = _digest(file)


def _digest(path: Path) -> str:
    if (size := path.stat().st_size) > _HASHED_WHOLE_BYTES:
        return f"not hashed: {size} bytes"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
