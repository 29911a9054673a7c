"""What both searches see: groups of farms, the price of each, and the limits on a whole grid."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from owfgis.aliases import Floats
from owfgis.economics import HOURS_PER_YEAR, Lay, cable_capex
from owfgis.export.cluster.detours import Detour, find_detour, separate_pairs
from owfgis.export.options import LinkOptions

if TYPE_CHECKING:
    from owfgis.equipment.cables import Cable
    from owfgis.export.cluster.distances import Routes
    from owfgis.export.cluster.places import Link, Places
    from owfgis.export.cluster.pricing import Prices
    from owfgis.settings.cluster import ClusterSettings
    from owfgis.wind.scenarios import Scenarios

Scheme = Literal["point_to_point", "shared", "shared_sized"]
SCHEMES: tuple[Scheme, ...] = ("point_to_point", "shared", "shared_sized")

TRIMS = np.array([0.0, 0.12, 0.35, 0.65, 1.0])  # from the peak down to the least capacity
USUAL_LEAST_SHARE, BUDGET_LEAST_SHARE = 0.8, 0.5
DETOUR_FACTOR = 3.0  # typical cables: a link may have several, and loses power in the detour too
TOLERANCE = 1e-9


class Group(NamedTuple):
    """Farms whose power goes ashore together. A hub on a farm's platform includes that farm."""

    hub: int
    landfall: int
    farms: tuple[int, ...]

    @property
    def trunk(self) -> Link:
        return self.hub, self.landfall

    @property
    def feeders(self) -> list[Link]:
        return [(farm, self.hub) for farm in self.farms if farm != self.hub]

    @property
    def links(self) -> list[Link]:
        return [*self.feeders, self.trunk]


class Choice(NamedTuple):
    """A group with one transmission capacity. ``cost`` is ``outlay`` plus the revenue lost."""

    group: Group
    cost: float
    outlay: float
    landed_mw: float
    curtailed_mwh: float


Plan = Sequence[Choice]


