"""Extended capacity cuts, after Uchoa et al. (2008), Mathematical Programming 112.

The power that leaves a set of turbines, less what enters it, is what the set makes. Multiplying
that equation by a ratio and rounding it gives a valid row. The ratio 1/capacity gives the rounded
capacity cut, and sets of one turbine give the rows that make the load-indexed model strong.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Bools, Floats, Ints
from owfgis.array.bound.model import LoadModel, Rows
from owfgis.array.kernel import inline, kernel, step

MIN_VIOLATION = 0.02
MAX_DENOMINATOR = 13
MAX_SET = 80
MAX_WEIGHTS = 12_000_000  # in the table of roundings; a fine step gets fewer ratios


class Support(NamedTuple):
    """The arcs of a solution, listed at both of their ends."""

    offsets: Ints  # by turbine
    other: Ints
    here: Ints  # the arc's place in a boundary vector, seen from this end
    there: Ints  # and seen from the other end
    value: Floats


class Roundings(NamedTuple):
    """Each ratio's row, for each amount that a set can make."""

    weights: Floats  # by amount, by load leaving then entering, and by ratio
    limits: Floats  # by amount and ratio


def _roundings(top: int, most: int) -> Roundings:
    small = range(2, min(top, MAX_DENOMINATOR) + 1)
    ratios = {Fraction(p, q) for q in small for p in range(1, q)}
    ratios |= {Fraction(1, q) for q in range(2, max(top, 2) + 1)}
    by_worth = sorted(ratios, key=lambda r: (r.denominator != top, r.denominator, r.numerator))
    kept = sorted(by_worth[: max(1, MAX_WEIGHTS // ((most + 1) * 2 * (top + 1)))])
    above, under = np.array([(r.numerator, r.denominator) for r in kept]).T
    made = np.arange(most + 1)[:, None] * above
    loads = np.concatenate([np.arange(top + 1), -np.arange(top + 1)])[:, None] * above
    rest = (made % under)[:, None, :]
    weights = loads // under + np.minimum(loads % under, rest) / np.maximum(rest, 1)
    limits = np.where(made % under, made // under + 1, -np.inf)
    return Roundings(weights.astype(np.float32), limits.astype(np.float32))


@inline
def _shift(support: Support, inside: Bools, turbine: int, boundary: Floats, sign: float) -> None:
    """Change the flow over a set's boundary for a turbine that joins (1) or is put back (-1)."""
    for i in range(support.offsets[turbine], support.offsets[turbine + 1]):
        if inside[support.other[i]]:
            boundary[support.there[i]] -= sign * support.value[i]
        else:
            boundary[support.here[i]] += sign * support.value[i]


@step
def _worst(roundings: Roundings, made: int, boundary: Floats, slack: Floats) -> int:
    """The most violated ratio. ``slack`` gets the violation of each."""
    for ratio in range(len(slack)):
        slack[ratio] = roundings.limits[made, ratio]
    for place in range(len(boundary)):
        if boundary[place] > 1e-6:
            flow = np.float32(boundary[place])
            for ratio in range(len(slack)):
                slack[ratio] -= flow * roundings.weights[made, place, ratio]
    worst = 0
    for ratio in range(len(slack)):
        if slack[ratio] > slack[worst]:
            worst = ratio
    return worst


@kernel
def _grow(
    support: Support, roundings: Roundings, units: Ints, nodes: int, noise: Floats, greed: Floats
) -> tuple[Ints, Ints, Floats]:
    """Grow a set from each turbine for each greed, by the tightest link plus greed x violation.

    Returns the order in which turbines joined, and each prefix's best ratio and violation.
    """
    shape = noise.shape[0], min(MAX_SET, len(units))
    order, ratios = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    violations, slack = np.zeros(shape), np.zeros(roundings.limits.shape[1], np.float32)
    for run in range(shape[0]):
        inside, pull = np.zeros(nodes, np.bool_), np.zeros(nodes)
        boundary, turbine, made = np.zeros(roundings.weights.shape[1]), run % len(units), 0
        for size in range(shape[1]):
            _shift(support, inside, turbine, boundary, 1.0)
            inside[turbine], made = True, made + units[turbine]
            order[run, size], ratios[run, size] = turbine, _worst(roundings, made, boundary, slack)
            violations[run, size] = slack[ratios[run, size]]
            for i in range(support.offsets[turbine], support.offsets[turbine + 1]):
                pull[support.other[i]] += support.value[i]
            turbine, best = -1, -np.inf
            for other in range(len(units)):
                if pull[other] > 0 and not inside[other]:
                    merit = pull[other] + noise[run, other % noise.shape[1]]
                    if greed[run] > 0:
                        _shift(support, inside, other, boundary, 1.0)
                        ratio = _worst(roundings, made + units[other], boundary, slack)
                        merit += greed[run] * max(slack[ratio], -9.0)
                        _shift(support, inside, other, boundary, -1.0)
                    if merit > best:
                        turbine, best = other, merit
            if turbine < 0:
                break
    return order, ratios, violations


class Separator:
    """Finds violated cuts."""

    def __init__(self, model: LoadModel) -> None:
        self.model = model
        self.roundings = _roundings(model.top, int(np.sort(model.units)[-MAX_SET - 1 :].sum()))
        self.random = np.random.default_rng(0)

    def find(self, tail: Ints, head: Ints, load: Ints, value: Floats, most: int) -> Rows:
        """The most violated cuts for their size, spread over the farm."""
        model, units, nodes = self.model, self.model.units, len(self.model.problem.xy)
        greed = np.repeat([0.0, 0.0, 0.5, 2.0], len(units))
        noise = self.random.uniform(0, 0.3, (len(greed), 101))
        support = self._support(tail, head, load, value)
        order, ratios, violations = _grow(support, self.roundings, units, nodes, noise, greed)
        merit = np.where(violations > MIN_VIOLATION, violations, 0)
        merit /= np.arange(1, merit.shape[1] + 1) ** 0.25
        runs, lasts = np.nonzero(merit)
        keys = self.random.integers(1 << 40, size=nodes)[order].cumsum(axis=1)[runs, lasts]
        distinct = np.unique(keys, return_index=True)[1]
        distinct = distinct[np.argsort(-merit[runs, lasts][distinct])][: 30 * most]
        members = np.zeros((most, nodes), bool)
        chosen: list[tuple[int, int]] = []  # the size and the ratio of each
        for run, last in zip(runs[distinct], lasts[distinct], strict=True):
            turbines = order[run, : last + 1]
            known = members[: len(chosen)]
            common = known[:, turbines].sum(axis=1)
            sizes = np.array([size for size, _ in chosen])
            if (common > 0.6 * (sizes + len(turbines) - common)).any():
                continue
            members[len(chosen), turbines] = True
            chosen.append((len(turbines), ratios[run, last]))
            if len(chosen) == most:
                break
        members = members[: len(chosen)]
        made, ratio = members[:, : len(units)] @ units, np.array([r for _, r in chosen], int)
        # Single precision is rounded up, which can only weaken a row.
        weights = np.ceil(self.roundings.weights[made, :, ratio].astype(float) * 1e5 - 0.05) / 1e5
        leaving, entering = np.split(weights, [model.top + 1], axis=1)
        limits = self.roundings.limits[made, ratio].astype(float)
        return Rows(members, leaving, entering, limits, np.ones(len(chosen), int))

    def _support(self, tail: Ints, head: Ints, load: Ints, value: Floats) -> Support:
        used = (value > 1e-6) & (load > 0)
        tail, head, load, value = tail[used], head[used], load[used], value[used]
        at, entering = np.concatenate([tail, head]), load + self.model.top + 1
        order = np.argsort(at, kind="stable")
        columns = ((head, tail), (load, entering), (entering, load), (value, value))
        offsets = np.searchsorted(at[order], np.arange(len(self.model.units) + 1))
        return Support._make([offsets, *(np.concatenate(pair)[order] for pair in columns)])
