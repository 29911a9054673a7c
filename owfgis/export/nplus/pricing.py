"""What a set of turbine limits costs: the one model that both searches use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.electrical.magnetic import field_area_m2_per_mw
from owfgis.export.corridors import Corridor
from owfgis.export.link import LinkModel
from owfgis.export.nplus.collector import TOLERANCE_MW, Collector, Fleet
from owfgis.export.options import LinkOptions
from owfgis.export.system import Link, corridor_options

JUST_ABOVE_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Point:
    """One whole design: a topology, a limit for each turbine, and the equipment for them."""

    collector: Collector
    limits_mw: Floats
    kinds: Ints  # the type of each array cable
    links: tuple[Any, ...]  # one of LinkOptions for each substation; None where it has no turbines
    array_capex: float
    investment: float
    lifetime_cost: float
    curtailed_mwh: float
    field_m3: float


class ExportTable:
    """The export link of one substation with given turbines, at every total of their limits.

    ``steps_mw`` are the totals at which some equipment is exactly full. Between two of them a
    higher total costs no more to build and curtails less, so only they need be enumerated.
    """

    def __init__(
        self,
        model: LinkModel,
        corridor: Corridor,
        fleet: Fleet,
        installed_mw: float,
        most_mw: float,
        step_mva: float,
    ) -> None:
        self._model, self._corridor, self._fleet = model, corridor, fleet
        self._installed_mw = installed_mw
        lowest = fleet.min_share * installed_mw
        highest = min(installed_mw, most_mw, corridor.capacity_mw)
        full = [
            count * model.circuit_capacity_mw(corridor.mean_lay(count).cable_length_m.item())
            for count in range(1, len(corridor.lines) + 1)
        ]
        steps = np.concatenate([np.arange(0, highest, step_mva), *full, [lowest, highest]])
        self.steps_mw = np.unique(steps[(lowest <= steps) & (steps <= highest)])
        best = self.options(np.append(self.steps_mw, self.steps_mw[:-1] + JUST_ABOVE_MW))
        best = best.cheapest_by_capacity()
        self._totals, self._costs = best.capacity_mw, best.lifetime_cost - best.curtailment_cost

    def options(self, total_mw: Floats | float) -> LinkOptions:
        output = self._fleet.output
        return corridor_options(
            self._model,
            self._corridor,
            output,
            self._installed_mw,
            capacity_mw=total_mw,
            peak_share=output.availability,
        )

    def cost(self, total_mw: Floats) -> Floats:
        """The lifetime cost without curtailment, interpolated between steps."""
        if not len(self._totals):
            return np.full(np.shape(total_mw), np.inf)
        return np.interp(total_mw - TOLERANCE_MW, self._totals, self._costs, right=np.inf)

    def ceiling_mw(self, total_mw: float) -> float:
        """What the equipment that is bought for this total can carry."""
        return float(self.steps_mw[np.searchsorted(self.steps_mw, total_mw)])


class Pricing:
    """Prices limits on any topology of one farm, whose corridors are given."""

    def __init__(
        self,
        fleet: Fleet,
        model: LinkModel,
        corridors: Sequence[Corridor],
        *,
        step_mva: float,
        field_limit_t: float,
    ) -> None:
        self.fleet, self._model, self._corridors = fleet, model, corridors
        self._step_mva, self._field_limit_t = step_mva, field_limit_t
        self._tables: dict[tuple[int, float], ExportTable] = {}

    def exports(self, collector: Collector) -> dict[int, ExportTable]:
        """The table of each substation that has turbines."""
        installed = collector.installed_mw[len(collector.parent) :].tolist()
        fed = [(substation, power) for substation, power in enumerate(installed) if power]
        for substation, power in fed:
            if (substation, power) not in self._tables:
                corridor, most = self._corridors[substation], collector.substation_mw[substation]
                self._tables[substation, power] = ExportTable(
                    self._model, corridor, self.fleet, power, most, self._step_mva
                )
        return {substation: self._tables[substation, power] for substation, power in fed}

    def estimate(self, collector: Collector, limits_mw: Floats) -> Floats:
        """The lifetime cost of each row of limits, with the export link from its table."""
        cables, totals = collector.loads(limits_mw)
        cost = collector.costs(cables).min(axis=-1).sum(axis=-1) + collector.fixed_cost
        for substation, table in self.exports(collector).items():
            cost += table.cost(totals[..., substation])
        return cost + self.fleet.energy_value * self.fleet.curtailed_mwh(limits_mw).sum(axis=-1)

    def point(self, collector: Collector, limits_mw: Floats, margin: float = 0.0) -> Point | None:
        """The cheapest equipment for these limits, with a margin on the export; None if none."""
        loads, totals = collector.loads(limits_mw)
        costs = collector.costs(loads)
        cables, kinds = np.arange(len(loads)), costs.argmin(axis=1)
        if np.isinf(self.estimate(collector, limits_mw)):
            return None
        links: list[Any] = [None] * collector.substations
        field = float(collector.field_m3[cables, kinds] @ loads)
        for substation, table in self.exports(collector).items():
            options = table.options((1 + margin) * totals[substation])
            if not options.size:
                return None
            links[substation] = options.take(0)
            field += totals[substation] * self._field_m3_per_mw(substation, links[substation])

        built = [link for link in links if link is not None]
        array_capex = float(collector.capex[cables, kinds].sum()) + collector.fixed_cost
        curtailed = float(self.fleet.curtailed_mwh(limits_mw).sum())
        lifetime = costs[cables, kinds].sum() + collector.fixed_cost
        lifetime += sum(link.lifetime_cost - link.curtailment_cost for link in built)
        return Point(
            collector=collector,
            limits_mw=limits_mw,
            kinds=kinds,
            links=tuple(links),
            array_capex=array_capex,
            investment=array_capex + float(sum(link.investment for link in built)),
            lifetime_cost=float(lifetime) + self.fleet.energy_value * curtailed,
            curtailed_mwh=curtailed if curtailed > 1e-6 else 0.0,
            field_m3=float(field),
        )

    def links(self, point: Point) -> list[Link]:
        """A design's export links, each with the other options for the same capacity."""
        _, totals = point.collector.loads(point.limits_mw)
        _, curtailed = point.collector.loads(self.fleet.curtailed_mwh(point.limits_mw))
        found = []
        for substation, table in self.exports(point.collector).items():
            options = table.options(point.links[substation].capacity_mw)
            energy = np.full(options.size, curtailed[substation])
            cost = self.fleet.energy_value * energy  # by the limits, not by the link's capacity
            options = options._replace(
                curtailed_mwh=energy,
                curtailment_cost=cost,
                lifetime_cost=options.lifetime_cost - options.curtailment_cost + cost,
            )
            corridor, total = self._corridors[substation], float(totals[substation])
            found.append(Link(corridor, total, options.take(0), options))
        return found

    def _field_m3_per_mw(self, substation: int, link: Any) -> float:
        direct = link.cable.mode == "hvdc"
        area = field_area_m2_per_mw(link.cable, self._field_limit_t, direct=direct) or 0.0
        return area * self._corridors[substation].mean_lay(link.circuits).cable_length_m.item()
