"""How the choice between rings and a tree depends on the MTBF."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from owfgis.aliases import Floats
from owfgis.array.problem import Ring
from owfgis.design import Plot, Series
from owfgis.reliability.assess import certain_cost
from owfgis.reliability.design import Assessed
from owfgis.reliability.pricing import ring_pricing
from owfgis.reliability.sized_rings import size_rings

SEARCHED_KM_YEARS = (1.0, 100_000.0)
PLOT_MARGIN, PLOT_POINTS = 4.0, 41


class Sensitivity:
    """A fixed tree against rings that are chosen and sized afresh for each MTBF."""

    def __init__(self, tree: Assessed, ring: Assessed) -> None:
        self.tree, self.ring = tree, ring
        self.problem, self.failures = ring.array.problem, ring.assessment.failures
        self.layouts: list[list[Ring]] = []
        if not self.problem.rules.n_minus_1:
            self.layouts.append(self.problem.rings(ring.array.layout))
        self._pricing = ring_pricing(self.problem, self.failures)

    def difference_percent(self, mtbf_km_years: float) -> float:
        """What the best rings save."""
        failures = replace(self.failures, mtbf_km_years=mtbf_km_years)
        pricing = self._pricing._replace(risk=failures.unavailability(self._pricing.length))
        totals = [size_rings(self.problem, pricing, rings)[1] for rings in self.layouts]
        best = min([_total(self.ring, mtbf_km_years), *totals])
        return difference_percent(_total(self.tree, mtbf_km_years), best)

    def break_even(self) -> float | None:
        """The highest MTBF at which the two cost the same, if there is one in the range."""
        for high, low in itertools.pairwise(np.geomspace(*SEARCHED_KM_YEARS, 11)[::-1]):
            if self.difference_percent(low) > 0 >= self.difference_percent(high):
                return float(brentq(self.difference_percent, low, high, rtol=1e-6))
        return None

    def plot(self, reliable_tree: Assessed) -> Plot:
        own, even = self.failures.mtbf_km_years, self.break_even()
        marks = [own, even or own]
        x = np.geomspace(min(marks) / PLOT_MARGIN, max(marks) * PLOT_MARGIN, PLOT_POINTS)
        x = np.unique([*x, *marks])
        series = [
            _curve("Rings, sized for each MTBF", x, self.difference_percent),
            _curve("Rings as designed", x, self._saving_of(self.ring)),
            _curve("Reliable branched as designed", x, self._saving_of(reliable_tree)),
            Series(f"This project: {own:g}", (own,), (self.difference_percent(own),), "points"),
        ]
        if even:
            series.append(Series(f"Break-even: {even:,.0f}", (even,), (0.0,), "points"))
        return Plot(
            "break_even",
            "Saving against the branched design",
            "MTBF (km·years)",
            "Saving (%)",
            tuple(series),
            log_x=True,
        )

    def _saving_of(self, design: Assessed) -> Callable[[float], float]:
        return lambda mtbf: difference_percent(_total(self.tree, mtbf), _total(design, mtbf))


def difference_percent(branched: float, ring: float) -> float:
    """The measure of Pérez-Rúa et al., which is positive where the ring is cheaper."""
    return 100 * (branched - ring) / ring if ring else 0.0


def _total(design: Assessed, mtbf_km_years: float) -> float:
    return certain_cost(design.array.summary) + design.assessment.at(mtbf_km_years).cost


def _curve(label: str, x: Floats, function: Callable[[float], float]) -> Series:
    return Series(label, tuple(x.tolist()), tuple(map(function, x.tolist())))
