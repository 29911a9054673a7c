import subprocess
import sys

HEAVY = {"numpy", "pandas", "pydantic", "numba", "shapely", "rasterio", "rich", "matplotlib"}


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
