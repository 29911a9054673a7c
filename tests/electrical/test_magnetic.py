import math

import numpy as np
import pytest

from owfgis.electrical.magnetic import core_spacing_m, field_area_m2_per_mw
from owfgis.equipment.cables import Cable


def area_by_biot_savart(cores, currents, limit_t):
    """Count the cells of a fine grid in which the summed field of long wires exceeds a limit."""
    axis = np.linspace(-1.5, 1.5, 600)
    offsets = (axis + 1j * axis[:, None])[..., None] - cores
    per_ampere = 2e-7 * offsets / np.abs(offsets) ** 2
    field = np.hypot(np.abs(per_ampere.real @ currents), np.abs(per_ampere.imag @ currents))
    return (field > limit_t).sum() * (axis[1] - axis[0]) ** 2


@pytest.mark.parametrize("direct", [False, True])
def test_the_area_above_the_limit_matches_the_field_of_the_cores(direct):
    cable = Cable(name="x", cost_per_m=1, capacity_mw=1, voltage_kv=220, cross_section_mm2=1000)
    spacing, amperes = core_spacing_m(1000, 220), 1500
    phases = np.exp(2j * math.pi * np.arange(3) / 3)
    if direct:
        cores, currents, power = np.array([-0.5, 0.5]), np.array([1, -1]), 2 * 220
    else:
        cores, currents, power = phases / math.sqrt(3), phases, math.sqrt(3) * 220
    expected = area_by_biot_savart(spacing * cores, amperes * currents, 1e-4)
    found = field_area_m2_per_mw(cable, 1e-4, direct=direct) * power * amperes / 1000
    assert found == pytest.approx(expected, rel=0.02)


def test_a_cable_of_unknown_size_has_no_area():
    assert field_area_m2_per_mw(Cable(name="x", cost_per_m=1, capacity_mw=1), 1e-4) is None
