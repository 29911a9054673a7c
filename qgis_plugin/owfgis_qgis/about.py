"""The plugin's own version and icon."""

import configparser
from pathlib import Path

from qgis.PyQt.QtGui import QIcon

_FOLDER = Path(__file__).parent
_METADATA = configparser.ConfigParser()
_METADATA.read(_FOLDER / "metadata.txt", encoding="utf-8")
VERSION = _METADATA["general"]["version"]


def icon() -> QIcon:
    return QIcon(str(_FOLDER / "icon.png"))
