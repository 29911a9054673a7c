"""Find numba a place for its compiled kernels when the installation is read-only."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


@cache
def provide_cache_folder() -> None:
    """Call before importing a kernel: numba refuses to define one that it could not cache.

    It tries ``NUMBA_CACHE_DIR``, the package and the user's cache folder by itself.
    """
    if _is_writable(Path(__file__).parent / "__pycache__"):
        return
    from numba.core import config
    from numba.misc.appdirs import AppDirs

    usual = (config.CACHE_DIR, AppDirs("numba", appauthor=False).user_cache_dir)  # type: ignore[attr-defined]
    if not any(folder and _is_writable(Path(folder)) for folder in usual):
        os.environ["NUMBA_CACHE_DIR"] = _private_folder()
        config.reload_config()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_folder() -> str:
    """Cached kernels are run as code, so nobody else may be able to write there."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"owfgis-cache-{os.getuid()}"
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            found = folder.lstat()
            if found.st_uid == os.getuid() and not found.st_mode & 0o077:
                return str(folder)
        except OSError:
            pass
    passing = tempfile.mkdtemp(prefix="owfgis-cache-")
    atexit.register(shutil.rmtree, passing, ignore_errors=True)
    return passing
