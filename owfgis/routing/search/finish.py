"""Bring the crossing angle, the least leg and the turning radius into a relaxed route."""

import math
from collections.abc import Callable

import numpy as np

from owfgis.aliases import Floats
from owfgis.routing.crossings import Crossings
from owfgis.routing.polyline import dog_legs
from owfgis.routing.search.straighten import Rules, nudge, price, relax
from owfgis.routing.search.terrain import Terrain

DOG_LEG_SIZES = (1.05, 2.0, 4.0, 8.0, 16.0)  # of the least straight run
ATTEMPTS = 3
NUDGES_A_STEP = 4
ANGLE_IN_HAND = math.radians(0.5)


class Finisher:
    """Mends breaches of ``rules`` by the smallest changes, since large ones lose the best way."""

    def __init__(
        self, terrain: Terrain, rules: Rules, crossings: Callable[[Floats], Crossings] | None
    ) -> None:
        self.terrain, self.rules, self._crossings = terrain, rules, crossings

    def finish(self, line: Floats) -> Floats | None:
        """The line reshaped to keep the rules, or None if no way was found."""
        rules = self.rules
        drafts = [self._square_up(line, rules)]
        if rules.min_leg_m + rules.radius_m > 0:
            loose = rules._replace(min_leg_m=0.0, radius_m=0.0)
            squared = relax(self.terrain, loose, self._square_up(line, loose))[0]
            drafts += [squared, self._square_up(self._ease(line), rules)]
        line, cost = min(map(self._mend, drafts), key=lambda found: found[1])
        return line if cost < rules.penalty / 2 else None

    def _mend(self, line: Floats) -> tuple[Floats, float]:
        for _ in range(ATTEMPTS):
            line, cost = relax(self.terrain, self.rules, self._ease(line))
            if cost < self.rules.penalty / 2:
                break
            line = self._square_up(line, self.rules)
        return line, cost

    def _ease(self, line: Floats) -> Floats:
        """Nudge the vertices in growing steps until no rule is broken."""
        rules, line = self.rules, line.copy()
        largest = max(rules.min_leg_m, rules.radius_m, rules.straight_m)
        for step in np.repeat(largest / 2.0 ** np.arange(7, -1, -1), NUDGES_A_STEP):
            if price(self.terrain, rules, line) < rules.penalty / 2:
                break
            for width in (1, 2):
                for index in range(1, len(line) - width):
                    nudge(self.terrain, rules, line, index, width, step)
        return line

    def _square_up(self, line: Floats, rules: Rules) -> Floats:
        """Give each crossing that breaks a rule the smallest dog-leg that mends it."""
        if self._crossings is None:
            return line
        angle = min(math.asin(rules.min_sine) + ANGLE_IN_HAND, math.pi / 2)
        reach = max(rules.straight_m + rules.radius_m / 2, rules.min_leg_m / 2)
        found, least = self._crossings(line), price(self.terrain, rules, line)
        for index in reversed(range(found.line.size)):  # later bends leave earlier KPs alone
            crossing = line, found.along_m[index], -found.asset_heading[index]  # y points south
            for size in DOG_LEG_SIZES:
                if least < rules.penalty / 2:
                    return line
                before = least
                for variant in dog_legs(*crossing, angle, size * reach):
                    cost = price(self.terrain, rules, variant)
                    if cost < min(least, before - rules.penalty / 2):
                        line, least = variant, cost
        return line