class ClusterProblem:
    """One cluster. The three schemes share its prices, each of which is computed once."""

    def __init__(
        self,
        places: Places,
        routes: Routes,
        scenarios: Scenarios,
        prices: Prices,
        settings: ClusterSettings,
        reference: Cable,
    ) -> None:
        self.places, self.routes, self.scenarios = places, routes, scenarios
        self.prices, self.settings, self._reference = prices, settings, reference
        power, self._total_mw = places.power_mw, float(places.power_mw.sum())
        self.outputs = [scenarios.output([farm], power) for farm in places.farms]
        self.energy_mwh = HOURS_PER_YEAR * float(scenarios.probabilities @ scenarios.shares @ power)
        self.most_curtailed_mwh = np.inf
        if settings.min_delivered_percent is not None:
            self.most_curtailed_mwh = self.energy_mwh * (1 - settings.min_delivered_percent / 100)
        self.step_ups = [prices.step_up(self.outputs[f], power[f]) for f in places.farms]
        self._trunks: dict[Group, Floats] = {}
        self._choices: dict[tuple[Group, bool], list[Choice]] = {}
        self._feeder_costs: dict[bool, Floats] = {}
        self._detours: dict[tuple[Link, Link], Detour | None] = {}

    @cached_property
    def shares(self) -> Floats:
        """The capacities that the searches try, as shares of a group's power: full size first."""
        places, peak = self.places, self.scenarios.shares.max()
        shore = places.landfall_mw
        room = min(shore.sum() / self._total_mw, shore.max() / places.power_mw.max())
        usual = BUDGET_LEAST_SHARE if self.settings.max_lifetime_cost else USUAL_LEAST_SHARE
        least = min(usual * peak, 0.9 * room)
        return np.append(self.prices.full_size, peak - (peak - least) * TRIMS)

    @cached_property
    def trunks(self) -> list[Link]:
        """Each hub's landfalls, cheapest first, up to the first that could take every farm."""
        places, found = self.places, []
        for hub in places.hubs:
            links = [(hub, end) for end in places.landfalls if (hub, end) in self.routes]
            for link in sorted(links, key=self.reference_cost):
                found.append(link)
                if self.landfall_mw(link[1]) >= self._total_mw:
                    break
        return found

    def landfall_mw(self, landfall: int) -> float:
        return self.places.landfall_mw[landfall - self.places.landfalls.start]

    def reference_cost(self, link: Link) -> float:
        """The price of one typical cable in a link's route."""
        return float(cable_capex(self._reference, self.routes[link].lay)[0])

    def power_mw(self, farms: Iterable[int]) -> float:
        return float(self.places.power_mw[list(farms)].sum())

    def feeder_options(self, farm: int, lay: Lay, scheme: Scheme, **how: Any) -> LinkOptions:
        power, sized = self.places.power_mw[farm], scheme == "shared_sized"
        return self.prices.feeder(self.outputs[farm], power, lay, sized=sized, **how)

    def trunk_options(self, group: Group, lay: Lay, shares: Floats, **how: Any) -> LinkOptions:
        output = self.scenarios.output(group.farms, self.places.power_mw)
        power = self.power_mw(group.farms)
        if not group.feeders:
            return self.prices.direct(output, power, lay, shares, **how)
        return self.prices.shared(output, power, lay, shares, self.step_up(group.hub), **how)

    def step_up(self, hub: int) -> dict[str, float]:
        return self.step_ups[hub] if hub in self.places.farms else {}

    def feeder_costs(self, scheme: Scheme) -> Floats:
        """By hub and farm: nothing at its own platform, and infinite where there is no way."""
        sized = scheme == "shared_sized"
        if not self._feeder_costs:
            self._price_feeders()
        costs = self._feeder_costs[sized]
        return np.where(costs > 0, np.inf, 0.0) if scheme == "point_to_point" else costs

    def choices(self, group: Group, scheme: Scheme) -> list[Choice]:
        """The capacities that may be worth building for a group, cheapest first; maybe none."""
        sized = scheme == "shared_sized"
        if scheme == "point_to_point" and group.feeders:
            return []
        if (group, sized) not in self._choices:
            feeders = self.feeder_costs(scheme)[group.hub, list(group.farms)].sum()
            possible = np.isfinite(feeders) and self.allows(group)
            rows: list[list[float]] = self._trunk(group).tolist() if possible else []
            full = self.prices.full_size * self.power_mw(group.farms) * (1 - TOLERANCE)
            found = [self.choice(group, feeders, *row) for row in rows if sized or row[2] >= full]
            self._choices[group, sized] = self.worthwhile(found)
        return self._choices[group, sized]

    def choice(
        self, group: Group, feeders: float, cost: float, curtailed_mwh: float, capacity_mw: float
    ) -> Choice:
        """A group whose feeders and trunk cost this much."""
        outlay = feeders + cost - self.prices.energy_value * curtailed_mwh
        landed = min(capacity_mw, self.power_mw(group.farms))
        return Choice(group, float(feeders + cost), float(outlay), float(landed), curtailed_mwh)

    def allows(self, group: Group) -> bool:
        most = self.places.hub_mw[group.hub] * (1 + TOLERANCE)
        return not group.feeders or self.power_mw(group.farms) <= most

    def worthwhile(self, choices: list[Choice]) -> list[Choice]:
        """The cheapest choice of one group, and dearer ones that help to keep a limit."""
        kept: list[tuple[Choice, tuple[float, ...]]] = []
        for choice in sorted(choices):
            shore = self.landfall_mw(choice.group.landfall)
            uses = (
                choice.landed_mw if shore < self._total_mw else 0.0,
                choice.curtailed_mwh if self.settings.min_delivered_percent else 0.0,
                choice.outlay if self.settings.max_lifetime_cost else 0.0,
            )
            beaten = any(all(map(operator.le, other, uses)) for _, other in kept)
            if not beaten and choice.landed_mw <= shore * (1 + TOLERANCE):
                kept.append((choice, uses))
        return [choice for choice, _ in kept]

    def cost(self, plan: Plan) -> float:
        """What the searches minimise: the choices, and an allowance for untangling their routes."""
        return sum(choice.cost for choice in plan) + sum(self.detours(plan).values())

    def excess(self, plan: Plan) -> float:
        """By how much a plan breaks the limits, as a sum of shares. Nothing if it keeps them."""
        landed: defaultdict[int, float] = defaultdict(float)
        for choice in plan:
            landed[choice.group.landfall] += choice.landed_mw
        shares = [(mw - self.landfall_mw(end)) / mw for end, mw in landed.items()]
        curtailed = sum(choice.curtailed_mwh for choice in plan)
        shares.append((curtailed - self.most_curtailed_mwh) / self.energy_mwh)
        if budget := self.settings.max_lifetime_cost:
            shares.append(sum(choice.outlay for choice in plan) / budget - 1)
        return sum(share for share in shares if share > TOLERANCE)

    def resized(self, plan: Plan, scheme: Scheme) -> Plan | None:
        """The same groups, each at its cheapest capacity, if that keeps the limits."""
        cheapest = [self.choices(choice.group, scheme)[0] for choice in plan]
        return None if self.excess(cheapest) else cheapest

    def detours(self, plan: Plan) -> dict[tuple[Link, Link], float]:
        """The pairs of a plan's links whose routes cross, with the allowance for each."""
        found = {}
        for pair in separate_pairs(link for choice in plan for link in choice.group.links):
            if pair not in self._detours:
                self._detours[pair] = find_detour(self.places, self.routes, *pair)
            if detour := self._detours[pair]:
                found[pair] = DETOUR_FACTOR * self._reference.cost_per_m * detour.extra_m
        return found

    def _trunk(self, group: Group) -> Floats:
        """Cost, curtailed energy and capacity of the best trunk for each capacity."""
        if group not in self._trunks:
            lay = self.routes[group.trunk].lay
            best = self.trunk_options(group, lay, self.shares).cheapest_by_capacity()
            columns = (best.lifetime_cost, best.curtailed_mwh, best.capacity_mw)
            self._trunks[group] = np.column_stack(columns)
        return self._trunks[group]

    def _price_feeders(self) -> None:
        places = self.places
        full, sized = np.full((2, len(places.hubs), len(places.farms)), np.inf)
        for (farm, hub), route in self.routes.items():
            if hub in places.hubs:
                options = self.feeder_options(farm, route.lay, "shared_sized")
                whole = options.capacity_mw >= self.prices.full_size * places.power_mw[farm]
                sized[hub, farm] = options.lifetime_cost.min(initial=np.inf)
                full[hub, farm] = options.lifetime_cost[whole].min(initial=np.inf)
        for costs in (full, sized):
            np.fill_diagonal(costs, 0.0)
        self._feeder_costs = {False: full, True: sized}
