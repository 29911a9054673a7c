import subprocess
import sys
from pathlib import Path

import pytest

BUILD = Path(__file__).parents[2] / "qgis_plugin" / "build_zip.py"


@pytest.fixture
def build_zip(tmp_path):
    def build(*options):
        command = [sys.executable, BUILD, "-o", tmp_path / "dist", *options]
        return Path(subprocess.check_output(command, text=True).strip())

    return build
