"""Checks through processing.run, with no desktop. Run by the Python that QGIS is built for."""

import json
import math
import os
import sys
import unittest
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import qgis.utils
from harness import (
    EAST,
    HOME,
    NORTH,
    UTM,
    Log,
    column,
    feature,
    memory_layer,
    run_checks,
    shape,
    small_farm,
    wait_for,
)
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

NAMES = {"plan", "route", "costmap", "compare", "nplus", "cluster", "evaluate", "check"}
QUICK = {"QUICK": True, "THREADS": 1, "OUTPUT": "TEMPORARY_OUTPUT"}


def start_qgis():
    os.environ.update(QT_QPA_PLATFORM="offscreen", TMPDIR=str(HOME))
    application = QgsApplication([], False, str(HOME / "profile"))
    application.initQgis()
    plugins = HOME / "profile" / "python" / "plugins"
    zipfile.ZipFile(os.environ["OWFGIS_ZIP"]).extractall(plugins)
    sys.path += [str(plugins), f"{QgsApplication.pkgDataPath()}/python/plugins"]
    from processing.core.Processing import Processing

    Processing.initialize()
    qgis.utils.plugin_paths = [str(plugins)]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("owfgis_qgis")
    assert qgis.utils.startProcessingPlugin("owfgis_qgis")
    return application


