"""Rings as lists of cables: from a layout, with their best sizes, and into a schedule."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from owfgis.array.problem import ArrayProblem, Layout
from owfgis.array.schedule import Schedule
from owfgis.arrays import Floats, Ints
from owfgis.reliability.pricing import RingPricing, size_ring


class Ring(NamedTuple):
    """A loop from a substation back to it."""

    nodes: Ints  # the substation at both ends
    links: Ints  # one between each two nodes

    def beyond(self, by_turbine: Floats | Ints) -> Floats:
        """For each cable, the sum over the turbines that come after it."""
        return np.append(by_turbine[self.nodes[-2:0:-1]].cumsum()[::-1], 0)


class SizedRing(NamedTuple):
    ring: Ring
    rows: Ints  # for each cable, its row of the catalogue
    opening: int  # the cable that is normally open


def walk_rings(problem: ArrayProblem, links: Ints) -> Iterator[Ring]:
    """The rings that these links make."""
    left = dict(zip(links.tolist(), problem.links.ends[links].tolist(), strict=True))
    for feeder in links[problem.feeder[links]].tolist():
        if feeder in left:
            nodes, path = left.pop(feeder)[::-1], [feeder]
            while nodes[-1] < problem.turbines:
                path.append(next(link for link, ends in left.items() if nodes[-1] in ends))
                nodes.append(sum(left.pop(path[-1])) - nodes[-1])
            yield Ring(np.array(nodes), np.array(path))


def rings_of(problem: ArrayProblem, layout: Layout) -> list[Ring]:
    return list(walk_rings(problem, np.append(layout.link, layout.closing[layout.closing >= 0])))


def layout_of(problem: ArrayProblem, rings: list[Ring]) -> Layout:
    layout = Layout(np.full(problem.turbines, -1), np.full(problem.turbines, -1))
    for nodes, links in rings:
        layout.link[nodes[1:-1]], layout.closing[nodes[-2]] = links[:-1], links[-1]
    return layout


def size_rings(
    problem: ArrayProblem, pricing: RingPricing, rings: list[Ring]
) -> tuple[list[SizedRing], float]:
    """Each ring with its best sizes and opening, and what all cost, failures included."""
    sized, total = [], 0.0
    for ring in rings:
        beyond = ring.beyond(problem.units).astype(np.int32)
        cost, opening = size_ring(pricing, ring.links.astype(np.int32), beyond)
        sized.append(SizedRing(ring, pricing.rows[pricing.sizes[: len(beyond)]], opening))
        total += cost
    return sized, total


def ring_schedule(problem: ArrayProblem, rings: list[SizedRing]) -> Schedule:
    """The cables of sized rings. Their ``cost`` leaves failures out."""
    parts = [_cables(problem, *ring) for ring in rings]
    return Schedule(*map(np.concatenate, zip(*parts, strict=True)))


def _cables(problem: ArrayProblem, ring: Ring, rows: Ints, opening: int) -> Schedule:
    tariff, lay, place = problem.tariff, problem.links.lay.take(ring.links), np.arange(len(rows))
    beyond, inner, outer = ring.beyond(problem.power_mw), ring.nodes[:-1], ring.nodes[1:]
    load = np.abs(beyond - beyond[opening])
    back = (place <= opening) & (outer < problem.turbines)
    money = tariff.cable_costs(lay, load)[rows, place]
    return Schedule(
        source=np.where(back, outer, inner),
        target=np.where(back, inner, outer),
        link=ring.links,
        load_mw=load,
        cable=rows,
        normally_open=place == opening,
        group=np.full(len(rows), outer[0]),
        cost=tariff.charge(money, lay, load, problem.feeder[ring.links]),
    )
