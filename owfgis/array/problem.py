"""The array problem as arrays. Nodes are numbered turbines first, then substations."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Bools, Floats, Geometries, Ints
from owfgis.array.clash import Paths
from owfgis.array.tariff import TOLERANCE_MW, Tariff
from owfgis.economics import Lay
from owfgis.settings.array import Topology

MAX_LOAD_STEPS = 256


@dataclass(frozen=True, kw_only=True, eq=False)
class Links:
    """Candidate routes. Those between one pair of nodes lie together, the cheapest first."""

    lines: Geometries  # each runs from its lower node to its higher
    paths: Paths
    lay: Lay
    buildable: Bools  # False for a stand-in that lets the search start, and is never returned
    locked_cable: Ints  # the catalogue row that a link must use, or -1
    # The least lay of any route, for each turbine and node; infinite where none is allowed.
    floor: Lay

    @property
    def ends(self) -> Ints:
        return self.paths.ends


@dataclass(frozen=True, kw_only=True, eq=False)
class Rules:
    """The constraints on the network. Limits are by substation, and infinite where unset."""

    max_feeders: Floats
    capacity_mw: Floats
    topology: Topology = "branched"
    max_cables_per_turbine: int | None = None
    balanced: bool = False
    n_minus_1: bool = False  # only for rings
    required: Ints = field(default_factory=lambda: np.empty((0, 2), int))  # pairs, lower first

    @property
    def ring(self) -> bool:
        return self.topology == "ring"

    @property
    def max_children(self) -> int:
        """Cables that may bring power to one turbine."""
        most = 10**6 if self.topology == "branched" else 1
        return min(most, (self.max_cables_per_turbine or 10**6) - 1)

    @property
    def feeders_per_group(self) -> int:
        """A group is a tree, a string or a ring."""
        return 2 if self.ring else 1

    def groups_allowed(self, turbines: int) -> Floats:
        """How many groups each substation can have."""
        return np.minimum(self.max_feeders, 2 * turbines) // self.feeders_per_group

    def group_capacity(self, cable_capacity: float) -> float:
        """What one group can carry on cables of this capacity."""
        return cable_capacity * (2 if self.ring and not self.n_minus_1 else 1)

    def most_groups(self, power_mw: Floats, cable_mw: float) -> int:
        """The limit on groups over all substations."""
        if not self.balanced or self.max_children == 0:
            return len(power_mw)
        per_cable = max(1, math.floor((cable_mw + TOLERANCE_MW) / power_mw.max()))
        fewest = math.ceil(len(power_mw) / self.group_capacity(per_cable))
        # That counts every turbine at the largest rating, so fewer may do, and be all that fit.
        return min(fewest, int(self.groups_allowed(len(power_mw)).sum()))

    def group_sizes(self, power_mw: Floats, cable_mw: float) -> tuple[int, int]:
        """The fewest and the most turbines in a group."""
        if not self.balanced:
            return self.feeders_per_group, len(power_mw)
        mean = len(power_mw) / self.most_groups(power_mw, cable_mw)
        return max(self.feeders_per_group, math.floor(mean)), math.ceil(mean)


@dataclass(frozen=True, eq=False)
class Layout:
    """A network. A ring is a string whose last turbine has a closing link to its substation."""

    link: Ints  # for each turbine, the link towards its substation
    closing: Ints  # for each turbine, the link that closes its ring, or -1
    cost: float = math.inf


class Ring(NamedTuple):
    """A loop from a substation back to it."""

    nodes: Ints  # the substation at both ends
    links: Ints  # one between each two nodes

    def beyond(self, by_turbine: Floats | Ints) -> Floats:
        """For each cable, the sum over the turbines that come after it."""
        return np.append(by_turbine[self.nodes[-2:0:-1]].cumsum()[::-1], 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class ArrayProblem:
    """Everything that the optimiser needs."""

    xy: Floats
    power_mw: Floats
    links: Links
    tariff: Tariff
    rules: Rules

    @property
    def turbines(self) -> int:
        return len(self.power_mw)

    @property
    def feeder(self) -> Bools:
        """Which links end at a substation."""
        return self.links.ends[:, 1] >= self.turbines

    @cached_property
    def step_mw(self) -> float:
        """The unit of load: it divides every rating, or else overstates them least."""
        power, cable_mw = self.power_mw, self.tariff.capacity_mw
        if np.ptp(power) == 0:
            return float(power[0])
        finest = min(cable_mw, power.sum()) / MAX_LOAD_STEPS
        if (common := np.gcd.reduce(np.round(power * 1e6).astype(np.int64)) / 1e6) >= finest:
            return common
        ratings, counts = np.unique(power, return_counts=True)
        steps = (
            ratings[counts.argsort(kind="stable")[-8:], None] / np.arange(1, MAX_LOAD_STEPS + 1)
        ).ravel()
        steps = np.append(steps[steps >= finest], finest)[:, None]
        rounded = np.ceil(ratings / steps - 1e-9) * steps
        fits = rounded[:, -1] <= cable_mw + TOLERANCE_MW / 2
        return float(steps[np.where(fits, rounded @ counts, np.inf).round(9).argmin(), 0])

    @cached_property
    def units(self) -> Ints:
        """Each turbine's power in steps, rounded up to be safe."""
        return np.ceil(self.power_mw / self.step_mw - 1e-9).astype(np.int32)

    def steps(self, capacity_mw: Floats | float) -> Ints:
        """Capacities in steps, rounded down, and no more than all turbines make."""
        whole = np.floor((np.asarray(capacity_mw) + TOLERANCE_MW / 2) / self.step_mw)
        return np.minimum(whole, self.units.sum()).astype(np.int32)

    @property
    def substation_steps(self) -> Ints:
        """What each substation takes. Rounding does not fill one that can take the whole farm."""
        limit_mw = self.rules.capacity_mw
        return self.steps(np.where(limit_mw + TOLERANCE_MW < self.power_mw.sum(), limit_mw, np.inf))

    @property
    def fewest_groups(self) -> int:
        most = self.rules.group_capacity(int(self.steps(self.tariff.capacity_mw)))
        return math.ceil(self.units.sum() / most)

    @cached_property
    def costs(self) -> Floats:
        """The objective of each link (rows) at each load in steps; infinite if it is too much."""
        loads = self.step_mw * np.arange(int(self.steps(self.tariff.capacity_mw)) + 1)
        lay, feeder, locked = self.links.lay, self.feeder, self.links.locked_cable
        return np.column_stack([self.tariff.cost(lay, load, feeder, locked) for load in loads])

    def cable_prices(self) -> tuple[Floats, Floats]:
        """By link and cable: the objective with no load, and what a load of one step adds to it.

        The first is infinite where a link is locked to another cable.
        """
        tariff, lay, locked = self.tariff, self.links.lay, self.links.locked_cable[:, None]
        idle, loaded = (
            tariff.charge(tariff.cable_costs(lay, load), lay, load, self.feeder).T
            for load in (0.0, self.step_mw)
        )
        allowed = (locked < 0) | (locked == np.arange(len(tariff.catalogue)))
        return np.where(allowed, idle, np.inf), loaded - idle

    @cached_property
    def first_link(self) -> Ints:
        """The cheapest link between each two nodes, or -1."""
        first = np.full((len(self.xy), len(self.xy)), -1, np.int32)
        pairs, index = np.unique(self.links.ends, axis=0, return_index=True)
        first[pairs[:, 0], pairs[:, 1]] = first[pairs[:, 1], pairs[:, 0]] = index
        return first

    def parents(self, layout: Layout) -> Ints:
        """The next node from each turbine towards its substation."""
        return self.links.ends[layout.link].sum(axis=1) - np.arange(self.turbines)

    def roots(self, layout: Layout) -> Ints:
        """For each turbine, the turbine of its group that holds the feeder."""
        parent = self.parents(layout)
        root = np.where(parent < self.turbines, parent, np.arange(self.turbines))
        for _ in range(self.turbines.bit_length()):
            root = root[root]
        return root

    def layout_from(self, parent: Ints) -> Layout:
        """A layout to start from, which need not be valid. A link that is no candidate is -1."""
        link = self.first_link[np.arange(self.turbines), parent]
        return Layout(link, np.full(self.turbines, -1))

    def rings(self, layout: Layout) -> list[Ring]:
        return self.rings_among(np.append(layout.link, layout.closing[layout.closing >= 0]))

    def rings_among(self, links: Ints) -> list[Ring]:
        """The rings that these links make, each from the feeder that is listed first."""
        left, rings = dict(zip(links.tolist(), self.links.ends[links].tolist(), strict=True)), []
        for feeder in links[self.feeder[links]].tolist():
            if feeder in left:
                nodes, path = left.pop(feeder)[::-1], [feeder]
                while nodes[-1] < self.turbines:
                    path.append(next(link for link, ends in left.items() if nodes[-1] in ends))
                    nodes.append(sum(left.pop(path[-1])) - nodes[-1])
                rings.append(Ring(np.array(nodes), np.array(path)))
        return rings

    def layout_of(self, rings: list[Ring]) -> Layout:
        layout = Layout(np.full(self.turbines, -1), np.full(self.turbines, -1))
        for nodes, links in rings:
            layout.link[nodes[1:-1]], layout.closing[nodes[-2]] = links[:-1], links[-1]
        return layout