def failure(name, parameters):
    with unittest.TestCase().assertRaises(QgsProcessingException) as caught:
        processing.run(f"owfgis:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})
    return str(caught.exception)


@contextmanager
def interpreter(path):
    QgsSettings().setValue("owfgis/interpreter", str(path))
    try:
        yield
    finally:
        QgsSettings().remove("owfgis/interpreter")


def raster(name, value):
    """An ASCII grid with no CRS of its own: QGIS alone knows it."""
    path = HOME / f"{name}.asc"
    header = f"ncols 60\nnrows 40\nxllcorner {EAST - 7000}\nyllcorner {NORTH - 3000}\ncellsize 200"
    path.write_text("\n".join([header, *[f"{value} " * 60] * 40]))
    layer = QgsRasterLayer(str(path), name)
    layer.setCrs(QgsCoordinateReferenceSystem(UTM))
    return QgsProject.instance().addMapLayer(layer)


def landfall():
    return memory_layer("Landfall", "id:string", [("Point(-6000 400)", "Beach")])


def descendants(pid):
    children = []
    for file in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += file.read_text().split()
    return [each for child in children for each in (child, *descendants(child))]


def command_line(pid):
    """Empty once the process has ended."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_text()
    return ""


def check_every_command_has_an_algorithm_with_help():
    algorithms = QgsApplication.processingRegistry().providerById("owfgis").algorithms()
    assert {each.name() for each in algorithms} == NAMES
    assert all(len(each.shortHelpString()) > 300 for each in algorithms)


def check_plan_takes_layers_as_qgis_shows_them_despite_its_environment():
    rows = [(f"Point({1000 * n} 0)", 7, f'É "{n}"', 8000, "x") for n in range(1, 6)]
    turbines = memory_layer("WTG", "fid:int tag\\:string p:int geom:string", rows, "EPSG:4326")
    turbines.setSubsetString("$id != 5")
    turbines.startEditing()
    turbines.deleteFeature(4)
    turbines.addFeature(feature(turbines, "Point(3000 1000)", 7, "unsaved", 8000, "x"))
    rows = [("Point(0 0)", "OSS"), ("Point(2500 500)", "not selected")]
    stations = memory_layer("Platforms", "id:string", rows, "EPSG:3857")
    stations.selectByIds([1])
    settings = HOME / "réglages.toml"
    tables = '[layers]\nland = "no"\n[solver]\ntime_limit_s = 77\n[array]\nslack_percent = 50 # ['
    settings.write_text(f'site = "no"\n{tables}')
    output = HOME / "mes résultats" / "plan é.gpkg"
    parameters = QUICK | {
        "TURBINES": turbines,
        "TURBINES_ID_FIELD": "tag\\",
        "TURBINES_POWER_MW_FIELD": "p",
        "SUBSTATIONS": QgsProcessingFeatureSourceDefinition(stations.id(), True),
        "BATHYMETRY": raster("fond marin", -20),
        "SETTINGS_FILE": str(settings),
        "SETTINGS": 'array.objective = length\narray.forbidden_links = [\n["OSS", "unsaved"]]',
        "VOLTAGE": 3,
        "OUTPUT": str(output),
        "MAP": str(output.with_suffix(".html")),
    }
    (HOME / "proj.db").write_text("of another PROJ")
    (HOME / "shapely.py").write_text("raise SystemExit('of another Python')")
    names = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "PYTHONHOME", "PYTHONPATH")
    with patch.dict(os.environ, dict.fromkeys(names, str(HOME))):
        made = processing.run("owfgis:plan", parameters)
    cables = made["ARRAY_CABLES"]
    assert made["OUTPUT"] == str(output)
    assert set(column(cables, "from_id")) == {'É "1"', 'É "2"', 'É "3"', "unsaved"}
    assert sorted(column(cables, "load_mw")) == [8, 16, 24, 32]
    assert math.isclose(made["ARRAY_LENGTH_M"], 4000, rel_tol=2e-3)
    assert math.isclose(sum(column(cables, "cable_length_m")), 4 * (1500 + 2 * 20), rel_tol=2e-3)
    assert all(name.startswith("132") for name in column(cables, "cable"))
    assert "leaflet" in Path(made["MAP"]).read_text()
    assert made["EXPORT_CABLES"] is None
    record = dict(
        zip(*(column(f"{output}|layername=run", key) for key in ("key", "value")), strict=True)
    )
    assert json.loads(record["settings"])["solver"]["time_limit_s"] == 77
    opened = QgsVectorLayer(cables)
    assert opened.renderer().classAttribute() == "cable"


def check_errors_come_in_the_words_of_owfgis_and_name_the_users_layer():
    layers = small_farm()
    layers["TURBINES"].dataProvider().deleteFeatures([1])
    layers["TURBINES"].dataProvider().changeAttributeValues({3: {1: -5.0}})
    message = failure("plan", layers | {"SETTINGS": "array.clearence_m = 3"})
    assert 'Layer "Turbines", feature 3: power_mw is -5. It must be above 0.' in message
    assert "Did you mean clearance_m?" in message
    assert "Traceback" not in message
    assert "as section.key = value" in failure("plan", layers | {"SETTINGS": "ring"})
    layers["TURBINES"].setCrs(QgsCoordinateReferenceSystem())
    assert '"Turbines" has no CRS' in failure("plan", layers)


def check_a_wrong_interpreter_is_explained():
    layers = small_farm()
    with interpreter(HOME / "nowhere"):
        assert "is not a program that exists" in failure("plan", layers)
    with interpreter("/bin/false"):
        assert "does not run owfgis" in failure("plan", layers)
    with patch.dict(os.environ, PATH=str(HOME)):
        assert "pip install" in failure("plan", layers)
    for version, fix in (("0.0.9", "Upgrade owfgis"), ("99.0.0", "Upgrade the plugin")):
        other = HOME / "owfgis"
        other.write_text(f"#!/bin/sh\necho owfgis, version {version}")
        other.chmod(0o755)
        with interpreter(other):
            message = failure("plan", layers)
        assert version in message and fix in message
    bare = HOME / "bare"
    (bare / "bin").mkdir(parents=True)
    (bare / "pyvenv.cfg").write_text("home = /usr/bin\ninclude-system-site-packages = false")
    (bare / "bin" / "python").symlink_to(sys.executable)
    with interpreter(bare / "bin" / "python"):
        assert "owfgis is not installed in" in failure("plan", layers)


def check_cancel_ends_owfgis_and_its_solver():
    log, running, timer = Log(), [], QTimer()

    def cancel_once_the_solver_runs():
        family = descendants(os.getpid())
        solving = any("owfgis.solver" in command_line(pid) for pid in family)
        if solving and any(", best " in stage for stage in log.stages):
            running.extend(family)
            log.cancel()

    timer.timeout.connect(cancel_once_the_solver_runs)
    timer.start(50)
    output = HOME / "cancelled.gpkg"
    parameters = small_farm(9, 8) | {"TIME_LIMIT": 600, "THREADS": 2, "OUTPUT": str(output)}
    with interpreter(os.environ["OWFGIS_PYTHON"]):
        processing.run("owfgis:plan", parameters, feedback=log)
    timer.stop()
    assert len(running) >= 2
    wait_for(lambda: not any(map(command_line, running)), 60)
    assert not output.exists()


def check_route_chains_in_a_model():
    wreck = memory_layer("Wreck", "r:double", [("Point(2000 0)", 0.0)])
    wall = "Polygon((1900 -1000, 2100 -1000, 2100 1000, 1900 1000, 1900 -1000))"
    start = shape("Point(0 0)", "EPSG:3857").asPoint()
    values = {
        "FROM": f"{start.x()},{start.y()} [EPSG:3857]",
        "TO": f"{EAST + 4000},{NORTH} [{UTM}]",
        "EXCLUSIONS": wreck.id(),
        "MORE_EXCLUSIONS": [memory_layer("Wall", "", [(wall,)]).id()],
        "CELL_SIZE": 100,
    }
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("m")
    route = QgsProcessingModelChildAlgorithm("owfgis:route")
    route.setChildId("route")
    for name, value in values.items():
        route.addParameterSources(name, [source.fromStaticValue(value)])
    statistics = QgsProcessingModelChildAlgorithm("qgis:basicstatisticsforfields")
    statistics.setChildId("statistics")
    statistics.addParameterSources("INPUT_LAYER", [source.fromChildOutput("route", "ROUTES")])
    statistics.addParameterSources("FIELD_NAME", [source.fromStaticValue("length_m")])
    model.addChildAlgorithm(route)
    model.addChildAlgorithm(statistics)
    steps = processing.run(model, {})["CHILD_RESULTS"]
    round_the_wall = 2 * math.hypot(1900, 1000) + 200
    assert math.isclose(steps["statistics"]["SUM"], round_the_wall, rel_tol=5e-3)
    assert math.isclose(steps["route"]["LENGTH_M"], round_the_wall, rel_tol=5e-3)


def check_route_over_a_cost_raster_needs_no_other_layer():
    unused = memory_layer("No CRS", "", [("Point(0 0)",)])
    unused.setCrs(QgsCoordinateReferenceSystem())
    parameters = {
        "FROM": f"{EAST - 3000},{NORTH} [{UTM}]",
        "TO": f"{EAST},{NORTH + 4000} [{UTM}]",
        "COST": raster("prices", 7),
        "EXCLUSIONS": unused,
        "OUTPUT": "TEMPORARY_OUTPUT",
        "EXCEL": "TEMPORARY_OUTPUT",
    }
    made = processing.run("owfgis:route", parameters)
    assert math.isclose(made["ROUTE_COST"], 7 * 5000, rel_tol=1e-4)
    assert zipfile.is_zipfile(made["EXCEL"])


def check_costmap_reads_a_virtual_raster_and_loads_styled():
    grid = raster("grid", -20)
    virtual = HOME / "mosaic.vrt"
    virtual.write_text(
        f'<VRTDataset rasterXSize="60" rasterYSize="40"><SRS>{UTM}</SRS><GeoTransform>'
        f"{EAST - 7000},200,0,{NORTH + 5000},0,-200</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>'
        f"{grid.source().replace('&', '&amp;')}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    rock = "Polygon((1200 200, 1800 200, 1800 800, 1200 800, 1200 200))"
    parameters = small_farm() | {
        "BATHYMETRY": str(virtual),
        "COST_ZONES": memory_layer("Rock", "hardness:double", [(rock, 3.0)]),
        "COST_ZONES_FACTOR_FIELD": "hardness",
        "CELL_SIZE": 100,
        "OUTPUT": "TEMPORARY_OUTPUT",
    }
    processing.runAndLoadResults("owfgis:costmap", parameters)
    (layer,) = QgsProject.instance().mapLayersByName("Cost map")
    places = (QgsPointXY(EAST + x, NORTH + 500) for x in (1500, 500))
    on_rock, on_sand = (layer.dataProvider().sample(place, 1)[0] for place in places)
    assert on_rock > 1.2 * on_sand > 0
    assert layer.renderer().type() == "singlebandpseudocolor"


def check_check_maps_problems_and_never_writes_over_an_input():
    layers, file = small_farm(), str(HOME / "site.gpkg")
    processing.run("native:savefeatures", {"INPUT": layers["TURBINES"], "OUTPUT": file})
    zone = memory_layer("Wreck", "buffer_m:double", [("Point(1000 0)", 100.0)])
    parameters = layers | {"TURBINES": file, "EXCLUSIONS": zone, "OUTPUT": file}
    made = processing.run("owfgis:check", parameters)
    assert made["READY"] is False
    assert made["OUTPUT"] == str(HOME / "site-2.gpkg")
    (problem,) = QgsVectorLayer(made["PROBLEMS"]).getFeatures("kind = 'problem'")
    assert (problem["file"], problem["feature"]) == ('Layer "site"', "A1")
    assert "Wreck" in problem["message"]
    assert len(column(file, "power_mw")) == 4


def check_compare():
    made = processing.run("owfgis:compare", small_farm() | QUICK)
    assert len(column(made["BRANCHED_CABLES"], "cable")) == 4
    assert any(column(made["RING_CABLES"], "normally_open"))
    assert made["RING_TOTAL"] > 0 and made["BRANCHED_TOTAL"] > 0


def check_nplus():
    made = processing.run("owfgis:nplus", small_farm() | QUICK | {"LANDFALLS": landfall()})
    assert set(column(made["EXPORT_CABLES"], "to_id")) == {"Beach"}
    assert 0 < made["BASELINE_LIFETIME_COST"] <= made["CONVENTIONAL_LIFETIME_COST"]


def check_cluster():
    square = "Polygon((20000 {0}, 24000 {0}, 24000 {1}, 20000 {1}, 20000 {0}))"
    rows = [(square.format(y, y + 4000), name, 300.0) for y, name in ((0, "S"), (6000, "N"))]
    parameters = QUICK | {
        "FARMS": memory_layer("Leases", "id:string size:double", rows),
        "FARMS_CAPACITY_MW_FIELD": "size",
        "LANDFALLS": landfall(),
        "SEARCH": 1,
    }
    made = processing.run("owfgis:cluster", parameters)
    assert "Beach" in column(made["EXPORT_CABLES"], "to_id")
    assert made["SHARED_SIZED_INCOME"] >= made["POINT_TO_POINT_INCOME"]


if __name__ == "__main__":
    application = start_qgis()
    run_checks(dict(globals()))
