"""When no array can carry all the power: the limits are eased for the search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from owfgis.aliases import Floats
from owfgis.array.feasibility import count_conflicts
from owfgis.array.problem import Rules
from owfgis.equipment.cables import Catalogue


def eased(
    catalogue: Catalogue, rules: Rules, power_mw: Floats, ids: Sequence[str], spare: int = 0
) -> tuple[Catalogue, Rules]:
    """The largest cable and the substations, stretched until all the turbines fit.

    ``spare`` turbines more are then let on to each cable and each substation.
    """
    largest = max(catalogue, key=lambda cable: cable.capacity_mw)

    def fits(cable_mw: float, capacity_mw: Floats) -> bool:
        cable, limits = (
            replace(largest, capacity_mw=cable_mw),
            replace(rules, capacity_mw=capacity_mw),
        )
        return not any(count_conflicts(power_mw, cable, limits, ids))

    steps = power_mw.min() * np.arange(np.ceil(power_mw.sum() / power_mw.min()) + 1)
    ratings = [largest.capacity_mw, *steps[steps > largest.capacity_mw]]
    cable_mw = next((mw for mw in ratings if fits(mw, rules.capacity_mw + np.inf)), None)
    if cable_mw is None:
        return catalogue, rules
    capacities = (rules.capacity_mw + more for more in steps)
    capacity_mw = next((mw for mw in capacities if fits(cable_mw, mw)), rules.capacity_mw)
    more = spare * power_mw.max()
    stretched = replace(largest, capacity_mw=cable_mw + more)
    return (
        tuple(stretched if cable is largest else cable for cable in catalogue),
        replace(rules, capacity_mw=capacity_mw + more),
    )


def unavoidable_mw(power_mw: Floats, cable_mw: float, rules: Rules) -> float:
    """Power that no array can deliver through the feeders and substations allowed."""
    paths = rules.group_capacity(1) * rules.groups_allowed(len(power_mw))
    most = min(
        np.minimum(paths * cable_mw, rules.capacity_mw).sum(), np.minimum(power_mw, cable_mw).sum()
    )
    if np.ptp(power_mw) == 0:  # a feeder's last turbine gets what the whole ones leave
        each, rest = divmod(cable_mw + 1e-9, power_mw[0])
        whole = min(len(power_mw), each * paths.sum())
        most = min(most, whole * power_mw[0] + min(paths.sum(), len(power_mw) - whole) * rest)
    return max(0.0, float(power_mw.sum() - most))
