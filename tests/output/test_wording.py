import pytest

from owfgis.output.wording import format_value, summary_blocks


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("length_m", 950.04, "950 m"),
        ("length_m", 40_750.0, "40.75 km"),
        ("failure_cost", 1_234_567.0, "1.23 M GBP"),
        ("cost_per_m", 450.0, "450 GBP/m"),
        ("curtailed_mwh_per_year", 12_345.6, "12,346 MWh/year"),
        ("resistance_ohm_per_km", 0.0754, "0.0754 Ω/km"),
        ("gap", 0.0123, "1.23 %"),
        ("loading_percent", 99.5, "99.5 %"),
        ("seed", 12_345_678, "12345678"),
        ("bound", None, "–"),
        ("capex", float("nan"), "–"),
    ],
)
def test_the_ending_of_a_key_gives_the_unit(key, value, text):
    assert format_value(key, value, "GBP") == text


def test_a_length_objective_is_not_money():
    summary = {"minimised": "length", "objective": 20_000.0, "bound": 19_000.0}
    (block,) = summary_blocks(summary, "EUR")
    assert block.rows[1:] == [["Objective", "20.00 km"], ["Lower bound", "19.00 km"]]


def test_alternatives_stand_side_by_side_and_nothing_is_dropped():
    summary = {
        "best": "ring",
        "branched": {"investment": 1e6, "total": 3e6, "links": [{"id": "x_m", "load_mw": 5.0}]},
        "ring": {"investment": 2e6, "total": 2.5e6, "links": []},
        "wind": {"mean_m_per_s": 9.5},
    }
    top, both, *rest = summary_blocks(summary, "EUR")
    assert top.rows == [["Best", "ring"]]
    assert both.header == ["", "Branched", "Ring"]
    assert both.rows[1] == ["Total (EUR)", "3.00 M", "2.50 M"]
    assert {block.title: block.rows for block in rest} == {
        "Branched: Links": [["x_m", "5 MW"]],
        "Wind": [["Mean", "9.5 m/s"]],
    }
