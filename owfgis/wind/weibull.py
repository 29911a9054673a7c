"""Weibull distributions of the wind speed."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats

SPEED_EDGES = np.linspace(0, 60, 6001)  # m/s


class Weibull(NamedTuple):
    """One distribution, and the share of the time for which it holds."""

    frequency: float
    scale: float
    shape: float


def fit_weibull(speeds: Floats) -> Weibull:
    """The maximum-likelihood fit. Calms have no likelihood: they lower the frequency instead."""
    from scipy.optimize import brentq

    blowing = speeds[speeds > 0]
    relative = blowing / blowing.max()
    logs = np.log(relative)

    def slope(shape: float) -> float:
        powers = relative**shape
        return float(powers @ logs / powers.sum() - logs.mean() - 1 / shape)

    steadiest = 500.0
    shape = brentq(slope, 0.01, steadiest) if slope(steadiest) > 0 else steadiest
    scale = blowing.max() * np.mean(relative**shape) ** (1 / shape)
    return Weibull(len(blowing) / len(speeds), float(scale), float(shape))


def speed_bins(sectors: Iterable[Weibull]) -> tuple[Floats, Floats]:
    """Finely spaced speeds and the share of the time at each. The time left over is calm."""
    with np.errstate(over="ignore"):
        above = np.sum([f * np.exp(-((SPEED_EDGES / a) ** k)) for f, a, k in sectors], axis=0)
    speeds = np.concatenate([[0], (SPEED_EDGES[1:] + SPEED_EDGES[:-1]) / 2, SPEED_EDGES[-1:]])
    return speeds, np.concatenate([[max(0, 1 - above[0])], -np.diff(above), above[-1:]])
