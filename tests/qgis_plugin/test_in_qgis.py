"""Start the real QGIS twice, each time with a fresh profile, and run the checks in inside/."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

INSIDE = Path(__file__).with_name("inside")
SYSTEM_PYTHON = Path("/usr/bin/python3")
BINDINGS = Path("/usr/lib/python3/dist-packages/qgis")
HANG_S = 1500


@pytest.fixture
def run_checks(build_zip, tmp_path):
    if not (BINDINGS.is_dir() and all(map(shutil.which, ("qgis", "xvfb-run", "xauth")))):
        reason = "needs QGIS: apt-get install qgis python3-qgis xvfb xauth"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    home, programs = tmp_path / "Éole & Søn", tmp_path / "bin"
    home.mkdir()
    programs.mkdir()
    (programs / "owfgis").symlink_to(Path(sys.executable).with_name("owfgis"))
    kept = {key: x for key, x in os.environ.items() if key.startswith(("NUMBA_", "OWFGIS_"))}
    environment = kept | {
        "PATH": f"{programs}{os.pathsep}{os.defpath}",
        "HOME": str(home),
        "TMPDIR": str(tmp_path),  # xvfb-run cannot have spaces in it
        "LANG": "C.UTF-8",
        "PYTHONPATH": str(INSIDE),
        "PYTHONDONTWRITEBYTECODE": "1",
        "OWFGIS_ZIP": str(build_zip()),
        "OWFGIS_PYTHON": sys.executable,
    }

    def run(*command):
        log = tmp_path / "qgis.log"
        with log.open("w") as file:
            options = {"stdout": file, "stderr": file, "start_new_session": True}
            process = subprocess.Popen(command, env=environment, cwd=home, **options)
            try:
                process.wait(HANG_S)
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        text = log.read_text(errors="replace")
        if not re.search(r"Ran [1-9]\d* tests? in .*\n\nOK\n", text):
            pytest.fail(text, pytrace=False)

    return run


def test_processing_without_a_desktop(run_checks):
    run_checks(SYSTEM_PYTHON, INSIDE / "headless.py")


def test_the_desktop(run_checks):
    qgis = ("qgis", "--nologo", "--noversioncheck", "--code", INSIDE / "desktop.py")
    run_checks("xvfb-run", "-a", "-s", "-screen 0 1280x900x24", *qgis)
