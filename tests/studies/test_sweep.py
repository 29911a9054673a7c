import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from geopandas import GeoDataFrame
from PIL import Image
from shapely import LineString, Point

import owfgis
from owfgis.cli import main
from owfgis.cli.sweep import _parse_axes
from owfgis.studies.sweep.cases import prepare
from owfgis.studies.sweep.worker import run_case

CRS = "EPSG:32631"
LENGTH_M = 3000  # three turbines in a row with their substation, a kilometre apart
PROJECT = """crs = "EPSG:32631"
[layers]
turbines = "turbines.csv"
substations = "substations.csv"
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"T{n},{500_000 + 1000 * n},5800000,10\n" for n in (1, 2, 3))
    Path("turbines.csv").write_text(f"id,x,y,power_mw\n{rows}")
    Path("substations.csv").write_text("id,x,y\nOSS,500000,5800000\n")
    Path("project.toml").write_text(PROJECT)
    for name, price, capacity in (("cheap", 100, 40), ("dear", 300, 40), ("thin", 50, 5)):
        Path(f"{name}.csv").write_text(f"name,cost_per_m,capacity_mw\nA,{price},{capacity}\n")
    Path("broken.csv").write_text("name,capacity_mw\nA,40\n")
    line = LineString([(500_000, 5_800_000), (503_000, 5_800_000)])
    GeoDataFrame(geometry=[line], crs=CRS).to_file("drawn.shp")
    return Path("project.toml")


@pytest.fixture
def site(project):
    return owfgis.read_site(project, settings={"array.cables": "cheap.csv"})


def slack_sweep(site, count, **options):
    """Cases with a closed form: slack adds to the half of the price that is not for laying."""
    vary = {"array.slack_percent": np.arange(count) * 10}
    arguments = {"design": "drawn.shp"}
    return owfgis.sweep(site, vary, study="evaluate", arguments=arguments, **options)


def slack_capex(count):
    return pytest.approx([100 * LENGTH_M * (1 + n / 20) for n in range(count)])


def workers_alive():
    children = psutil.Process().children()
    running = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in running if "sweep.worker" in " ".join(child.cmdline())]


def test_the_command_goes_on_after_bad_cases_and_resumes(project):
    def run(catalogues, *more):
        grid = ["--vary", "array.slack_percent=0,10", "--vary", f"array.cables={catalogues}"]
        words = ["sweep", str(project), *grid, "--quick", "--workers", "1", "-o", "out", *more]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    cases = json.loads(run("cheap.csv,broken.csv,thin.csv,dear.csv", "--json").stdout)["cases"]
    table = pd.read_csv("out/sweep.csv")
    assert list(table["status"]) == ["done", "failed", "infeasible", "done"] * 2
    prices = np.array([100, 300, 105, 315])
    assert list(table["array.capex"].dropna()) == pytest.approx(prices * LENGTH_M)
    assert cases[3]["array.capex"] == pytest.approx(300 * LENGTH_M)
    assert str(Path("broken.csv").absolute()) in table["message"][1]
    stored = owfgis.read_design(Path("out", table["file"][7]))
    assert stored.array_cables["capex"].sum() == pytest.approx(315 * LENGTH_M)
    assert stored.settings.array.cables == Path("dear.csv").absolute()
    assert Image.open("out/sweep.png").width > 500

    written = {path: path.stat().st_mtime_ns for path in Path("out/cases").iterdir()}
    again = run("dear.csv,cheap.csv", "--plot", "array.capx")
    assert "4 of 4 cases are kept" in again.stderr
    assert "Did you mean array.capex?" in again.stderr
    assert {path: path.stat().st_mtime_ns for path in Path("out/cases").iterdir()} == written
    assert not Path("out/sweep.png").exists()


def test_a_script_needs_no_main_guard(project):
    Path("script.py").write_text(
        "import owfgis\n"
        "open('starts', 'a').write('x')\n"
        "site = owfgis.read_site('project.toml')\n"
        "vary = {'array.cables': ['cheap.csv', 'dear.csv']}\n"
        "own = {'design': 'drawn.shp'}\n"
        "table = owfgis.sweep(site, vary, study='evaluate', arguments=own, workers=2)\n"
        "print(*table['array.capex'])"
    )
    printed = subprocess.check_output([sys.executable, "script.py"], text=True)
    assert list(map(float, printed.split())) == pytest.approx([100 * LENGTH_M, 300 * LENGTH_M])
    assert Path("starts").read_text() == "x"


def test_an_interrupted_sweep_resumes_and_outlives_a_killed_worker(site):
    def interrupt(event):
        if event.text.startswith("Ran 2 of"):
            raise KeyboardInterrupt

    table = slack_sweep(site, 8, folder="out", workers=1, progress=interrupt)
    assert list(table["status"]) == ["done"] * 2 + ["not run"] * 6
    assert not workers_alive()
    killed, said = [], []

    def kill(event):
        said.append(event.text)
        if event.text.startswith("Ran 1 of"):
            killed.extend(workers_alive())
            killed[0].kill()

    table = slack_sweep(site, 8, folder="out", workers=1, progress=kill)
    assert killed and said[-1] == "Ran 6 of 6 cases"
    assert list(table["array.capex"]) == slack_capex(8)


def test_dask_needs_no_shared_disk_and_outlives_a_killed_worker(site, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "killed"

    class DieInSecondCase(distributed.WorkerPlugin):
        begun = 0

        def transition(self, key, start, finish, **more):
            self.begun += finish == "executing" and key.startswith("case")
            if self.begun == 2 and not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)

    def remove_the_inputs(event):
        for path in (*tmp_path.glob("*.csv"), *tmp_path.glob("drawn.*")):
            path.unlink()

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        with distributed.Client(cluster) as client:
            client.register_plugin(DieInSecondCase())
        where = {"scheduler": cluster.scheduler_address, "folder": "out"}
        table = slack_sweep(site, 5, progress=remove_the_inputs, **where)
    assert marker.exists()
    assert list(table["array.capex"]) == slack_capex(5)
    assert len(list(Path("out/cases").glob("*.gpkg"))) == 5


def test_a_worker_of_another_version_says_so():
    assert "install 0.0.1 there" in run_case("0.0.1", b"", b"").message


def test_a_case_is_known_by_the_content_of_its_inputs(site):
    def key(site, **changes):
        vary = {name.replace("__", "."): [value] for name, value in changes.items()}
        return prepare(site, "plan", vary | {"seed": [0]}, {})[1][0].key

    before = key(site)
    Path("copy.csv").write_bytes(Path("cheap.csv").read_bytes())
    assert key(site, array__cables="copy.csv", solver__threads=3) == before
    assert key(site, array__clearance_m=50) == before
    moved = site.substations.set_geometry([Point(500_000, 5_800_000.001)], crs=site.crs)
    others = {key(site, array__clearance_m=51), key(site.replace(substations=moved))}
    Path("cheap.csv").write_text("name,cost_per_m,capacity_mw\nA,101,40\n")
    assert len({before, key(site), *others}) == 4


def test_values_that_clash_fail_only_their_own_case(site):
    vary = {"routing.min_depth_m": [5, 30], "routing.max_depth_m": [20, 40]}
    cases = prepare(site, "plan", vary, {})[1]
    assert [bool(case.fault) for case in cases] == [False, False, True, False]


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({"array.topolgy": ["ring"]}, {}, "Did you mean topology?"),
        ({"array.topology": ["ring", "star"]}, {}, "cannot be 'star'"),
        ({"array.cables": ["cheap.csv", "daer.csv"]}, {}, "Did you mean dear.csv?"),
        ({"input.turbine_power_mw": [8, 9]}, {}, "cannot vary"),
        ({"seed": []}, {}, "no values"),
        ({"seed": range(200), "clearance": range(200)}, {}, "40,000 cases"),
        ({"seed": [1]}, {"study": "route"}, "both ends"),
        ({"seed": [1]}, {"study": "evaluate"}, "a design or a baseline"),
        ({"topolgy": ["ring"]}, {}, "Did you mean topology?"),
        ({"seed": [1]}, {"settings": {"input.turbine_power_mw": 8}}, "while the site is read"),
        ({"seed": [1]}, {"study": "compare", "arguments": {"design": "x"}}, "takes no design"),
        ({"seed": [1]}, {"folder": "cheap.csv"}, "Name a folder"),
        ({"seed": [1]}, {"workers": 0}, "1 or more"),
    ],
)
def test_mistakes_are_refused_before_any_case_runs(site, vary, options, words):
    with pytest.raises(owfgis.InputError) as caught:
        owfgis.sweep(site, vary, **options)
    assert words in str(caught.value)


def test_a_flag_of_another_study_is_refused(project):
    words = ["sweep", str(project), "--vary", "seed=1,2", "--from", "T1", "-o", "out"]
    result = CliRunner().invoke(main, words)
    assert result.exit_code == 2 and "--from goes only with --study route" in result.stderr


def test_a_table_that_is_not_a_sweeps_is_left_alone(site):
    Path("sweep.csv").write_text("mine")
    with pytest.raises(owfgis.InputError, match="exists already"):
        owfgis.sweep(site, {"seed": [1]}, folder=".")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("66, 132", [66, 132]),
        ("[66,132]", [66, 132]),
        ("[ring,string]", ["ring", "string"]),
        ("1,full", [1, "full"]),
        ('"a,b.csv","c.csv"', ["a,b.csv", "c.csv"]),
        ("[[0,1]],[[0,2]]", [[[0, 1]], [[0, 2]]]),
    ],
)
def test_values_are_toml_or_bare_words(text, values):
    assert _parse_axes(None, None, (f"a.b={text}",)) == {"a.b": values}
