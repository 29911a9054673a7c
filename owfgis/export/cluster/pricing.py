"""The one cost model of a cluster: what each link costs for the farms that use it."""

from __future__ import annotations

from typing import Any

import numpy as np

from owfgis.aliases import Floats
from owfgis.economics import Lay, annuity, energy_value
from owfgis.equipment.tables import Note
from owfgis.export.link import LinkModel
from owfgis.export.options import NO_OPTIONS, LinkOptions
from owfgis.export.system import COSTS
from owfgis.settings import Settings
from owfgis.wind.output import Output

SPARE_CIRCUITS = 1  # beyond the fewest that carry the power
UNFORCED = dict.fromkeys(("mode", "voltage_kv", "cable", "circuits", "transformers"))
STEP_UP = ("loss_mwh", "outage_mwh", "plant_capex", *COSTS)


class Prices:
    """Options for feeders, which run from a farm to a hub, and for trunks, which run ashore.

    The ``lifetime_cost`` of an option is what the search minimises: it includes the revenue that
    curtailment loses, and the penalty on it.

    What ``[export]`` forces holds for trunks. A hub has one HVAC voltage, the highest on offer.
    """

    def __init__(self, settings: Settings, note: Note | None = None) -> None:
        self._trunks = LinkModel(settings, spare_circuits=SPARE_CIRCUITS, note=note)
        free = settings.changed({"export": UNFORCED})
        self._feeders = LinkModel(free, spare_circuits=SPARE_CIRCUITS)
        self._hub_kv = _highest_hvac_kv(self._trunks) or _highest_hvac_kv(self._feeders)
        self.full_size = 1 + settings.export.margin_percent / 100
        self.energy_value = energy_value(settings.economics)
        self._penalty = settings.cluster.curtailment_penalty_per_mwh * annuity(settings.economics)

    def feeder(
        self, output: Output, power_mw: float, lay: Lay, *, sized: bool, **how: Any
    ) -> LinkOptions:
        """A feeder never curtails: it is built at full size or, if ``sized``, for the peak."""
        shares = np.array([self.full_size, output.shares.max()][: 1 + sized])
        found = self._feeders.options(
            output, power_mw, lay, capacity_mw=power_mw * shares, far="hub", **how
        )
        return self._for_hub(found)

    def direct(
        self, output: Output, power_mw: float, lay: Lay, shares: Floats, **how: Any
    ) -> LinkOptions:
        """One farm's own trunk, built for these shares of its power."""
        capacities = self._capacities(power_mw, lay, shares)
        found = self._trunks.options(output, power_mw, lay, capacity_mw=capacities, **how)
        return self._penalised(found)

    def shared(
        self,
        output: Output,
        power_mw: float,
        lay: Lay,
        shares: Floats,
        step_up: dict[str, float],
        **how: Any,
    ) -> LinkOptions:
        """A hub's trunk. If it is HVAC, it also pays the ``step_up`` of a farm that hosts it."""
        capacities = self._capacities(power_mw, lay, shares)
        found = self._trunks.options(
            output, power_mw, lay, capacity_mw=capacities, near="hub", **how
        )
        found = self._for_hub(found)
        is_hvac = np.array([cable.mode == "hvac" for cable in found.cable])
        added = {name: getattr(found, name) + is_hvac * extra for name, extra in step_up.items()}
        return self._penalised(found._replace(**added))

    def step_up(self, output: Output, power_mw: float) -> dict[str, float]:
        """What a farm's own transformers add to a hub on its platform."""
        ends = [
            self._feeders.options(output, power_mw, 0.0, near="farm", far="hub"),
            self._feeders.options(output, power_mw, 0.0, near="hub", far="hub"),
        ]
        alike = [o.take(np.array([c.mode == "hvac" for c in o.cable], bool)) for o in ends]
        if not all(options.size for options in alike):
            return {}
        stepped, bare = (options.take(0) for options in alike)
        return {name: max(getattr(stepped, name) - getattr(bare, name), 0.0) for name in STEP_UP}

    def outlay(self, options: LinkOptions) -> Floats:
        """The life-cycle cost proper: without the revenue that curtailment loses."""
        return options.lifetime_cost - self.energy_value * options.curtailed_mwh

    def _capacities(self, power_mw: float, lay: Lay, shares: Floats) -> Floats:
        """These shares of the power and, among the lesser ones, just what each cable carries."""
        each_mw = self._trunks.circuit_capacity_mw(float(lay.cable_length_m.mean()))
        ratings, lesser = np.outer(each_mw, self._trunks.counts), power_mw * np.sort(shares)[:-1]
        among = (ratings > lesser.min(initial=np.inf)) & (ratings < lesser.max(initial=0))
        return np.union1d(power_mw * shares, ratings[among])

    def _for_hub(self, options: LinkOptions) -> LinkOptions:
        fits = [cable.mode == "hvdc" or cable.voltage_kv == self._hub_kv for cable in options.cable]
        return options.take(np.array(fits, bool))

    def _penalised(self, options: LinkOptions) -> LinkOptions:
        if not options.size:
            return NO_OPTIONS
        penalty = self._penalty * options.curtailed_mwh
        charged = options._replace(
            curtailment_cost=penalty, lifetime_cost=options.lifetime_cost + penalty
        )
        return charged.take(np.argsort(charged.lifetime_cost, kind="stable"))


def _highest_hvac_kv(model: LinkModel) -> float:
    return max((c.voltage_kv or 0.0 for c in model.cables if c.mode == "hvac"), default=0.0)
