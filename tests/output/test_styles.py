import json
import os
import subprocess
from pathlib import Path

import pytest
from shapely import Point

from owfgis.output.drawing.symbols import SYMBOLS, UNKNOWN, cable_symbols, gradings
from tests.output.builders import HOSTILE_CABLES, layer, with_layers

SYSTEM_PYTHON = Path("/usr/bin/python3")
BINDINGS = Path("/usr/lib/python3/dist-packages/qgis")


def test_cable_types_are_ranked_by_rating_not_by_name_or_load(design):
    cables = design.array_cables.assign(load_mw=[10.0, 5.0, 10.0], loading_percent=[90, 10, 90])
    thin, thick = cable_symbols("array_cables", cables).values()
    assert (thin.label, thick.label) == ("thin", "thick")
    assert thin.width < thick.width


def test_lost_energy_has_one_round_scale_for_all_designs(design):
    layers = [design.array_cables.assign(outage_mwh_per_year=most) for most in (90.0, 730.0)]
    _, lost = gradings(layers)
    assert list(lost.classes) == [200, 400, 600, 800]
    assert lost.symbol(730).label == "600 to 800"


@pytest.mark.skipif(not BINDINGS.is_dir(), reason="needs QGIS (python3-qgis)")
def test_qgis_applies_the_styles_when_it_opens_the_file(hostile, tmp_path):
    mixed = layer([Point(0, 0).buffer(9), Point(0, 0), Point(9, 9)], buffer_m=1.0)
    layers = {
        "exclusions": mixed,
        "substations": layer([Point(0, 0), Point(9, 9)], id=["S", "H"], role=["farm", "hub"]),
        "array_cables": hostile.array_cables.assign(loading_percent=[87.5, 43.7, None]),
    }
    path = with_layers(hostile, **layers).to_geopackage(tmp_path / "plan.gpkg")
    script = Path(__file__).with_name("qgis_styles.py")
    names = ["array_cables", "substations", "exclusions"]
    environment = {"PATH": os.defpath, "HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(
        [SYSTEM_PYTHON, "-I", script, path, *names], env=environment, capture_output=True, text=True
    )
    assert done.stdout, done.stderr
    cables, substations, exclusions = json.loads(done.stdout).values()
    assert cables["legend"] == [*HOSTILE_CABLES, "other"]
    assert cables["colours"] == ["#f0a000", "#6a1b9a", "#f0a000"]
    assert cables["array_cables by loading"] == ["#d9480f", "#2c7bb6", UNKNOWN.colour]
    assert substations["colours"] == [SYMBOLS[name].fill for name in ("substations", "hubs")]
    assert substations["labels"] == "id"
    assert exclusions["colours"][0] == SYMBOLS["exclusions"].fill
