"""The menu and the toolbar."""

from __future__ import annotations

import html
from functools import partial
from pathlib import Path
from typing import Any, Callable

import qgis.utils
from qgis import processing
from qgis.core import Qgis, QgsApplication, QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu, QPushButton

from ..about import icon
from ..client.snapshot import file_of
from ..project import results
from ..project.geopackage import Contents, table_of
from ..project.locks import set_locked
from ..provider import ALGORITHMS
from .demo import GROUP, show_demo
from .settings_page import PAGE, PageFactory
from .tasks import Job, writing


class Menu:
    """Adds itself to the desktop; ``remove`` undoes that."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._page = iface, PageFactory()
        self._menu = QMenu("owfgis", iface.mainWindow())
        self._menu.setIcon(icon())
        self._bar = iface.addToolBar("owfgis")
        self._bar.setObjectName("owfgisToolbar")
        self._fill()
        iface.pluginMenu().addMenu(self._menu)
        iface.registerOptionsWidgetFactory(self._page)
        results.on_loaded.append(self._announce)

    def remove(self) -> None:
        results.on_loaded.remove(self._announce)
        self._iface.unregisterOptionsWidgetFactory(self._page)
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._iface.mainWindow().removeToolBar(self._bar)
        self._menu.deleteLater()
        self._bar.deleteLater()

    def _fill(self) -> None:
        theme = QgsApplication.getThemeIcon
        plan, evaluate, *others = ALGORITHMS
        self._add(f"{plan.title}…", partial(self._open, "plan"), icon())
        self._add(f"{evaluate.title}…", partial(self._open, "evaluate"), theme("mIconSuccess.svg"))
        self._add("Lock selected cables", partial(self._lock, True), theme("locked.svg"))
        self._add("Unlock selected cables", partial(self._lock, False))
        self._add("Plan around locked cables…", self._plan_the_rest, theme("mActionRefresh.svg"))
        self._add("Open the web map", self._open_web_map, theme("mIconWms.svg"))
        self._menu.addSeparator()
        for algorithm in others:
            self._add(f"{algorithm.title}…", partial(self._open, algorithm.command))
        self._menu.addSeparator()
        self._add("Load the demo site", self._load_demo, theme("mActionAddMap.svg"))
        self._add("Settings…", self._open_settings)

    def _add(self, text: str, slot: Callable[[], object], picture: QIcon | None = None) -> None:
        """An entry of the menu. One with a picture is on the toolbar too."""
        action = self._menu.addAction(text)
        action.triggered.connect(lambda: slot())
        if picture is not None:
            action.setIcon(picture)
            self._bar.addAction(action)

    def _open(self, command: str, parameters: dict[str, Any] | None = None) -> None:
        if "processing" not in qgis.utils.active_plugins:
            self._warn("Tick Processing in Plugins > Manage and Install Plugins first.")
            return
        processing.execAlgorithmDialog(f"owfgis:{command}", parameters or {})

    def _open_settings(self) -> None:
        self._iface.showOptionsDialog(self._iface.mainWindow(), PAGE)

    def _lock(self, locked: bool) -> None:
        layer = self._iface.activeLayer()
        is_lines = isinstance(layer, QgsVectorLayer) and int(layer.geometryType()) == 1
        if not (is_lines and layer.selectedFeatureCount()):
            self._warn("Click a layer of cables, and select some of them first.")
        elif table_of(layer) == "export_cables":
            self._warn("Only array cables can be locked.")
        elif not set_locked(layer, locked):
            self._warn(f'The layer "{layer.name()}" cannot be edited.')

    def _plan_the_rest(self) -> None:
        group, layer = results.current_group("array_cables"), self._iface.activeLayer()
        parameters = {} if group is None else results.follow_up(group)
        if isinstance(layer, QgsVectorLayer) and layer.fields().lookupField("locked") >= 0:
            parameters["START"] = layer.id()
        if "START" in parameters:
            self._open("plan", parameters)
        else:
            self._warn("Plan or draw some cables, and lock those that are to stay.")

    def _open_web_map(self, result: results.Result | None = None) -> None:
        """Show the map of a result, or draw one for a GeoPackage from the command line."""
        if result is None and (group := results.current_group("summary")) is not None:
            result = results.result_of(group)
        if result is not None and result.web_map and Path(result.web_map).is_file():
            _browse(Path(result.web_map))
            return
        layer = self._iface.activeLayer()
        design = result.path if result else layer is not None and file_of(layer)
        if not design:
            self._warn("Click a layer of a result first.")
            return
        page = QgsProcessingUtils.generateTempFilename("map.html")
        work = writing(["map", str(design), "-o", page])
        Job("Drawing the web map", work, _browse, self._fail).start()

    def _load_demo(self) -> None:
        file = Path(QgsApplication.qgisSettingsDirPath(), "owfgis", "demo", "project.toml")
        show = partial(show_demo, iface=self._iface)
        if QgsProject.instance().layerTreeRoot().findGroup(GROUP) is not None:
            self._warn("The demo site is in the project already.")
        elif file.exists():
            show(file)
        else:
            work = writing(["sample", str(file.parent), "--overwrite"])
            Job("Writing the demo site", work, show, self._fail).start()

    def _announce(self, group: Any) -> None:
        """Show a new result in place of the earlier ones, and offer its web map."""
        result, layers = results.result_of(group), results.layers_in(group)
        if "array_cables" in layers:
            for other in results.result_groups():
                if other is not group and "array_cables" in results.layers_in(other):
                    other.setItemVisibilityChecked(False)
                    other.setExpanded(False)
        main = [name for name in ("array_cables", "export_cables", "routes") if name in layers]
        self._iface.setActiveLayer(layers[[*main, *layers][0]])
        if "summary" in layers:
            faults = layers["violations"].featureCount() if "violations" in layers else 0
            text = f"Violations, in red: {faults}. " * bool(faults) + _headline(result.path)
            level = Qgis.MessageLevel.Warning if faults else Qgis.MessageLevel.Success
            self._offer(text, level, "Open the web map", partial(self._open_web_map, result), 20)

    def _warn(self, text: str) -> None:
        self._iface.messageBar().pushWarning("owfgis", html.escape(text))

    def _fail(self, why: str) -> None:
        level = Qgis.MessageLevel.Critical
        self._offer(why.splitlines()[0], level, "Settings…", self._open_settings, 0)

    def _offer(
        self, text: str, level: Any, label: str, slot: Callable[[], object], seconds: int
    ) -> None:
        bar, button = self._iface.messageBar(), QPushButton(label)
        message = bar.createMessage("owfgis", html.escape(text))
        button.clicked.connect(lambda: slot())
        message.layout().addWidget(button)
        bar.pushWidget(message, level, seconds)


def _headline(path: str) -> str:
    figures, parts = Contents.of(path).figures, []
    for part in ("array", "export"):
        length, capex = figures.get(f"{part}.length_m"), figures.get(f"{part}.capex")
        if length and capex:
            parts.append(f"{part.capitalize()} {length / 1e3:,.1f} km, capex {capex / 1e6:,.2f} M.")
    return " ".join(parts) or "The result is loaded."


def _browse(page: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(page)))
