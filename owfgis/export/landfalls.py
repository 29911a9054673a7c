"""Which substation lands where."""

import numpy as np

from owfgis.aliases import Floats, Ints


def assign_landfalls(cost: Floats, power_mw: Floats, capacity_mw: Floats) -> Ints | None:
    """The cheapest landfall for each row of ``cost`` within all capacities, if there is a way.

    An infinite cost bars a pair; a capacity of NaN is no limit.
    """
    capacity_mw = np.nan_to_num(capacity_mw, nan=np.inf) + 1e-6
    substations, landfalls = cost.shape
    cheapest = cost.argmin(axis=1)
    if (np.bincount(cheapest, power_mw, landfalls) <= capacity_mw).all():
        return cheapest

    from scipy.optimize import Bounds, LinearConstraint, milp

    possible = np.isfinite(cost)
    result = milp(
        np.where(possible, cost, 0).ravel(),
        integrality=1,
        bounds=Bounds(0, possible.ravel()),
        constraints=[
            LinearConstraint(np.kron(np.eye(substations), np.ones(landfalls)), 1, 1),
            LinearConstraint(np.kron(power_mw, np.eye(landfalls)), ub=capacity_mw),
        ],
        options={"mip_rel_gap": 0},
    )
    return result.x.reshape(cost.shape).argmax(axis=1) if result.success else None
