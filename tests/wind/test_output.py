import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis.wind.output import Output

samples = st.lists(st.floats(0, 1, allow_subnormal=False), min_size=1, max_size=200).map(np.array)


@given(samples, st.integers(1, 100))
def test_grouping_keeps_the_mean_the_peak_and_all_the_time(shares, levels):
    output = Output.from_samples(shares, levels=levels)
    assert output.mean == pytest.approx(shares.mean())
    assert output.shares.max() == pytest.approx(shares.max())
    assert output.probabilities.sum() == pytest.approx(1)
    assert len(output.reduced(3).shares) <= 5


@given(samples, st.floats(0, 1.2))
def test_capped_moments_equal_the_sums_over_unsorted_levels(shares, cap):
    output = Output(shares, np.full(len(shares), 1 / len(shares)))
    kept = np.minimum(shares, cap)
    assert output.excess(cap) == pytest.approx(np.mean(shares - kept), abs=1e-12)
    assert output.capped_mean_square(cap) == pytest.approx(np.mean(kept**2), abs=1e-12)
