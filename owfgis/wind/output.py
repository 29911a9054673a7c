"""The one distribution of a farm's output that losses, reliability and curtailment all use."""

from dataclasses import dataclass

from owfgis.arrays import Floats


@dataclass(frozen=True, eq=False)
class Output:
    """Shares of rated power, and the share of the time spent at each."""

    shares: Floats
    probabilities: Floats

    @property
    def mean(self) -> float:
        """The capacity factor."""
        return float(self.probabilities @ self.shares)

    @property
    def mean_square(self) -> float:
        """The loss load factor: mean resistive loss over the loss at rated power."""
        return float(self.probabilities @ self.shares**2)
