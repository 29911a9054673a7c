"""Power curves, and the output that a wind gives through one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from owfgis.aliases import Floats
from owfgis.errors import InputError, Problem
from owfgis.wind.output import Output


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Shares of rated power at rising wind speeds. Outside those speeds a turbine stands still."""

    speeds: Floats
    shares: Floats

    @classmethod
    def quadratic(cls, cut_in: float, rated: float, cut_out: float) -> PowerCurve:
        """The curve A + Bv + Cv² through 0 at cut-in, the cube law half way, and 1 at rated."""
        middle = (cut_in + rated) / 2
        parabola = np.polyfit([cut_in, middle, rated], [0, (middle / rated) ** 3, 1], 2)
        speeds = np.linspace(cut_in, rated, 400, endpoint=False)
        shares = np.clip(np.polyval(parabola, speeds), 0, 1)
        return cls(np.append(speeds, [rated, cut_out]), np.append(shares, [1.0, 1.0]))

    def __call__(self, speeds: Floats) -> Floats:
        return np.interp(speeds, self.speeds, self.shares, left=0, right=0)

    def in_wake(self, speeds: Floats, slowing: float) -> Floats:
        """The output when wakes leave this share of each speed. Storms still stop the farm."""
        return np.where(speeds > self.speeds[-1], 0.0, self(slowing * speeds))


def wake_slowing(curve: PowerCurve, speeds: Floats, weights: Floats, loss: float) -> float:
    """The share of the wind speed that is left if wakes cost this share of the yearly energy.

    Wakes slow the wind; they do not scale the power. In a strong wind a farm still reaches its
    rating, and those are the hours that size its cables.
    """
    if loss == 0:
        return 1.0
    target = (1 - loss) * (weights @ curve(speeds))
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        if weights @ curve.in_wake(speeds, middle) < target:
            low = middle
        else:
            high = middle
    return high


def net_output(
    curve: PowerCurve, speeds: Floats, weights: Floats, *, wake_loss: float, availability: float
) -> Output:
    """The output of a farm in a wind that spends these weights of time at these speeds."""
    if not weights @ curve(speeds) > 0:
        raise InputError(
            Problem(
                "The turbines would never produce: the wind lies outside the power curve.",
                "Give all speeds under [wind] in m/s.",
            )
        )
    shares = curve.in_wake(speeds, wake_slowing(curve, speeds, weights, wake_loss))
    return Output.from_samples(availability * shares, weights, availability=availability)
