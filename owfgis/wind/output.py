"""The one distribution of a farm's output that losses, reliability and curtailment all use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from owfgis.aliases import Floats

LEVELS = 100


@dataclass(frozen=True, eq=False)
class Output:
    """Shares of rated power, and the share of the time spent at each.

    The shares are net of ``availability``: a turbine that runs makes ``share / availability``.
    """

    shares: Floats
    probabilities: Floats
    availability: float = 1.0

    @classmethod
    def from_samples(
        cls,
        shares: Floats,
        weights: Floats | None = None,
        *,
        levels: int = LEVELS,
        availability: float = 1.0,
    ) -> Output:
        """Group samples into bands of equal width. The mean, the calms and the peak are kept."""
        weights = np.ones(len(shares)) if weights is None else weights
        shares, weights = shares[weights > 0], weights[weights > 0]
        peak = shares.max()
        bands = np.where(shares >= peak, levels + 1, np.ceil(levels * shares / (peak or 1)))
        time = np.bincount(bands.astype(int), weights)
        energy = np.bincount(bands.astype(int), weights * shares)
        used = time > 0
        return cls(
            np.minimum(energy[used] / time[used], peak), time[used] / time.sum(), availability
        )

    @property
    def mean(self) -> float:
        """The capacity factor."""
        return float(self.probabilities @ self.shares)

    @property
    def mean_square(self) -> float:
        """The loss load factor: mean resistive loss over the loss at rated power."""
        return float(self.probabilities @ self.shares**2)

    def reduced(self, levels: int) -> Output:
        """The same mean and peak in at most ``levels + 2`` levels."""
        if len(self.shares) <= levels + 2:
            return self
        return Output.from_samples(
            self.shares, self.probabilities, levels=levels, availability=self.availability
        )

    def excess(self, cap: ArrayLike) -> Floats:
        """The mean output above each cap, all as shares of rated power.

        >>> float(Output(np.array([0.2, 1.0]), np.array([0.5, 0.5])).excess(0.6))
        0.2
        """
        shares, time_above, energy_above, _ = self._tails
        first = np.searchsorted(shares, cap)
        return np.maximum(energy_above[first] - np.asarray(cap) * time_above[first], 0.0)

    def capped_mean_square(self, cap: ArrayLike) -> Floats:
        """The loss load factor when the output is held to each cap."""
        shares, time_above, _, square_above = self._tails
        first = np.searchsorted(shares, cap)
        return square_above[0] - square_above[first] + np.square(cap) * time_above[first]

    @cached_property
    def _tails(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The shares in order, and the moments 0 to 2 of all from each one up."""
        order = np.argsort(self.shares)
        shares, time = self.shares[order], self.probabilities[order]
        moments = np.array([time, time * shares, time * shares**2])
        tails = np.pad(np.cumsum(moments[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        return shares, tails[0], tails[1], tails[2]
