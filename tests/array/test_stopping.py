import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest

from owfgis.array.bound import model
from owfgis.solver import client
from tests.array.farms import cables, farm, grid, plan_array

SITE = farm(grid(9, 8, 200), [(3500, -1500)])


def children(parent):
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if f"PPid:\t{parent}\n" in Path("/proc", pid, "status").read_text():
                yield int(pid)


def test_a_crashing_cbc_leaves_a_design_and_a_warning(monkeypatch):
    monkeypatch.setattr(client, "WORKER", [sys.executable, "-c", "import os; os._exit(11)"])
    site = farm(grid(3, 2, 200), [(1000, -900)])
    design, progress = plan_array(site, cables((30, 400)), solver={"time_limit_s": 600})
    assert len(design.cables) == 6
    assert design.summary["bound"] < design.summary["objective"]
    assert "CBC failed (its process ended with status 11)" in progress.warnings[0]


def test_a_design_is_found_however_short_the_time():
    design, _ = plan_array(SITE, cables((70, 400)), solver={"time_limit_s": 1e-3})
    assert len(design.cables) == 72


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the workers through /proc")
def test_ctrl_c_writes_the_best_design_and_leaves_no_process(tmp_path):
    for name in ("turbines", "substations"):
        getattr(SITE, name).to_file(tmp_path / "site.gpkg", layer=name)
    command = [sys.executable, "-m", "owfgis", "plan", "site.gpkg", "-o", "out.gpkg"]
    options = ["--time-limit", "900", "--progress", "json", "--set", "solver.gap_percent=0"]
    pipes = {"stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with subprocess.Popen([*command, *options], cwd=tmp_path, **pipes) as run:
        workers = []
        for line in run.stderr:
            if json.loads(line).get("gap") is not None:
                workers = list(children(run.pid))
            if workers:
                break
        run.send_signal(signal.SIGINT)
        run.communicate()
    assert run.returncode == 130
    assert len(gpd.read_file(tmp_path / "out.gpkg", layer="array_cables")) == 72
    assert workers
    for pid in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_ctrl_c_while_sizes_are_chosen_skips_the_long_search():
    def interrupt(event):
        if event.text == "Choosing sizes" and event.cost:
            raise KeyboardInterrupt

    catalogue, solver = cables((30, 400), (70, 600)), {"time_limit_s": 900}
    design, progress = plan_array(
        SITE, catalogue, solver=solver, listener=interrupt, max_cable_sizes=1
    )
    assert progress.interrupted
    assert design.summary["bound"] is None
    assert design.cables["cable"].nunique() == 1


def test_a_farm_too_large_for_the_bound_is_planned_without_one(monkeypatch):
    monkeypatch.setattr(model, "MAX_ARCS", 1000)
    site = farm(grid(4, 4), [(1500, -900)])
    design, _ = plan_array(site, cables((70, 400)), solver={"time_limit_s": 0.1})
    assert (len(design.cables), design.summary["gap"]) == (16, None)


def test_a_tiny_rating_among_large_ones_does_not_blow_up_the_bound():
    site = farm(grid(3, 2), [(1000, -900)], [0.01, 15, 15, 15, 15, 15])
    design, _ = plan_array(site, cables((70, 400)), solver={"time_limit_s": 0.1})
    assert (len(design.cables), design.summary["gap"]) == (6, None)
