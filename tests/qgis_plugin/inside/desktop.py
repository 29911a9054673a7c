"""Checks of the desktop, which runs this file with --code."""

import os
from pathlib import Path

import qgis.utils
from clicking import Browser, click, in_dialog, press, run_dialog, values_in
from harness import EAST, HOME, NORTH, UTM, column, run_checks, small_farm, wait_for
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsSettings,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QToolBar, QWidget
from qgis.utils import iface


def layers_of(name):
    group = QgsProject.instance().layerTreeRoot().findGroup(name)
    return {node.name(): node.layer() for node in group.findLayers()}


def check_install_from_zip():
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(os.environ["OWFGIS_ZIP"])
    assert "owfgis_qgis" in qgis.utils.active_plugins
    actions = iface.mainWindow().findChild(QToolBar, "owfgisToolbar").actions()
    assert len(actions) == 6
    assert not any(action.icon().pixmap(24).isNull() for action in actions)


def check_the_demo_fills_the_dialog():
    click("Load the demo site")
    wait_for(QgsProject.instance().mapLayers)
    demo = layers_of("owfgis demo site (synthetic)")
    given = in_dialog("Plan cables…", values_in)
    for name in ("turbines", "substations", "landfalls", "bathymetry", "land", "cost_zones"):
        assert given[name.upper()] == demo[name].id()
    assert given["EXCLUSIONS"] == demo["exclusions (point)"].id()
    assert given["MORE_EXCLUSIONS"] == [demo["exclusions (polygon)"].source()]
    assert Path(given["SETTINGS_FILE"]).name == "project.toml"
    assert demo["turbines"].featureCount() == 60


def check_plan_drag_evaluate_lock_and_plan_the_rest():
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(UTM))
    small_farm()
    log = run_dialog("Plan cables…", {"QUICK": True, "THREADS": 1, "CLEARANCE": 200})
    assert "Capex" in log
    planned = layers_of("owfgis plan")
    cables = planned["array_cables"]
    assert cables.renderer().classAttribute() == "cable"
    assert "by loading" in cables.styleManager().styles()
    assert planned["turbines"].labelsEnabled()
    assert len(QgsProject.instance().layerTreeRoot().children()) == 3
    with Browser() as browser:
        click("Open the web map")
    assert "leaflet" in browser.page.read_text()

    cables.startEditing()
    dragged = next(cables.getFeatures("from_id = 'A1'")).id()
    cables.insertVertex(EAST + 900, NORTH + 900, dragged, 1)  # 141 m from turbine B1
    run_dialog("Evaluate drawn cables…", {"MAP": ""})
    violations = layers_of("owfgis evaluate")["violations"]
    assert any("B1" in text for text in column(violations, "message"))
    assert violations.renderer().symbol().symbolLayer(0).strokeColor().name() == "#e00000"

    cables.moveVertex(EAST + 500, NORTH - 400, dragged, 1)
    kept = cables.getFeature(dragged).geometry()
    iface.setActiveLayer(cables)
    cables.selectByIds([dragged])
    click("Lock selected cables")
    log = run_dialog("Plan around locked cables…", {"MAP": ""})
    assert "MAP.html" not in log
    again = layers_of("owfgis plan 2")["array_cables"]
    (locked,) = again.getFeatures("locked")
    assert locked.geometry().hausdorffDistance(kept) < 0.01
    assert again.featureCount() == 4
    cables.rollBack()


def check_the_settings_page_tests_and_keeps_the_interpreter():
    def use(dialog):
        page, seen = dialog.findChild(QWidget, "owfgisOptions"), []
        for path in (str(HOME / "nowhere"), os.environ["OWFGIS_PYTHON"]):
            wait_for(page.button.isEnabled)
            page.path.setFilePath(path)
            press(page, "Test")
            wait_for(page.button.isEnabled)
            seen.append((page.verdict.text()[0], page.installing.isVisible()))
        page.apply()
        return seen

    assert in_dialog("Settings…", use) == [("✗", True), ("✓", False)]
    assert QgsSettings().value("owfgis/interpreter") == os.environ["OWFGIS_PYTHON"]


def check_unloading_leaves_nothing():
    assert qgis.utils.unloadPlugin("owfgis_qgis")
    assert QgsApplication.processingRegistry().providerById("owfgis") is None
    assert "owfgis" not in [action.text() for action in iface.pluginMenu().actions()]


CHECKS = dict(globals())
QTimer.singleShot(0, lambda: run_checks(CHECKS))
