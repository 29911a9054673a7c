from itertools import pairwise

import pytest

from owfgis.equipment.catalogue import array_catalogue, read_catalogue
from owfgis.settings.array import ArraySettings
from tests.site.builders import refusal, write


@pytest.mark.parametrize("voltage", [33, 66, 132])
def test_a_larger_built_in_cable_costs_more_and_loses_less(voltage):
    cables = array_catalogue(ArraySettings(voltage_kv=voltage))
    assert len(cables) >= 3 and {cable.voltage_kv for cable in cables} == {voltage}
    for small, large in pairwise(cables):
        assert small.capacity_mw < large.capacity_mw and small.cost_per_m < large.cost_per_m
        assert small.resistance_ohm_per_km > large.resistance_ohm_per_km


def test_the_default_carries_the_turbines_of_the_iea_740_mw_plant():
    cables = {cable.cross_section_mm2: cable for cable in array_catalogue(ArraySettings())}
    assert [cables[section].capacity_mw // 10 for section in (95, 240, 500)] == [3, 5, 7]


def test_a_data_sheet_is_read_in_its_own_units(tmp_path):
    text = (
        "Type;U (V);Rated current [A];Price k€/km;R mΩ/km;L (mH/km);C (µF/km);Laying share %;Mass\n"
        "big;66000;655;666;30;0,34;0,29;48;40\nsmall;66000;300;508;170;0,44;0,17;63;20\n"
    )
    notes = []
    small, big = read_catalogue(write(tmp_path / "c.csv", text), note=notes.append)
    assert (small.name, big.cost_per_m, big.voltage_kv) == ("small", 666, 66)
    assert big.capacity_mw == pytest.approx(74.877, abs=1e-3)
    assert big.resistance_ohm_per_km == pytest.approx(0.03)
    assert big.reactance_ohm_per_km == pytest.approx(0.1068, abs=1e-4)
    assert big.capacitance_nf_per_km == pytest.approx(290)
    assert big.laying_share == pytest.approx(0.48)
    assert any("not used: 'Mass'" in note for note in notes)


def test_all_faults_come_together(tmp_path):
    text = "name,capacity_mw,cost_per_m,resistance\nA,-1,5,0.1\nA,30,,0.1\nC,,7,170\n"
    message = refusal(read_catalogue, write(tmp_path / "c.csv", text))
    for fault in (
        "Line 2: capacity_mw is -1",
        "Line 3: cost_per_m is empty",
        "Line 4: There is no rating",
        "Line 4: resistance_ohm_per_km is 170",
        "2 cables are named 'A'",
    ):
        assert fault in message


def test_the_voltage_picks_rows_and_serves_those_without(tmp_path):
    path = write(tmp_path / "c.csv", "name,kv,ampacity_a,cost\nA,33,500,1\nB,66,500,2\n")
    assert "mixes cables of 33, 66 kV" in refusal(array_catalogue, ArraySettings(cables=path))
    assert [c.name for c in array_catalogue(ArraySettings(cables=path, voltage_kv=66))] == ["B"]
    assert "only for 33, 66, 132 kV" in refusal(array_catalogue, ArraySettings(voltage_kv=20))
    write(path, "name,ampacity_a,cost\nA,1000,1\n")
    (cable,) = array_catalogue(ArraySettings(cables=path, voltage_kv=10))
    assert cable.capacity_mw == pytest.approx(17.3205, abs=1e-4)
