"""The power that any network of cables fails to deliver, whole and with each cable out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from owfgis.aliases import Floats, Ints
from owfgis.reliability.failures import Failures

NOISE_MW = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """Turbines are numbered from 0. The next number stands for every substation."""

    power_mw: Floats  # by turbine
    limit_mw: Floats
    ends: Ints  # by cable
    capacity_mw: Floats
    reactance: Floats  # only their ratios matter

    @property
    def sink(self) -> int:
        return len(self.power_mw)

    def made_mw(self, turbines: Ints | int, shares: Floats) -> Floats:
        """What each of some turbines would send in each wind (the last axis)."""
        return np.minimum(self.power_mw[turbines, None] * shares, self.limit_mw[turbines, None])

    def graph(self, cables: Ints) -> nx.MultiGraph:
        graph = nx.MultiGraph()
        graph.add_node(self.sink)
        graph.add_edges_from((*self.ends[cable].tolist(), cable, {}) for cable in cables.tolist())
        return graph

    def levels(self) -> Floats:
        """The steps from a substation to each cable, itself included; infinite on an island."""
        steps = nx.shortest_path_length(self.graph(np.arange(len(self.ends))), self.sink)
        depth = np.array([steps.get(node, np.inf) for node in range(self.sink + 1)])
        return depth[self.ends].min(axis=1) + 1

    def groups(self) -> Iterator[tuple[Ints, Ints]]:
        """The turbines and cables of each part that meets the others only at a substation."""
        graph = nx.Graph(self.ends[self.ends.max(axis=1) < self.sink].tolist())
        graph.add_nodes_from(range(self.sink))
        for group in nx.connected_components(graph):
            turbines = np.array(sorted(group))
            yield turbines, np.flatnonzero(np.isin(self.ends, turbines).any(axis=1))


class Curtailment(NamedTuple):
    """Mean power not delivered, over all winds."""

    normal_mw: float  # with every cable in service
    fault_mw: Floats  # how much more while each cable is out; 0 for one beyond the level


def curtailment(network: Network, failures: Failures) -> Curtailment:
    """Redispatch in each failure state, by closing open cables and holding turbines back."""
    normal, fault = 0.0, np.zeros(len(network.ends))
    exposed = network.levels() <= failures.level
    for turbines, cables in network.groups():
        whole = _mean_shortfall(network, turbines, cables, failures)
        normal += whole
        for cable in cables[exposed[cables]]:
            rest = cables[cables != cable]
            fault[cable] = _mean_shortfall(network, turbines, rest, failures) - whole
    return Curtailment(normal, fault)


def _mean_shortfall(network: Network, turbines: Ints, cables: Ints, failures: Failures) -> float:
    shares, graph = failures.output.shares, network.graph(cables)
    reached = graph.subgraph(nx.node_connected_component(graph, network.sink))
    if reached.number_of_edges() < len(reached):
        delivered = _radial_delivery(network, graph, shares)
    else:
        delivered = _meshed_delivery(network, turbines, cables, shares, failures.dc)
    shortfall = network.made_mw(turbines, shares).sum(axis=0) - delivered
    return float(failures.output.probabilities @ np.where(shortfall > NOISE_MW, shortfall, 0))


def _radial_delivery(network: Network, graph: nx.MultiGraph, shares: Floats) -> Floats:
    """Each cable passes on what reaches it, up to its rating. There is one way, so DC agrees."""
    arriving = dict.fromkeys(graph, np.zeros_like(shares))
    for parent, child in reversed(list(nx.bfs_edges(graph, network.sink))):
        (cable,) = graph[parent][child]
        offered = arriving[child] + network.made_mw(child, shares)
        arriving[parent] = arriving[parent] + np.minimum(offered, network.capacity_mw[cable])
    return arriving[network.sink]


def _meshed_delivery(
    network: Network, turbines: Ints, cables: Ints, shares: Floats, dc: bool
) -> Floats:
    """A linear program for each wind, from the strongest down until one loses nothing."""
    power, capacity = network.made_mw(turbines, shares), network.capacity_mw[cables]
    starts, stops = (turbines[:, None] == end for end in network.ends[cables].T)
    leaving = sparse.csr_array(1.0 * starts - stops)
    # The columns are what each turbine makes, the flow in each cable, and each turbine's angle.
    blocks = [[-sparse.eye_array(len(power)), leaving, sparse.csr_array((len(power), len(power)))]]
    if dc:
        reactance = network.reactance[cables] / (network.reactance[cables].mean() or 1)
        blocks.append([None, sparse.diags_array(reactance), -leaving.T])
    matrix = sparse.block_array(blocks)
    gain = np.arange(matrix.shape[1]) < len(power)
    free = [*zip(-capacity, capacity, strict=True), *[(None, None)] * len(power)]
    delivered = power.sum(axis=0)
    for wind in np.argsort(-shares):
        bounds = [*((0, made) for made in power[:, wind]), *free]
        best = -linprog(-1.0 * gain, A_eq=matrix, b_eq=np.zeros(matrix.shape[0]), bounds=bounds).fun
        if best > delivered[wind] - NOISE_MW:
            break
        delivered[wind] = best
    return delivered
