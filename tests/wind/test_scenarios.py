import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from owfgis.wind.copula import Margin, decaying_correlation, fitted_correlation, sample_outputs
from owfgis.wind.scenarios import Scenarios, duration_curve, forward_selection, reduce_samples

EVEN = Margin(np.linspace(0, 1, 1001), np.ones(1001))
PLATEAU = Margin(np.clip(np.linspace(-0.1, 1.4, 1001), 0, 1), np.ones(1001))


def pair(correlation):
    return np.array([[1, correlation], [correlation, 1]])


@pytest.mark.parametrize("correlation", [-0.5, 0.0, 0.8, 1.0])
def test_samples_have_the_rank_correlation_of_a_gaussian_copula(correlation):
    samples = sample_outputs([EVEN, EVEN], pair(correlation), 10_000, seed=0)
    expected = 6 / np.pi * np.arcsin(correlation / 2)
    assert spearmanr(samples).statistic == pytest.approx(expected, abs=0.025)
    assert samples.mean(axis=0) == pytest.approx(0.5, abs=1e-3)


def test_the_fit_sees_through_skewed_margins():
    normal = np.random.default_rng(0).multivariate_normal([0, 0], pair(0.7), 5000)
    series = np.column_stack([np.exp(2 * normal[:, 0]), normal[:, 1] ** 3])
    assert fitted_correlation(series)[0, 1] == pytest.approx(0.7, abs=0.02)


def test_selection_starts_at_the_median_and_then_serves_the_far_group():
    samples = np.array([[0.0], [1], [2], [3], [20], [21], [22]])
    assert list(forward_selection(samples, 2)) == [3, 5]
    assert len(forward_selection(np.array([[0.0], [0], [1]]), 3)) == 2


@given(seed=st.integers(0, 99), farms=st.integers(1, 4), count=st.integers(1, 12))
def test_reduction_keeps_the_means_and_the_peak(seed, farms, count):
    samples = np.random.default_rng(seed).random((120, farms)).round(1)
    shares, probabilities = reduce_samples(samples, count)
    assert len(shares) <= count + 2
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities @ shares == pytest.approx(samples.mean(axis=0))
    assert shares.sum(axis=1).max() == pytest.approx(samples.sum(axis=1).max())


def test_a_steady_wind_is_one_scenario():
    shares, probabilities = reduce_samples(np.full((50, 2), 0.5), 5)
    assert (shares.tolist(), probabilities.tolist()) == ([[0.5, 0.5]], [1.0])


def test_scenarios_curtail_and_last_as_the_samples_do():
    correlation = decaying_correlation(20.0 * np.arange(6)[:, None], 500)
    samples = sample_outputs([PLATEAU] * 6, correlation, 5000, seed=0)
    power, times = np.array([3.0, 1, 2, 1, 1, 2]), np.array([0.1, 0.5, 0.9])
    for farms in ([0], [1, 2], [0, 3, 5]):
        total = samples[:, farms] @ power[farms] / power[farms].sum()
        output = reduce_samples(samples, 100).output(farms, power)
        assert output.excess(0.9) == pytest.approx(np.maximum(total - 0.9, 0).mean(), rel=0.08)
        assert duration_curve(output, times) == pytest.approx(
            np.quantile(total, 1 - times), abs=0.04
        )


def test_a_group_is_weighted_by_its_ratings():
    scenarios = Scenarios(np.array([[1.0, 0.0, 0.5], [0.0, 1.0, 0.5]]), np.array([0.5, 0.5]))
    assert list(scenarios.output([0, 1], np.array([300.0, 100, 900])).shares) == [0.75, 0.25]
