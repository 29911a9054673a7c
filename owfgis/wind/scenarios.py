"""A few weighted scenarios that stand for many samples of several farms' outputs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from owfgis.aliases import Floats, Ints
from owfgis.wind.output import Output

SELECTED_FROM = 1000  # samples; the selection takes time and memory by their square
FUZZY_ROUNDS = 6
FUZZY_POWER = 8  # 1 / (m - 1) for the fuzzifier m; a softer one would blur the tails
SAMPLES_AT_ONCE = 5000


class Scenarios(NamedTuple):
    """Each farm's share of its rated power, one scenario a row, and the time spent in each."""

    shares: Floats
    probabilities: Floats

    def output(self, farms: Sequence[int], power_mw: Floats) -> Output:
        """The joint output of a group of farms. ``power_mw`` holds the ratings of all farms."""
        rated = power_mw[list(farms)]
        return Output(self.shares[:, list(farms)] @ rated / rated.sum(), self.probabilities)


def duration_curve(output: Output, times: Floats) -> Floats:
    """The share of rated power that is reached or exceeded for each of these shares of the time.

    >>> duration_curve(Output(np.array([0.2, 1.0]), np.array([0.7, 0.3])), np.array([0.25, 0.5]))
    array([1. , 0.2])
    """
    order = np.argsort(-output.shares)
    reached = np.searchsorted(np.cumsum(output.probabilities[order]), times)
    return output.shares[order[np.minimum(reached, len(order) - 1)]]


def reduce_samples(samples: Floats, count: int) -> Scenarios:
    """Up to ``count`` typical scenarios, with the calm and the peak. Each farm's mean is kept.

    Forward selection by probability distance picks the seeds, and fuzzy c-means settles them.
    """
    total = samples.sum(axis=1)
    extremes = [rows for rows in (total == total.min(), total == total.max()) if not rows.all()]
    kept = np.any(extremes, axis=0) if extremes else np.zeros(len(samples), bool)
    shares = [samples[rows].mean(axis=0, keepdims=True) for rows in extremes]
    weights = [np.array([rows.sum()]) for rows in extremes]
    if len(rest := samples[~kept]):
        few = rest[:: max(1, len(rest) // SELECTED_FROM)]
        centres, members = _fuzzy_means(rest, few[forward_selection(few, count)])
        shares.append(centres)
        weights.append(members)
    return Scenarios(np.vstack(shares), np.concatenate(weights) / len(samples))


def forward_selection(samples: Floats, count: int) -> Ints:
    """Rows, each of which in turn most lowers the Kantorovich distance to all the samples."""
    distances = cdist(samples, samples).astype(np.float32)
    nearest = np.full(len(samples), np.inf, np.float32)
    chosen: list[int] = []
    while len(chosen) < count and nearest.any():
        chosen.append(int(np.minimum(distances, nearest).sum(axis=1).argmin()))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    return np.array(chosen)


def _fuzzy_means(samples: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """Centres, and how many samples belong to each."""
    for _ in range(FUZZY_ROUNDS):
        members, sums = np.zeros(len(centres)), np.zeros_like(centres)
        for part in np.array_split(samples, 1 + len(samples) // SAMPLES_AT_ONCE):
            squares = cdist(part, centres, "sqeuclidean") + 1e-12
            membership = (squares.min(axis=1, keepdims=True) / squares) ** FUZZY_POWER
            membership /= membership.sum(axis=1, keepdims=True)
            members += membership.sum(axis=0)
            sums += membership.T @ part
        centres = sums / members[:, None]
    return centres, members
