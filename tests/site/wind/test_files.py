import numpy as np
import pytest

from owfgis.errors import InputError
from owfgis.settings import Settings
from owfgis.site.wind import farm_output

RAMP = {
    "power_curve": [[0, 0], [10, 5], [30, 5]],
    "availability_percent": 100,
    "wake_loss_percent": 0,
}
SPEEDS = (9 * np.random.default_rng(0).weibull(2, 2000)).round(1)


@pytest.fixture
def read(tmp_path):
    def from_text(key, text, encoding="utf-8", **wind):
        (tmp_path / "wind.csv").write_text(text, encoding=encoding)
        notes = []
        settings = Settings().changed({"wind": wind | {key: tmp_path / "wind.csv"}})
        return farm_output(settings, note=notes.append), " ".join(notes)

    return from_text


@pytest.mark.parametrize(
    ("model", "error"), [("measured", 1e-9), ("weibull", 0.01), ("markov", 0.01)]
)
def test_each_model_of_a_loggers_file_gives_its_energy(read, model, error):
    rows = [f"{hour};{speed};270".replace(".", ",") for hour, speed in enumerate(SPEEDS)]
    text = "\n".join(["Mast Süd", "", "Time;Wind speed (m/s);Direction", *rows, "a;-999;0", "b;;0"])
    output, notes = read("speed_series", text, "cp1252", series_model=model, **RAMP)
    assert output.mean == pytest.approx(np.minimum(SPEEDS / 10, 1).mean(), rel=error)
    assert "2 empty or impossible values" in notes


def test_knots_are_converted(read):
    output, _ = read("speed_series", "speed (kn)\n" + "10\n" * 30, series_model="measured", **RAMP)
    assert output.mean == pytest.approx(0.514444)


def test_an_unclear_column_is_asked_for(read):
    text = "mast_a,mast_b\n" + "2,8\n" * 30
    with pytest.raises(InputError, match="series_column"):
        read("speed_series", text)
    output, _ = read("speed_series", text, series_column="Mast B", series_model="measured", **RAMP)
    assert output.mean == pytest.approx(0.8)


def test_a_component_of_the_wind_is_not_taken_for_its_speed(read):
    with pytest.raises(InputError, match="components"):
        read("speed_series", "time,u,v\n" + "t,3,4\n" * 30)


def test_an_output_series_needs_its_rating_and_is_already_net(read):
    text = "time,Power (MW)\n" + "t,300\nt,-1\nt,150\n" * 10
    with pytest.raises(InputError, match="series_rated_power"):
        read("output_series", text)
    output, _ = read("output_series", text, series_rated_power=300)
    assert (output.mean, output.shares.max(), output.availability) == pytest.approx((0.5, 1, 1))


def test_a_series_of_gaps_is_refused(read):
    with pytest.raises(InputError, match="Only 30 of 130 rows"):
        read("speed_series", "speed\n" + "8\n" * 30 + "9999\n" * 100)


def test_a_power_curve_file_equals_the_same_pairs(read):
    wind = RAMP.copy()
    output, _ = read("power_curve", "Wind speed,Power (kW)\n10,8000\n0,0\n30,8000\n", **wind)
    assert output.mean == pytest.approx(farm_output(Settings().changed({"wind": wind})).mean)


def test_a_power_curve_with_its_columns_swapped_is_refused(read):
    with pytest.raises(InputError, match="above 90 m/s"):
        read("power_curve", "speed,power\n0,3\n8000,12\n")
