import sys
from itertools import product

import numpy as np
import pytest

from owfgis.progress import Deadline
from owfgis.solver import client
from owfgis.solver.program import Builder

VALUES, WEIGHTS = np.array([3.0, 4, 5, 7, 2]), np.array([2.0, 3, 4, 5, 3])


@pytest.fixture(scope="module")
def solver():
    with client.Solver() as running:
        yield running


def knapsack(room=8):
    builder = Builder()
    builder.row(builder.columns(-VALUES), WEIGHTS, "<=", room)
    return builder.build()


def test_the_optimum_equals_enumeration_and_cbc_prints_nothing(solver, capfd):
    best = max(VALUES @ taken for taken in product((0, 1), repeat=5) if WEIGHTS @ taken <= 8)
    found = solver.solve(knapsack(), Deadline())
    assert (found.status, found.objective) == ("optimal", -best)
    assert found.bound <= found.objective
    assert solver.solve(knapsack(), Deadline(), cutoff=-best - 0.5).status == "infeasible"
    assert solver.solve(knapsack(room=-1), Deadline()).status == "infeasible"
    assert capfd.readouterr() == ("", "")


def test_a_linear_program_grows_and_shrinks(solver):
    found = solver.relax(knapsack(), Deadline())
    assert found.objective == pytest.approx(-(3 + 7 + 4 / 3))  # greedily, by value for weight
    assert found.duals == pytest.approx([-4 / 3])
    more = Builder(rows=1, columns=4)
    added = more.columns([-20.0])
    more.entries(0, added, 4)
    more.row(added, 1, "<=", 0.5)
    none, first = np.array([], int), np.array([0])
    found = solver.extend(more.build(), Deadline(), drop_rows=none, drop_columns=first)
    assert found.objective == pytest.approx(-(10 + 7 + 4 / 3))


def test_a_worker_that_hangs_is_killed_and_the_start_returned(monkeypatch):
    monkeypatch.setattr(client, "WORKER", [sys.executable, "-c", "import time; time.sleep(600)"])
    start = np.array([1.0, 0, 0, 0, 0])
    with client.Solver() as solver:
        found = solver.solve(knapsack(), Deadline(0.2), start=start)
    assert (found.status, found.objective, found.bound) == ("feasible", -3, -np.inf)


def test_a_cost_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        Builder().columns([1.0, np.inf])
