"""The ways to build a link, with what each carries and costs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from owfgis.aliases import Floats, Geometries, Ints


class LinkOptions(NamedTuple):
    """Ways to build a link, one entry each. Money is present value; energy is for one year."""

    cable: Geometries  # of ExportCable
    circuits: Ints
    units: Ints  # transformers or converters at each end
    capacity_mw: Floats  # what was asked for
    cables_mw: Floats  # what the circuits could carry at this length
    rating_mva: Floats  # of all units at one end
    reactor_mvar: Floats
    voltage_drop_percent: Floats
    whole_shutdown: Floats  # probability
    partial_shutdown: Floats
    loss_mwh: Floats
    outage_mwh: Floats
    curtailed_mwh: Floats
    cable_capex: Floats
    platform_capex: Floats
    plant_capex: Floats  # transformers or converters
    reactor_capex: Floats
    standby_capex: Floats
    investment: Floats  # the sum of the five above
    loss_cost: Floats
    upkeep_cost: Floats
    failure_cost: Floats  # repairs, and the energy lost
    curtailment_cost: Floats
    decommissioning_cost: Floats
    lifetime_cost: Floats  # the sum of the six above

    @property
    def size(self) -> int:
        return len(self.cable)

    def take(self, index: Any) -> Any:
        """The options that a NumPy index picks; an integer gives one whose fields are scalars."""
        return LinkOptions(*(column[index] for column in self))

    @staticmethod
    def merged(parts: Iterable[LinkOptions]) -> LinkOptions:
        """Several sets of options as one, cheapest first."""
        found = [part for part in parts if part.size] or [NO_OPTIONS]
        joined = LinkOptions(*map(np.concatenate, zip(*found, strict=True)))
        return joined.take(np.argsort(joined.lifetime_cost, kind="stable"))

    def cheapest_by_capacity(self) -> LinkOptions:
        """The best option for each capacity that has any, by rising capacity."""
        return self.take(np.unique(self.capacity_mw, return_index=True)[1])


_NOTHING: Any = np.empty(0)
NO_OPTIONS = LinkOptions(*[_NOTHING] * len(LinkOptions._fields))
