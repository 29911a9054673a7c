"""What QGIS loads and unloads."""

from typing import Any

from qgis.core import QgsApplication

from .provider import Provider


class Plugin:
    """Adds the Processing provider and, on the desktop, the menu, toolbar and settings page."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self._menu: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .desktop.menu import Menu

        self.initProcessing()
        if self._iface is not None:
            self._menu = Menu(self._iface)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("owfgis")
        self._menu = self._provider = None
