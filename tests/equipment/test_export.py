import math

import pandas as pd
import pytest

from owfgis.equipment.catalogue import read_catalogue
from owfgis.equipment.export import export_cables
from owfgis.equipment.plant import export_plant
from owfgis.errors import InputError
from owfgis.settings.export import ExportSettings


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return save


def test_a_users_catalogue_rates_each_mode_by_its_own_formula(saved):
    path = saved(
        "Name;Mode;Voltage (kV);Current (A);cost_per_m\nA;AC;275;900;1500,5\nD;HVDC;525;2000;2100\n"
    )
    notes = []
    ac, dc = export_cables(ExportSettings(cables=path), note=notes.append)
    assert (ac.mode, ac.cost_per_m) == ("hvac", 1500.5)
    assert (ac.capacity_mw, dc.capacity_mw) == pytest.approx((math.sqrt(3) * 247.5, 2100))
    assert any("charging current is left out for the export cables A." in note for note in notes)
    assert not any("not used" in note for note in notes)


def test_a_workbook_has_a_sheet_for_each_kind_and_the_mode_under_any_heading(tmp_path):
    row = {"name": ["C"], "kv": 320, "ampacity_a": 1000, "cost": 900, "mass": 40}
    with pd.ExcelWriter(path := tmp_path / "cables.xlsx") as book:
        pd.DataFrame(row | {"kv": 66}).to_excel(book, sheet_name="Array cables", index=False)
        pd.DataFrame(row | {"kind": "DC"}).to_excel(book, sheet_name="Export cables", index=False)
    notes = []
    (cable,) = export_cables(ExportSettings(cables=path), note=notes.append)
    assert (cable.mode, cable.capacity_mw, read_catalogue(path)[0].voltage_kv) == ("hvdc", 640, 66)
    assert any(note.endswith("not used: 'mass'.") for note in notes)


def test_faults_of_a_catalogue_come_together(saved):
    path = saved("name,mode,capacity_mw,cost_per_m\nA,hvac,300,1\nB,steam,300,1\n")
    with pytest.raises(InputError, match=r"(?s)3 problems.*no voltage_kv.*'steam'"):
        export_cables(ExportSettings(cables=path))


def test_a_plant_table_changes_only_the_cells_that_it_fills(saved):
    path = saved("name,fixed_cost,cost_per_mva\nAC platform,5000000,\n")
    usual, own = export_plant(ExportSettings()), export_plant(ExportSettings(plant=path))
    assert own == usual | {"ac_platform": usual["ac_platform"]._replace(fixed_cost=5e6)}


def test_faults_of_a_plant_table_come_together(saved):
    path = saved("name,fixed_cost\nac_platfrom,1\ndc_platform,-1\n")
    with pytest.raises(InputError, match=r"(?s)Did you mean ac_platform.*at least 0"):
        export_plant(ExportSettings(plant=path))
