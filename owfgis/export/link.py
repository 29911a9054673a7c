"""The life-cycle cost of every way to build an HVAC or HVDC link, as arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from owfgis.arrays import Floats, Geometries, Ints
from owfgis.economics import HOURS_PER_YEAR, Lay, annuity, cable_capex, energy_value
from owfgis.equipment.catalogue import Note
from owfgis.equipment.export import export_cables
from owfgis.equipment.plant import Plant, export_plant
from owfgis.errors import InfeasibleError
from owfgis.export import outages
from owfgis.export.outages import Redundancy, unavailability
from owfgis.export.transmission import Conductors, withstands_fault
from owfgis.settings import Settings
from owfgis.wind.output import Output

Near = Literal["farm", "hub"]
Far = Literal["shore", "hub"]
TOLERANCE = 1e-9


class Standby(NamedTuple):
    """Cables to neighbouring platforms, each of this length and paid for by halves."""

    links: int = 0
    length_m: float = 0.0


NO_STANDBY = Standby()


class LinkOptions(NamedTuple):
    """Ways to build a link, one entry each. Money is present value; energy is for one year."""

    cable: Geometries  # of ExportCable
    circuits: Ints
    units: Ints  # transformers or converters at each end
    capacity_mw: Floats  # what was asked for
    cables_mw: Floats  # what the circuits could carry at this length
    rating_mva: Floats  # of all units at one end
    reactors_mvar: Floats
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


NO_OPTIONS = LinkOptions(*(np.empty(0) for _ in LinkOptions._fields))


class _Ends(NamedTuple):
    """The plant of a link. Every figure is an array over the cables of the catalogue."""

    near_platform: Plant
    near_unit: Plant
    far_platform: Plant
    far_unit: Plant
    near_reactor: Plant
    far_reactor: Plant


class LinkModel:
    """Prices links under one set of settings. Build it once; each call is array arithmetic.

    ``cables`` holds the catalogue's rows that the forced mode, voltage and cable leave, and that
    withstand the short circuit. ``spare_circuits`` saves time by trying only so many circuits
    beyond the fewest that suffice.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        standby: Standby = NO_STANDBY,
        spare_circuits: int | None = None,
        note: Note | None = None,
    ) -> None:
        export = self._export = settings.export
        self._economics, self._standby = settings.economics, standby
        self.cables = tuple(
            c for c in export_cables(export, note=note) if withstands_fault(c, export)
        )
        if not self.cables:
            raise InfeasibleError(
                f"No export cable withstands {export.short_circuit_ka:g} kA for "
                f"{export.short_circuit_s:g} s. Check export.short_circuit_ka, or allow a "
                "larger cable."
            )
        self._spare_circuits = spare_circuits
        self._plant = export_plant(export, note=note)
        self._conductors = Conductors(self.cables, export, settings.electrical.frequency_hz)
        self._cables = np.array(self.cables, dtype=object)
        self.counts = np.arange(export.circuits or 1, (export.circuits or export.max_circuits) + 1)
        self._ends: dict[tuple[Near, Far], Floats] = {}

    def circuit_capacity_mw(self, length_m: float) -> Floats:
        """What one circuit of each cable carries over this length."""
        drop = self._export.max_voltage_drop_percent / 100
        return self._conductors.lines(length_m).capacity_mw(drop)

    def options(
        self,
        output: Output,
        power_mw: float,
        route: Lay | float,
        *,
        capacity_mw: ArrayLike | None = None,
        peak_share: float = 1.0,
        near: Near = "farm",
        far: Far = "shore",
        counts: ArrayLike | None = None,
    ) -> LinkOptions:
        """Every feasible way to carry ``power_mw`` of turbines, cheapest first. There may be none.

        ``route`` is one route's ``Lay``, or a length in metres over easy seabed. ``capacity_mw``
        is one or several capacities to build for, the installed power by default; output above
        ``peak_share`` of it is curtailed. A ``farm`` end has a platform and steps up from the
        array. A ``hub`` as the near end has a platform and is fed at the export voltage. As the
        far end it is another link's platform, so only HVDC needs plant of its own there.
        ``counts`` narrows the numbers of circuits that are tried.
        """
        lay = route if isinstance(route, Lay) else Lay.plain(np.array([float(route)]))
        length_m = float(np.mean(lay.cable_length_m))
        lines = self._conductors.lines(length_m)
        each_mw = lines.capacity_mw(self._export.max_voltage_drop_percent / 100)
        wanted = np.atleast_1d(power_mw if capacity_mw is None else capacity_mw).astype(float)
        figures = self._figures(near, far)
        kind, circuits, units, capacity, rating = self._sizes(wanted, each_mw, figures, counts)
        if not len(kind):
            return NO_OPTIONS

        ends = _Ends(*(Plant(*rows) for rows in figures[:, :, kind]))
        lines, each_mw, limit = lines.take(kind), each_mw[kind], peak_share * capacity
        price = np.array([cable_capex(cable, lay) for cable in self.cables]).reshape(-1)[kind]
        cables = Redundancy(circuits, each_mw, np.full(len(kind), self._cable_out(length_m)))
        plant = Redundancy(units, rating / units, _out(ends.near_unit))
        outage_mw, whole, partial = self._outages(output, power_mw, limit, cables, plant, ends)

        curtailed_mw = power_mw * output.excess(limit / power_mw)
        mean_mw = power_mw * output.mean - curtailed_mw
        square = power_mw**2 * output.capped_mean_square(limit / power_mw)
        idle, full = lines.loss_mw(0.0), lines.loss_mw(capacity / circuits)
        loss_mw = circuits * (idle + (full - idle) * square / capacity**2)
        for unit in (ends.near_unit, ends.far_unit):
            loss_mw = loss_mw + unit.loss_mw(rating, mean_mw, square)

        bought = (
            (ends.near_platform, 1, rating),
            (ends.far_platform, 1, rating),
            (ends.near_unit, units, rating),
            (ends.far_unit, units, rating),
            (ends.near_reactor, circuits, circuits * lines.near_mvar),
            (ends.far_reactor, circuits, circuits * lines.far_mvar),
        )
        capex = np.array([item.capex(number, size) for item, number, size in bought])
        standby_m = self._standby.links * self._standby.length_m / 2
        standby = np.array([cable.cost_per_m for cable in self.cables])[kind] * standby_m
        upkeep = self._export.upkeep_percent * (circuits * price + standby)
        upkeep += np.sum(capex * [item.upkeep_percent for item, _, _ in bought], axis=0)
        repairs = self._export.repair_cost * self._failures(circuits * length_m + standby_m)

        investment = circuits * price + standby + capex.sum(axis=0)
        years, per_mw = annuity(self._economics), HOURS_PER_YEAR * energy_value(self._economics)
        end_of_life = (1 + self._economics.discount_rate) ** -self._economics.lifetime_years
        running = {
            "loss_cost": per_mw * loss_mw,
            "upkeep_cost": years * upkeep / 100,
            "failure_cost": per_mw * outage_mw + years * repairs,
            "curtailment_cost": per_mw * curtailed_mw,
            "decommissioning_cost": (
                investment * end_of_life * self._export.decommissioning_percent / 100
            ),
        }
        found = LinkOptions(
            cable=self._cables[kind],
            circuits=circuits,
            units=units,
            capacity_mw=capacity,
            cables_mw=circuits * each_mw,
            rating_mva=rating,
            reactors_mvar=circuits * (lines.near_mvar + lines.far_mvar),
            voltage_drop_percent=100 * (lines.near_kv(capacity / circuits) / lines.nominal_kv - 1),
            whole_shutdown=whole,
            partial_shutdown=partial,
            loss_mwh=HOURS_PER_YEAR * loss_mw,
            outage_mwh=HOURS_PER_YEAR * outage_mw,
            curtailed_mwh=HOURS_PER_YEAR * curtailed_mw,
            cable_capex=circuits * price,
            platform_capex=capex[0] + capex[1],
            plant_capex=capex[2] + capex[3],
            reactor_capex=capex[4] + capex[5],
            standby_capex=standby,
            investment=investment,
            lifetime_cost=investment + sum(running.values()),
            **running,
        )
        return found.take(np.argsort(found.lifetime_cost, kind="stable"))

    def _sizes(
        self, wanted: Floats, each_mw: Floats, figures: Floats, counts: ArrayLike | None
    ) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """Cable, circuits, units, capacity and rating of each combination that suffices.

        Unless their number is forced, the units are the fewest that will do, or one more.
        """
        counts = self.counts if counts is None else np.intersect1d(self.counts, counts)
        enough = np.outer(each_mw, counts) >= wanted[:, None, None] * (1 - TOLERANCE)
        if self._spare_circuits is not None:
            enough &= np.cumsum(enough, axis=2) <= self._spare_circuits + 1
        which, kind, count = np.nonzero(enough)
        step = self._export.rating_step_mva
        rating = step * np.ceil(wanted[which] / step * (1 - TOLERANCE))
        ends = _Ends(*(Plant(*rows) for rows in figures))
        largest = np.minimum(ends.near_unit.max_unit_mva, ends.far_unit.max_unit_mva)[kind]
        fewest = np.maximum(np.ceil(rating / largest), 1).astype(int)
        if self._export.transformers:
            rows = np.flatnonzero(fewest <= self._export.transformers)
            units = np.full(len(rows), self._export.transformers)
        else:
            rows = np.tile(np.arange(len(kind)), 2)
            units = np.concatenate([fewest, fewest + 1])
        return kind[rows], counts[count[rows]], units, wanted[which[rows]], rating[rows]

    def _figures(self, near: Near, far: Far) -> Floats:
        """The plant at both ends: the axes are the fields of _Ends, those of Plant, and cable."""
        if (near, far) not in self._ends:
            rows = [
                [self._plant.get(name, Plant()) for name in _plant_names(cable.mode, near, far)]
                for cable in self.cables
            ]
            self._ends[near, far] = np.array(rows, dtype=float).transpose(1, 2, 0)
        return self._ends[near, far]

    def _failures(self, length_m: Floats | float) -> Floats | float:
        return self._export.failures_per_100_km_year * length_m / 100_000

    def _cable_out(self, length_m: float) -> float:
        return float(unavailability(self._failures(length_m), self._export.repair_hours))

    def _outages(
        self,
        output: Output,
        power_mw: float,
        limit_mw: Floats,
        cables: Redundancy,
        plant: Redundancy,
        ends: _Ends,
    ) -> tuple[Floats, Floats, Floats]:
        """The mean power lost to failures, and the probabilities of whole and partial shutdown."""
        states = outages.link_states(
            cables,
            plant,
            _out(ends.far_unit),
            standby_links=self._standby.links,
            standby_out=self._cable_out(self._standby.length_m),
        )
        lost = outages.lost_mw(states, output, power_mw, limit_mw)
        if self._standby.links:
            link_mw = np.minimum(cables.number * cables.each_mw, plant.number * plant.each_mw)
            lost = lost - outages.rescued_mw(states, output, power_mw, limit_mw, link_mw)
        return lost, *outages.shutdowns(states, cables, plant)


def _out(unit: Plant) -> Floats:
    return unavailability(unit.failures_per_year, unit.repair_hours)


def _plant_names(mode: str, near: Near, far: Far) -> tuple[str, ...]:
    """The catalogue's row for each field of _Ends; empty where the link has no such plant."""
    if mode == "hvdc":
        at_far = (
            ("", "onshore_converter") if far == "shore" else ("dc_platform", "offshore_converter")
        )
        return "dc_platform", "offshore_converter", *at_far, "", ""
    return (
        "ac_platform",
        "offshore_transformer" if near == "farm" else "",
        "",
        "onshore_transformer" if far == "shore" else "",
        "offshore_reactor",
        "onshore_reactor" if far == "shore" else "offshore_reactor",
    )
