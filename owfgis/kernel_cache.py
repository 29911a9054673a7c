"""Where numba keeps the compiled kernels, and when it has to compile them again.

Every kernel takes its ``njit`` from here, so that these rules are in place before it is defined.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import caching, event

from owfgis.progress import CLOCK, Event, Listener

__all__ = ["announce_compiling", "njit"]

COMPILING = "Compiling the fast routines for this machine. Later runs skip this step."
_PACKAGE = Path(__file__).parent
_KERNEL_FILE = re.compile(rb"^from (numba\b|owfgis\.\S*kernel)", re.M)
_IMPORTED = re.compile(rb"^from owfgis\.(\S+) import", re.M)


def announce_compiling(listener: Listener) -> AbstractContextManager[Any]:
    """Send a note whenever numba has to compile a kernel that is not in its cache."""
    return event.install_listener("numba:compile", _Announcer(listener))


class _Announcer(event.Listener):
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def on_start(self, event: Any) -> None:
        if _is_ours(event.data["dispatcher"].py_func):
            self._listener(Event("note", COMPILING))

    def on_end(self, event: Any) -> None:
        pass


class _StopClock(event.Listener):
    """A first run compiles for longer than the usual time limit, which would leave it no search."""

    def on_start(self, event: Any) -> None:
        CLOCK.pause()

    def on_end(self, event: Any) -> None:
        CLOCK.resume()


class _PrivateLocator(caching.InTreeCacheLocator):
    """The last resort, for a read-only installation and a user with no home to write in."""

    def get_cache_path(self) -> str:
        return str(_private_folder() / self.get_suitable_cache_subpath(self._py_file))


def _for_our_kernels(locator: Any) -> Any:
    """One of numba's places for a cache, which leaves the kernels of other packages alone."""

    class Locator(locator):
        @classmethod
        def from_function(cls, function: Any, file: str) -> Any:
            return super().from_function(function, file) if _is_ours(function) else None

        def get_source_stamp(self) -> bytes:
            return _source_stamp()

    return Locator


@cache
def _source_stamp() -> bytes:
    """A digest of all files with kernels, and of those that they import, such as for constants.

    Numba's own stamp is of one file, though a kernel holds the code of its helpers in others.
    """
    sources = {path: path.read_bytes() for path in _PACKAGE.rglob("[!.]*.py")}
    files = {path for path, source in sources.items() if _KERNEL_FILE.search(source)}
    modules = {name.decode() for path in files for name in _IMPORTED.findall(sources[path])}
    files |= {_PACKAGE / f"{name.replace('.', '/')}.py" for name in modules}
    return hashlib.sha256(b"".join(sources.get(path, b"") for path in sorted(files))).digest()


def _is_ours(function: Any) -> bool:
    return (function.__module__ or "").startswith("owfgis.")


@cache
def _private_folder() -> Path:
    """Cached kernels are run as code, so nobody else may be able to write there."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"owfgis-cache-{os.getuid()}"
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            found = folder.lstat()
            if found.st_uid == os.getuid() and not found.st_mode & 0o077:
                return folder
        except OSError:
            pass
    passing = tempfile.mkdtemp(prefix="owfgis-cache-")
    atexit.register(shutil.rmtree, passing, ignore_errors=True)
    return Path(passing)


_PLACES = (
    caching.UserProvidedCacheLocator,  # NUMBA_CACHE_DIR
    caching.InTreeCacheLocator,
    caching.UserWideCacheLocator,
    _PrivateLocator,
)
caching.CacheImpl._locator_classes[:0] = [_for_our_kernels(place) for place in _PLACES]
event.register("numba:compile", _StopClock())
