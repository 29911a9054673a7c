import os
import shutil
import subprocess
import sys
from pathlib import Path

import owfgis

HEAVY = {"numpy", "pandas", "pydantic", "numba", "shapely", "rasterio", "rich", "matplotlib"}
KERNEL = "import numba\n@numba.njit(cache=True)\ndef twice(x):\n    return 2 * x\n"
FIRST_RUN = """
import owfgis.cli
owfgis.cli.main.callback()
from owfgis.cli.core.compiling import announce_compiling
from owfgis.kernel import twice
with announce_compiling(lambda event: print(event.text.split()[0])):
    print(twice(21))
"""


def python(script, **options):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_help_loads_every_command_and_no_heavy_library():
    words = python(
        "import sys, owfgis.cli; owfgis.cli.main(['--help'], standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    assert {"plan", "map", "owfgis.cli.plan"} <= set(words)
    assert not HEAVY & set(words)


def test_a_read_only_install_compiles_once_and_says_so(tmp_path):
    """A file in the place of each cache folder stops even the superuser from writing there."""
    package = tmp_path / "owfgis"
    shutil.copytree(
        Path(owfgis.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "kernel.py").write_text(KERNEL)
    (blocked := package / "__pycache__").touch()
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python(FIRST_RUN, cwd=tmp_path, env=environment) == ["Compiling", "42"]
    assert python(FIRST_RUN, cwd=tmp_path, env=environment) == ["42"]
