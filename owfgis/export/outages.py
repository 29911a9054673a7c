"""The energy that failures of a link cost, by enumerating the states of its components."""

from __future__ import annotations

from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.economics import HOURS_PER_YEAR
from owfgis.wind.output import Output


class Redundancy(NamedTuple):
    """Equal parts in parallel, for each of several links."""

    number: Ints
    each_mw: Floats
    out: Floats  # the probability that one is out


class States(NamedTuple):
    """Every state of each link. The axes are link, circuits, units, standby routes that work."""

    probability: Floats
    cables_mw: Floats
    plant_mw: Floats
    standby_routes: Ints


def unavailability(failures_per_year: Floats | float, repair_hours: Floats | float) -> Floats:
    """The share of the time that a part which fails and is mended is out."""
    hours_out = np.multiply(failures_per_year, repair_hours)
    return hours_out / (hours_out + HOURS_PER_YEAR)


@cache
def _pascal(size: int) -> Floats:
    return np.array([[comb(n, k) for k in range(size + 1)] for n in range(size + 1)], dtype=float)


def _at_least(count: Ints, out: Floats) -> Floats:
    """The probability that at least 0, 1, ... of each link's parts work."""
    size = int(count.max())
    working = np.arange(size + 1)
    failed = np.maximum(count[:, None] - working, 0)
    exactly = _pascal(size)[count] * (1 - out[:, None]) ** working * out[:, None] ** failed
    return np.cumsum(exactly[:, ::-1], axis=1)[:, ::-1]


def _exactly(at_least: Floats) -> Floats:
    return -np.diff(at_least, axis=1, append=0)


def link_states(
    circuits: Redundancy,
    near: Redundancy,
    far_out: Floats,
    *,
    standby_links: int = 0,
    standby_out: float = 0.0,
) -> States:
    """Circuits in series with the units at both ends, of which the fewer that work count.

    A standby route works if its own cable and all export circuits of its neighbour do.
    """
    cables = _exactly(_at_least(circuits.number, circuits.out))
    units = _exactly(_at_least(near.number, near.out) * _at_least(near.number, far_out))
    route_out = 1 - (1 - standby_out) * (1 - circuits.out) ** circuits.number
    routes = _exactly(_at_least(np.full(len(route_out), standby_links), route_out))
    return States(
        cables[:, :, None, None] * units[:, None, :, None] * routes[:, None, None, :],
        np.outer(circuits.each_mw, np.arange(cables.shape[1]))[:, :, None, None],
        np.outer(near.each_mw, np.arange(units.shape[1]))[:, None, :, None],
        np.arange(standby_links + 1),
    )


def shutdowns(states: States, circuits: Redundancy, near: Redundancy) -> tuple[Floats, Floats]:
    """The probabilities of a whole shutdown, and of running on with a part out."""
    no_way = (states.cables_mw == 0) & (states.standby_routes == 0)
    whole = np.sum(states.probability * (no_way | (states.plant_mw == 0)), axis=(1, 2, 3))
    intact = states.probability[np.arange(len(whole)), circuits.number, near.number].sum(axis=1)
    return whole, np.maximum(1 - whole - intact, 0.0)


def lost_mw(states: States, output: Output, power_mw: float, limit_mw: Floats) -> Floats:
    """The mean power below each link's limit that its own cables and plant fail to deliver."""
    limit = limit_mw[:, None, None, None]
    left = np.minimum(np.minimum(states.cables_mw, states.plant_mw), limit)
    lost = output.excess(left / power_mw) - output.excess(limit / power_mw)
    return power_mw * np.sum(states.probability * lost, axis=(1, 2, 3))


def rescued_mw(
    states: States, output: Output, power_mw: float, limit_mw: Floats, link_mw: Floats
) -> Floats:
    """The mean power that goes ashore through neighbours while the link's own cables are out.

    Each neighbour is a twin in the same wind, so it lends only what it does not need itself, up
    to the capacity of one circuit. The standby cables leave from beyond the offshore plant.
    """
    rescued = np.zeros(len(limit_mw))
    for link, limit in enumerate(limit_mw):
        sent = np.minimum(power_mw * output.shares, limit)
        cables, plant = states.cables_mw[link, ..., None], states.plant_mw[link, ..., None]
        spare = np.clip(link_mw[link] - sent, 0, cables[1].item())
        stranded = np.maximum(np.minimum(sent, plant) - cables, 0)
        saved = np.minimum(stranded, states.standby_routes[:, None] * spare)
        rescued[link] = np.sum(states.probability[link] * (saved @ output.probabilities))
    return rescued
