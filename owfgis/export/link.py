"""The life-cycle cost of every way to build an HVAC or HVDC link, as arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from owfgis.aliases import Floats, Ints
from owfgis.economics import HOURS_PER_YEAR, Lay, annuity, cable_capex, energy_value
from owfgis.equipment.export import export_cables
from owfgis.equipment.plant import export_plant
from owfgis.equipment.tables import Note
from owfgis.errors import InfeasibleError
from owfgis.export import outages
from owfgis.export.ends import Ends, Far, Near, plant_figures
from owfgis.export.options import NO_OPTIONS, LinkOptions
from owfgis.export.outages import Redundancy, unavailability
from owfgis.export.transmission import Conductors, Lines, withstands_fault
from owfgis.settings import Settings
from owfgis.wind.output import Output

TOLERANCE = 1e-9


class Standby(NamedTuple):
    """Cables to neighbouring platforms, each of this length and paid for by halves."""

    links: int = 0
    length_m: float = 0.0


NO_STANDBY = Standby()


class _Sized(NamedTuple):
    """Links that are sized but not yet priced, one entry each."""

    length_m: float
    kind: Ints  # the row of the cable
    circuits: Ints
    units: Ints
    capacity_mw: Floats
    rating_mva: Floats
    each_mw: Floats
    lines: Lines
    ends: Ends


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
                f"No export cable withstands {export.fault_current_ka:g} kA for "
                f"{export.fault_duration_s:g} s. Check export.fault_current_ka, or allow a "
                "larger cable."
            )
        self._spare_circuits = spare_circuits
        self._plant = export_plant(export, note=note)
        self._conductors = Conductors(self.cables, export, settings.electrical.frequency_hz)
        self._cables = np.array(self.cables, dtype=object)
        self.counts = np.arange(export.circuits or 1, (export.circuits or export.max_circuits) + 1)
        self._figures: dict[tuple[Near, Far], Floats] = {}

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
        wanted = np.atleast_1d(power_mw if capacity_mw is None else capacity_mw).astype(float)
        if (near, far) not in self._figures:
            self._figures[near, far] = plant_figures(self._plant, self.cables, near, far)
        sized = self._sizes(wanted, lay.cable_length_m.item(), self._figures[near, far], counts)
        if not len(sized.kind):
            return NO_OPTIONS
        circuits, lines = sized.circuits, sized.lines
        energy = self._energy(sized, output, power_mw, peak_share * sized.capacity_mw)
        near_kv = lines.near_kv(sized.capacity_mw / circuits)
        found = LinkOptions(
            cable=self._cables[sized.kind],
            circuits=circuits,
            units=sized.units,
            capacity_mw=sized.capacity_mw,
            cables_mw=circuits * sized.each_mw,
            rating_mva=sized.rating_mva,
            reactor_mvar=circuits * (lines.near_mvar + lines.far_mvar),
            voltage_drop_percent=100 * (near_kv / lines.nominal_kv - 1),
            **energy,
            **self._money(sized, lay, energy),
        )
        return found.take(np.argsort(found.lifetime_cost, kind="stable"))

    def _sizes(
        self, wanted: Floats, length_m: float, figures: Floats, counts: ArrayLike | None
    ) -> _Sized:
        """Each combination that suffices. Unless forced, units are the fewest, or one more."""
        lines = self._conductors.lines(length_m)
        each_mw = lines.capacity_mw(self._export.max_voltage_drop_percent / 100)
        tried = self.counts if counts is None else np.intersect1d(self.counts, counts)
        enough = np.outer(each_mw, tried) >= wanted[:, None, None] * (1 - TOLERANCE)
        if self._spare_circuits is not None:
            enough &= np.cumsum(enough, axis=2) <= self._spare_circuits + 1
        which, kind, count = np.nonzero(enough)
        step, ends = self._export.rating_step_mva, Ends.of(figures)
        rating = step * np.ceil(wanted[which] / step * (1 - TOLERANCE))
        largest = np.minimum(ends.near_unit.max_unit_mva, ends.far_unit.max_unit_mva)[kind]
        fewest = np.maximum(np.ceil(rating / largest), 1).astype(int)
        if self._export.transformers:
            rows = np.flatnonzero(fewest <= self._export.transformers)
            units = np.full(len(rows), self._export.transformers)
        else:
            rows = np.tile(np.arange(len(kind)), 2)
            units = np.concatenate([fewest, fewest + 1])
        kind = kind[rows]
        return _Sized(
            length_m=length_m,
            kind=kind,
            circuits=tried[count[rows]],
            units=units,
            capacity_mw=wanted[which[rows]],
            rating_mva=rating[rows],
            each_mw=each_mw[kind],
            lines=lines.take(kind),
            ends=Ends.of(figures[:, :, kind]),
        )

    def _energy(
        self, sized: _Sized, output: Output, power_mw: float, limit_mw: Floats
    ) -> dict[str, Any]:
        """What is curtailed, lost as heat and lost to failures, by the field of LinkOptions."""
        curtailed_mw = power_mw * output.excess(limit_mw / power_mw)
        mean_mw = power_mw * output.mean - curtailed_mw
        square = power_mw**2 * output.capped_mean_square(limit_mw / power_mw)
        idle = sized.lines.loss_mw(0.0)
        full = sized.lines.loss_mw(sized.capacity_mw / sized.circuits)
        loss_mw = sized.circuits * (idle + (full - idle) * square / sized.capacity_mw**2)
        for unit in (sized.ends.near_unit, sized.ends.far_unit):
            loss_mw = loss_mw + unit.loss_mw(sized.rating_mva, mean_mw, square)
        outage_mw, whole, partial = self._outages(sized, output, power_mw, limit_mw)
        return {
            "whole_shutdown": whole,
            "partial_shutdown": partial,
            "loss_mwh": HOURS_PER_YEAR * loss_mw,
            "outage_mwh": HOURS_PER_YEAR * outage_mw,
            "curtailed_mwh": HOURS_PER_YEAR * curtailed_mw,
        }

    def _money(self, sized: _Sized, lay: Lay, energy: dict[str, Any]) -> dict[str, Any]:
        """Every cost, by the field of LinkOptions."""
        export, economics, circuits = self._export, self._economics, sized.circuits
        prices = np.concatenate([cable_capex(cable, lay) for cable in self.cables])
        standby_m = self._standby.links * self._standby.length_m / 2
        standby = standby_m * np.array([cable.cost_per_m for cable in self.cables])[sized.kind]
        cables = circuits * prices[sized.kind]
        platforms, units, reactors, upkeep = sized.ends.costs(
            sized.units, sized.rating_mva, circuits, sized.lines.near_mvar, sized.lines.far_mvar
        )
        investment = cables + standby + platforms + units + reactors
        repairs = export.repair_cost * self._failures(circuits * sized.length_m + standby_m)
        years, per_mwh = annuity(economics), energy_value(economics)
        end_of_life = (1 + economics.discount_rate) ** -economics.lifetime_years
        running = {
            "loss_cost": per_mwh * energy["loss_mwh"],
            "upkeep_cost": years * (upkeep + (cables + standby) * export.upkeep_percent / 100),
            "failure_cost": per_mwh * energy["outage_mwh"] + years * repairs,
            "curtailment_cost": per_mwh * energy["curtailed_mwh"],
            "decommissioning_cost": investment * end_of_life * export.decommissioning_percent / 100,
        }
        return running | {
            "cable_capex": cables,
            "platform_capex": platforms,
            "plant_capex": units,
            "reactor_capex": reactors,
            "standby_capex": standby,
            "investment": investment,
            "lifetime_cost": investment + sum(running.values()),
        }

    def _failures(self, length_m: Floats | float) -> Floats | float:
        return self._export.failures_per_100_km_year * length_m / 100_000

    def _cable_out(self, length_m: float) -> float:
        return float(unavailability(self._failures(length_m), self._export.repair_hours))

    def _outages(
        self, sized: _Sized, output: Output, power_mw: float, limit_mw: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The mean power lost to failures, and the probabilities of whole and partial shutdown."""
        near_out, far_out = (
            unavailability(unit.failures_per_year, unit.repair_hours)
            for unit in (sized.ends.near_unit, sized.ends.far_unit)
        )
        cable_out = np.full(len(limit_mw), self._cable_out(sized.length_m))
        cables = Redundancy(sized.circuits, sized.each_mw, cable_out)
        plant = Redundancy(sized.units, sized.rating_mva / sized.units, near_out)
        states = outages.link_states(
            cables,
            plant,
            far_out,
            standby_links=self._standby.links,
            standby_out=self._cable_out(self._standby.length_m),
        )
        lost = outages.lost_mw(states, output, power_mw, limit_mw)
        if self._standby.links:
            link_mw = np.minimum(cables.number * cables.each_mw, plant.number * plant.each_mw)
            lost = lost - outages.rescued_mw(states, output, power_mw, limit_mw, link_mw)
        return lost, *outages.shutdowns(states, cables, plant)
