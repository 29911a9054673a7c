"""Run one case, in a local process or on a Dask worker."""

import hashlib
import pickle
import tempfile
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from owfgis import child
from owfgis.errors import InfeasibleError, OwfgisError
from owfgis.progress import CLOCK
from owfgis.version import VERSION


@dataclass(frozen=True)
class Outcome:
    """What came of a case. ``message`` is why it has no design, or else its warnings."""

    status: Literal["done", "infeasible", "failed", "not run"]
    message: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = None
    geopackage: bytes = b""


def run_case(version: str, parcel: bytes, settings: bytes, scratch: str | None = None) -> Outcome:
    """The pickles are opened only once it is known that this owfgis can read them."""
    if version != VERSION:
        return Outcome("failed", f"The worker has owfgis {VERSION}; install {version} there.")
    moved: dict[Path, Path] = {}
    try:
        with tempfile.TemporaryDirectory(prefix="owfgis-case-", dir=scratch) as folder:
            outcome = _study(pickle.loads(parcel), pickle.loads(settings), Path(folder), moved)
    except OwfgisError as error:
        status: Any = "infeasible" if isinstance(error, InfeasibleError) else "failed"
        outcome = Outcome(status, str(error))
    except Exception as error:  # one case must not end the others
        outcome = Outcome("failed", f"{type(error).__name__}: {error}")
    message = outcome.message
    for original, copy in moved.items():
        message = message.replace(str(copy), str(original))
    return replace(outcome, message=message)


def _study(parcel: Any, settings: Any, folder: Path, moved: dict[Path, Path]) -> Outcome:
    from owfgis.site.project import paths_in

    files = paths_in(settings)
    layouts = {name: value for name, value in parcel.arguments.items() if isinstance(value, Path)}
    for number, path in enumerate(dict.fromkeys([*files.values(), *layouts.values()])):
        moved[path] = _unpack(path, parcel.files, folder / str(number))
    site = parcel.site.replace(settings=settings.changed({k: moved[x] for k, x in files.items()}))
    arguments = parcel.arguments | {name: moved[path] for name, path in layouts.items()}
    study = getattr(import_module(f"owfgis.studies.{parcel.study}"), parcel.study)
    began = CLOCK.now()  # which stands still while numba compiles
    design = study(site, **arguments)
    seconds = CLOCK.now() - began
    # The record of the run names the user's files, not the copies.
    hashes = {str(path): hashlib.sha256(parcel.files[path]).hexdigest() for path in moved}
    site = design.site.replace(sources=parcel.site.sources | hashes)
    design = replace(design, site=site, settings=design.settings.changed(files))
    stored = design.to_geopackage(folder / "design.gpkg").read_bytes()
    return Outcome("done", " ".join(design.warnings), design.summary, seconds, stored)


def _unpack(path: Path, files: dict[Path, bytes], folder: Path) -> Path:
    from owfgis.studies.sweep.cases import parts_of

    folder.mkdir()
    for part in parts_of(path):
        if part in files:
            (folder / part.name).write_bytes(files[part])
    return folder / path.name


def serve() -> None:
    """Be a local worker: take the parcel and a folder to work in, and then one case at a time."""
    requests, answers = child.connect()
    from owfgis.kernel_cache import announce_compiling

    parcel, scratch = requests.get()
    with announce_compiling(partial(child.send, answers)):
        while True:
            child.send(answers, run_case(VERSION, parcel, requests.get(), scratch))
