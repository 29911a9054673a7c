import math

import numpy as np
import pytest
from scipy import integrate, signal, stats

from owfgis.errors import InputError
from owfgis.settings import Settings
from owfgis.site.wind import farm_output
from owfgis.wind.curve import PowerCurve
from owfgis.wind.markov import markov_series
from owfgis.wind.weibull import fit_weibull

GROSS = {"availability_percent": 100, "wake_loss_percent": 0}


def output(**wind):
    return farm_output(Settings().changed({"wind": wind}))


def textbook_curve(speed, cut_in=3.0, rated=11.5):
    """The closed-form coefficients of the quadratic power curve."""
    cube, span = ((cut_in + rated) / (2 * rated)) ** 3, (cut_in - rated) ** 2
    a = (cut_in * (cut_in + rated) - 4 * cut_in * rated * cube) / span
    b = (4 * (cut_in + rated) * cube - (3 * cut_in + rated)) / span
    return min(1, max(0, a + b * speed + (2 - 4 * cube) / span * speed**2))


def test_the_quadratic_curve_has_the_textbook_coefficients():
    curve = PowerCurve.quadratic(3, 11.5, 25)
    speeds = np.linspace(3, 25, 50)
    assert curve(speeds) == pytest.approx([textbook_curve(v) for v in speeds], abs=1e-5)
    assert curve(np.array([2.9, 25.1])).tolist() == [0, 0]


def test_a_weibull_wind_gives_the_integrals_of_the_curve():
    density = stats.weibull_min(2.2, scale=10.5).pdf
    moments = [
        integrate.quad(lambda v, n=n: textbook_curve(v) ** n * density(v), 3, 25, points=[11.5])[0]
        for n in (1, 2)
    ]
    found = output(**GROSS)
    assert [found.mean, found.mean_square] == pytest.approx(moments, rel=1e-3)
    assert round(output().mean, 2) == round(0.97 * 0.92 * moments[0], 2) == 0.46  # as in the manual


def test_sectors_mix_by_their_frequencies_in_any_unit():
    calm, windy = (output(weibull_scale_m_per_s=a, weibull_shape=2, **GROSS) for a in (7, 12))
    mixed = output(sectors=[[25, 7, 2], [75, 12, 2]], **GROSS)
    assert mixed.mean == pytest.approx(0.25 * calm.mean + 0.75 * windy.mean)


def test_wakes_cost_their_share_of_the_energy_but_leave_the_peak():
    net = output(availability_percent=95, wake_loss_percent=12)
    assert net.mean == pytest.approx(0.95 * 0.88 * output(**GROSS).mean)
    assert net.shares.max() == pytest.approx(0.95)


def test_scenarios_are_taken_as_they_are():
    assert output(scenarios=[[1, 0.25], [0.5, 0.5], [0, 0.25]]).mean_square == 0.375


@pytest.mark.parametrize(
    ("wind", "words"),
    [
        ({"scenarios": [[1, 0.5], [0, 0.2]]}, "add up to 0.7"),
        ({"scenarios": [[0, 1]]}, "produce"),
        ({"scenarios": [[1, 1]], "sectors": [[1, 9, 2]]}, "keep one"),
        ({"rated_m_per_s": 2}, "should rise"),
        ({"sectors": [[0, 9, 2]]}, "frequency"),
        ({"weibull_scale_m_per_s": 0.01}, "never produce"),
    ],
)
def test_impossible_winds_are_refused(wind, words):
    with pytest.raises(InputError, match=words):
        output(**wind)


def test_the_fit_equals_scipys_maximum_likelihood():
    speeds = 9.3 * np.random.default_rng(1).weibull(2.4, 3000)
    shape, _, scale = stats.weibull_min.fit(speeds, floc=0)
    fitted = fit_weibull(np.append(speeds, np.zeros(1000)))
    assert fitted == pytest.approx((0.75, scale, shape), rel=1e-4)


def test_a_steady_wind_can_be_fitted():
    assert fit_weibull(np.full(10, 8.0)).scale == pytest.approx(8)


def test_a_markov_series_keeps_the_distribution_and_the_persistence():
    noise = np.random.default_rng(2).normal(size=8760)
    latent = signal.lfilter([math.sqrt(1 - 0.95**2)], [1, -0.95], noise)
    measured = stats.weibull_min(2, scale=10).ppf(stats.norm.cdf(latent))
    made = markov_series(measured, order=2, steps=100_000, seed=0)
    assert stats.ks_2samp(made, measured).statistic < 0.03
    lag = [np.corrcoef(series[:-1], series[1:])[0, 1] for series in (made, measured)]
    assert lag[0] == pytest.approx(lag[1], abs=0.01)
    assert not np.array_equal(made[:100], markov_series(measured, order=2, steps=100, seed=1))


def test_a_chain_remembers_as_many_steps_as_its_order():
    pattern = np.tile([5.0, 5.0, 15.0], 50)

    def has_three_lulls(order):
        made = markov_series(pattern, order=order, steps=300, seed=0)
        return (np.convolve(made == 5, np.ones(3)) == 3).any()

    assert has_three_lulls(1)
    assert not has_three_lulls(2)
