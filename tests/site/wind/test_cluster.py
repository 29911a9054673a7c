import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, weibull_min
from shapely import box

from owfgis import check
from owfgis.errors import InputError
from owfgis.settings import Settings
from owfgis.site.wind import farm_output
from owfgis.site.wind.cluster import cluster_scenarios, read_farm_speeds
from tests.site.builders import layer, write

LIGHT = Settings().changed({"cluster.samples": 1000, "cluster.scenarios": 40})


def correlation(scenarios):
    matrix = np.cov(scenarios.shares.T, aweights=scenarios.probabilities)
    return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


def test_without_series_near_farms_blow_together_and_each_yields_what_one_farm_does():
    positions = np.array([[0, 0], [5e3, 0], [3e6, 0]])
    scenarios = cluster_scenarios(LIGHT, ["A", "B", "C"], positions, print)
    means = scenarios.probabilities @ scenarios.shares
    assert means == pytest.approx(farm_output(LIGHT).mean, abs=2e-3)
    assert correlation(scenarios)[0, 1] > 0.95
    assert abs(correlation(scenarios)[0, 2]) < 0.15


def test_series_give_each_farm_its_own_weibull_and_the_correlation(tmp_path):
    normal = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.8], [-0.8, 1]], 2000)
    speeds = weibull_min.ppf(norm.cdf(normal), 2.2, scale=[7, 11])
    columns = {"time": range(2000), "b (km/h)": 3.6 * speeds[:, 1], "A": speeds[:, 0]}
    pd.DataFrame(columns).round(2).to_csv(tmp_path / "wind.csv", index=False)
    settings = LIGHT.changed({"cluster.wind_series": tmp_path / "wind.csv"})
    scenarios = cluster_scenarios(settings, ["A", "B"], np.zeros((2, 2)), print)
    alone = [farm_output(LIGHT.changed({"wind.weibull_scale_m_per_s": a})).mean for a in (7, 11)]
    assert scenarios.probabilities @ scenarios.shares == pytest.approx(alone, abs=0.02)
    assert correlation(scenarios)[0, 1] < -0.5


def test_rows_with_a_gap_are_left_out_and_told(tmp_path):
    rows = "".join(f"{speed};{speed},5\n" for speed in range(30))
    (tmp_path / "wind.csv").write_text(f"A;B\n{rows}7;\n-999;8\n")
    notes = []
    speeds = read_farm_speeds(tmp_path / "wind.csv", ["A", "B"], notes.append)
    assert speeds.tolist() == [[speed, speed + 0.5] for speed in range(30)]
    assert any("2 rows with a gap" in note for note in notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,x\n" + "5,6\n7,8\n" * 20, r"(?s)farm B.*farm C"),
        ("A,B,C\n5,6,7\n", "Only 1 of 1 rows"),
        ("A,B,C\n" + "5,6,7\n7,6,8\n" * 20, "wind of B never changes"),
    ],
)
def test_bad_series_are_refused(tmp_path, text, message):
    (tmp_path / "wind.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_farm_speeds(tmp_path / "wind.csv", ["A", "B", "C"], print)


def test_check_reads_the_series_too(tmp_path):
    farms = layer([box(494e3, 5718e3, 499e3, 5723e3)], id=["North"], capacity_mw=500)
    farms.to_file(tmp_path / "farms.gpkg")
    series = write(tmp_path / "wind.csv", "Nord,South\n5,6\n")
    (problem,) = check(tmp_path / "farms.gpkg", settings={"cluster.wind_series": series}).problems
    assert "no column for the farm North" in problem.message
