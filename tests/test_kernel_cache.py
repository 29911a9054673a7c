import os
import shutil
import subprocess
import sys
from pathlib import Path

import owfgis

KERNEL = """from owfgis.kernel_cache import njit
from owfgis.factors import FACTOR
@njit(cache=True)
def scaled(x):
    return FACTOR * x
"""
RUN = """
from owfgis.kernel_cache import announce_compiling
from owfgis.scaling import scaled
with announce_compiling(lambda event: print(event.text.split()[0])):
    print(scaled(21))
"""


def test_a_read_only_install_compiles_once_for_each_change_and_says_so(tmp_path):
    """A file in the place of each cache folder stops even the superuser from writing there."""
    package = tmp_path / "owfgis"
    shutil.copytree(
        Path(owfgis.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "scaling.py").write_text(KERNEL)
    (package / "factors.py").write_text("FACTOR = 2")
    (blocked := package / "__pycache__").touch()
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))

    def run():
        words = [sys.executable, "-c", RUN]
        return set(subprocess.check_output(words, cwd=tmp_path, env=environment, text=True).split())

    assert run() == {"Compiling", "42"}
    (package / "no_kernel_uses_this.py").write_text("OTHER = 1")
    assert run() == {"42"}
    (package / "factors.py").write_text("FACTOR = 3")
    assert run() == {"Compiling", "63"}
