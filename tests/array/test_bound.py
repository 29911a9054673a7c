import numpy as np
import pytest

from owfgis.array.bound.relaxation import Relaxation
from owfgis.array.schedule import schedule
from owfgis.progress import Deadline
from owfgis.solver.client import Solver
from tests.array.farms import cables, farm, grid, plan_array


@pytest.mark.parametrize("topology", ["branched", "string"])
def test_cuts_raise_the_bound_and_cut_off_no_design(topology):
    site, catalogue = farm(grid(6, 4, 200), [(1500, -2000)]), cables((30, 400), (70, 600))
    designs = [
        plan_array(site, catalogue, topology=topology, **array)[0]
        for array in ({}, {"objective": "length"}, {"balanced": True})
    ]
    with Solver() as solver:
        relaxation = Relaxation(designs[0].problem, solver)
        bounds = list(relaxation.improve(Deadline()))
    assert bounds[0] < 0.995 * bounds[-1]
    assert bounds[-1] <= designs[0].summary["objective"] * (1 + 1e-9)
    rows = relaxation.rows
    for design in designs:
        laid = schedule(design.problem, design.layout)
        row, _, value = rows.entries(laid.source, laid.target, (laid.load_mw / 10).astype(int))
        excess = np.bincount(row, value, len(rows.limits)) - rows.limits
        assert (np.where(rows.signs, excess * rows.signs, -abs(excess)) > -1e-6).all()
