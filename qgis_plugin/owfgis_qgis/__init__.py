"""owfgis in QGIS: a thin client that runs the command line in an interpreter of its own."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. ``iface`` is None without a desktop."""
    from .plugin import Plugin

    return Plugin(iface)
