import csv
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from pyproj import Transformer

from owfgis.output.spreadsheets import write_csv, write_workbook
from owfgis.output.tables import assumptions, bill_of_materials, headlines, summary_table
from tests.output.builders import HOSTILE, ORIGIN, with_layers


def test_the_bill_sums_each_cable_type_and_takes_in_equipment(design):
    rows = [("Transformer", 2.0, "piece", 9e6), ("Reactors", 40.0, "Mvar", 1e6)]
    equipment = pd.DataFrame(rows, columns=["item", "quantity", "unit", "capex"])
    bill = bill_of_materials(replace(design, tables={"equipment": equipment}))
    assert bill.fillna(0).to_numpy().tolist() == [
        ["array", "thin", 2, 1700, 170_000],
        ["array", "thick", 1, 850, 255_000],
        ["export", "export", 1, 3025, 3_025_000],
        ["equipment", "Transformer", 2, 0, 9e6],
        ["equipment", "Reactors, 40 Mvar", 1, 0, 1e6],
    ]


def test_the_bill_counts_feeder_bays_and_forks(design):
    prices = design.settings.changed({"array": {"feeder_bay_cost": 500, "fork_cost": 70}})
    forked = with_layers(design, array_cables=design.array_cables.assign(to_id=["B", "S", "B"]))
    bill = bill_of_materials(replace(forked, settings=prices)).set_index("item")
    assert bill.capex[["Feeder bays", "Forks at turbines"]].tolist() == [500, 70]


def test_each_study_leads_with_its_own_figures(design):
    compared = {"best": "point_to_point", "schemes": {"point_to_point": {"investment": 3e6}}}
    judged = replace(design, summary={"violations": {"count": 0}, **compared})
    assert headlines(judged) == [
        ("3 turbines", "30 MW"),
        ("Violations", "0"),
        ("Best of those compared", "Point to point"),
        ("Total investment", "3.00 M EUR"),
    ]
    route = replace(design, layers={}, summary={"length_m": 950.0, "cost": 2e6})
    assert headlines(route) == [("Length", "950 m"), ("Cost", "2.00 M EUR")]


def test_the_summary_gives_each_figure_its_unit(design):
    array = {"minimised": "length", "bound": 9.0, "capex": 7.0, "load_mw": [1.0]}
    units = summary_table(replace(design, summary={"array": array})).unit
    assert units.tolist() == ["", "m", "EUR", "MW"]


def test_assumptions_tell_what_was_given_from_what_was_not(design):
    changed = replace(design, settings=design.settings.changed(clearance=75))
    table = assumptions(changed).set_index("setting")
    assert table.index[table.source == "given"].tolist() == ["array.clearance_m"]
    assert table.value["array.clearance_m"] == 75
    assert "yearly rate" in table.meaning["economics.discount_rate"]


def test_the_workbook_has_numbers_as_numbers_and_names_as_text(hostile, tmp_path):
    book = openpyxl.load_workbook(write_workbook(hostile, tmp_path / "plan.xlsx"))
    assert {"Cable schedule", "Turbines", "Assumptions"} < set(book.sheetnames)
    header, *rows = book["Cable schedule"].values
    schedule = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert schedule["From"] == HOSTILE[:4]
    assert schedule["Length (m)"] == (600, 800, 1000, 3000)
    assert list(book["Bill of materials"].values)[-1] == (None, "Total", None, 5575, 3_450_000)
    kinds = {cell.data_type for sheet in book for row in sheet for cell in row}
    assert "f" not in kinds


def test_no_csv_field_runs_as_a_formula(hostile, tmp_path):
    changed = replace(hostile, tables={"offsets": pd.DataFrame({"=x": [-1.5], "y": ["-1+Ø"]})})
    folder = write_csv(changed, tmp_path / "tables")

    def read(name):
        with (folder / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    assert [row["from_id"] for row in read("cable_schedule.csv")] == [*HOSTILE[:3], "'=1+1"]
    degrees = [read("turbines.csv")[2][key] for key in ("latitude", "longitude")]
    place = Transformer.from_crs(4326, 32631).transform(*map(float, degrees))
    assert place == pytest.approx((ORIGIN[0] + 700, ORIGIN[1]), abs=0.01)
    assert read("offsets.csv") == [{"'=x": "-1.5", "y": "'-1+Ø"}]
