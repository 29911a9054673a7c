"""Winds that blow together: a Gaussian copula over each farm's own distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri
from scipy.stats import rankdata

from owfgis.aliases import Floats


class Margin(NamedTuple):
    """One farm's output at rising wind speeds, and the share of the time at each speed."""

    shares: Floats
    weights: Floats

    def at(self, quantiles: Floats) -> Floats:
        """The output in the wind that is not exceeded for these shares of the time."""
        below = np.cumsum(self.weights)
        return self.shares[np.searchsorted(below, quantiles * below[-1])]


def decaying_correlation(positions: Floats, length: float) -> Floats:
    """A correlation that falls to 1/e over this length.

    >>> float(decaying_correlation(np.array([[0, 0], [3, 4]]), 5)[0, 1].round(3))
    0.368
    """
    return np.exp(-cdist(positions, positions) / length)


def fitted_correlation(series: Floats) -> Floats:
    """The copula of simultaneous series, one a column: the correlation of their normal scores."""
    scores = ndtri(rankdata(series, axis=0) / (len(series) + 1))
    return np.atleast_2d(np.corrcoef(scores, rowvar=False))


def sample_outputs(margins: Sequence[Margin], correlation: Floats, count: int, seed: int) -> Floats:
    """Monte Carlo samples of all farms' outputs, one a row.

    The normal draws only order each farm's evenly spaced quantiles, so that chance decides which
    winds coincide but adds no noise to a farm's own energy.
    """
    strengths, axes = np.linalg.eigh(correlation)  # unlike Cholesky, this allows twin farms
    root = axes * np.sqrt(strengths.clip(0)) @ axes.T
    draws = np.random.default_rng(seed).standard_normal((count, len(margins))) @ root
    quantiles = (rankdata(draws, method="ordinal", axis=0) - 0.5) / count
    return np.column_stack([m.at(q) for m, q in zip(margins, quantiles.T, strict=True)])
