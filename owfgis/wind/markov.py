"""Synthetic wind from a K-order Markov chain."""

from collections import defaultdict

import numpy as np

from owfgis.aliases import Floats

STATE_WIDTH = 1.0  # m/s


def markov_series(speeds: Floats, *, order: int, steps: int, seed: int) -> Floats:
    """A series of any length with the distribution and the persistence of a measured one.

    A state is a band of speeds. Each step draws one of the measured speeds that followed the
    last ``order`` states. The record is read as a loop, so that every history has a successor.
    """
    count = len(speeds)
    states = (speeds // STATE_WIDTH).astype(int)
    before = np.column_stack([np.roll(states, lag) for lag in range(1, order + 1)])
    histories = np.unique(before, axis=0, return_inverse=True)[1].ravel().tolist()
    successors = defaultdict(list)
    for moment, history in enumerate(histories):
        successors[history].append(moment)

    random = np.random.default_rng(seed)
    moment, moments = int(random.integers(count)), []
    for draw in random.random(steps).tolist():
        choices = successors[histories[(moment + 1) % count]]
        moment = choices[int(draw * len(choices))]
        moments.append(moment)
    return speeds[moments]
