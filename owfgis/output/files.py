"""Write a file whole or not at all, and never over an input."""

import itertools
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from owfgis.errors import InputError, OwfgisError, Problem

# SQLite would play these back into whichever file takes the name of the one they belong to.
JOURNALS = ("-wal", "-shm", "-journal")

Destination = tuple[Path, Sequence[str]]  # a path and its allowed endings; a folder has none


def check_destinations(
    destinations: Iterable[Destination], *, inputs: Iterable[str | Path] = (), overwrite: bool
) -> None:
    """Raise an InputError with every reason why these outputs could not be written."""
    sources = [Path(source) for source in inputs]
    problems, taken = [], set()
    for path, suffixes in destinations:
        try:
            fault = _fault(path, suffixes, sources, overwrite)
            if path.resolve() in taken:
                fault = "Two outputs have this name.", "Give each its own."
            taken.add(path.resolve())
        except OSError as error:
            fault = f"This cannot be written: {error.strerror}.", "Choose another name."
        if fault:
            problems.append(Problem(*fault, file=str(path)))
    if problems:
        raise InputError(*problems)


def _fault(
    path: Path, suffixes: Sequence[str], inputs: list[Path], overwrite: bool
) -> tuple[str, str] | None:
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        return "This is an input, and inputs are never written over.", "Choose another name."
    if suffixes and path.is_dir():
        return "This is a folder.", f"Name a file, such as {path / ('plan' + suffixes[0])}."
    if suffixes and path.suffix.lower() not in suffixes:
        return "The name has the wrong ending for this output.", f"End it with {suffixes[0]}."
    if not suffixes and path.exists() and not path.is_dir():
        return "This is a file, but the output is a folder of files.", "Name a folder."
    if not overwrite and (any(path.iterdir()) if path.is_dir() else path.exists()):
        return "This exists already.", "Add --overwrite, or choose another name."
    folder = path.resolve().parent if suffixes else path.resolve()
    folder = next(place for place in (folder, *folder.parents) if place.exists())
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return f"Nothing can be written in {folder}: {error.strerror}.", "Choose another folder."
    return None


def write_whole(
    path: Path,
    write: Callable[[Path], object],
    *,
    overwrite: bool,
    inputs: Iterable[str | Path] = (),
) -> Path:
    """Have ``write`` fill a draft beside ``path``, then swap it in. Returns the path written.

    That is another name, with a warning, if the old file is in use.
    """
    check_destinations([(path, [path.suffix.lower()])], inputs=inputs, overwrite=overwrite)
    target = path.resolve() if path.is_symlink() else path.absolute()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".owfgis-", dir=target.parent) as folder:
            draft = Path(folder) / f"draft{path.suffix.lower()}"
            write(draft)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if _swap(draft, target):
                return path
            spare = _spare_name(target)
            draft.replace(spare)
    except OSError as error:
        raise OwfgisError(f"{path} could not be written: {error.strerror or error}.") from error
    warnings.warn(
        f"{path} is open in another program, or was not closed properly. "
        f"It is unchanged, and the result is in {spare}.",
        stacklevel=2,
    )
    return spare


def write_bytes(
    path: Path, data: bytes, *, overwrite: bool, inputs: Iterable[str | Path] = ()
) -> Path:
    """``write_whole`` for content that is ready."""
    return write_whole(path, lambda to: to.write_bytes(data), overwrite=overwrite, inputs=inputs)


def _has_journal(path: Path) -> bool:
    return any(Path(f"{path}{ending}").exists() for ending in JOURNALS)


def _swap(draft: Path, path: Path) -> bool:
    if _has_journal(path):
        return False
    try:
        draft.replace(path)
    except PermissionError:  # Windows locks a file that Excel or QGIS has open
        return False
    return True


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in names if not name.exists() and not _has_journal(name))
