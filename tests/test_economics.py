import math

import numpy as np
import pytest

from owfgis.economics import Lay, annuity, cable_capex, rated_loss_mw
from owfgis.equipment.cables import Cable
from owfgis.settings.economics import EconomicsSettings

CABLE = Cable(
    name="c",
    cost_per_m=500,
    capacity_mw=60,
    voltage_kv=66,
    resistance_ohm_per_km=0.05,
    laying_share=0.4,
)


def test_the_seabed_scales_only_the_laying_share():
    lay = Lay(*np.array([[1000.0], [1060.0], [2000.0], [7000.0]]))
    assert cable_capex(CABLE, lay) == pytest.approx([300 * 1060 + 200 * 2000 + 7000])


def test_the_loss_is_three_i_squared_r():
    amps = 50e6 / (math.sqrt(3) * 66e3)
    assert rated_loss_mw(CABLE, np.array([2000.0]), 50) == pytest.approx([3 * amps**2 * 0.1 / 1e6])


@pytest.mark.parametrize("rate", [0, 0.07])
def test_the_annuity_is_the_sum_of_discounted_years(rate):
    expected = sum((1 + rate) ** -year for year in range(1, 21))
    economics = EconomicsSettings(discount_rate=rate, lifetime_years=20)
    assert annuity(economics) == pytest.approx(expected)
