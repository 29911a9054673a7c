"""What one circuit carries and loses: HVAC as a distributed line, HVDC as a pair of poles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from owfgis.aliases import Floats
from owfgis.electrical.withstand import withstand_ka
from owfgis.equipment.export import ExportCable
from owfgis.settings.export import ExportSettings


def withstands_fault(cable: ExportCable, export: ExportSettings) -> bool:
    """Whether the conductor survives the short circuit. Converters limit an HVDC fault."""
    if cable.mode == "hvdc" or cable.cross_section_mm2 is None:
        return True
    return withstand_ka(cable.cross_section_mm2, export.fault_duration_s) >= export.fault_current_ka


class Lines(NamedTuple):
    """Circuits as two-ports, one entry each, with the far end held at nominal voltage.

    With the near voltage V as the phase reference and the power P that enters there, the far
    voltage is ``a V - b P / V`` and the far current ``d P / V - c V``, in kV, MW and ohms. The
    near reactor is part of the two-port. An HVDC pair is a resistance across both poles.
    """

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    nominal_kv: Floats
    thermal_mw: Floats
    near_mvar: Floats
    far_mvar: Floats

    def take(self, index: np.ndarray) -> Lines:
        return Lines(*(column[index] for column in self))

    def near_kv(self, power_mw: Floats | float) -> Floats:
        """The voltage at which this power enters."""
        half = (self.a * self.b.conj()).real * power_mw + self.nominal_kv**2 / 2
        root = np.sqrt(np.maximum(half**2 - np.abs(self.a * self.b * power_mw) ** 2, 0))
        return np.sqrt(half + root) / np.abs(self.a)

    def loss_mw(self, power_mw: Floats | float) -> Floats:
        """The conductor loss, that of the charging current included."""
        near = self.near_kv(power_mw)
        voltage = self.a * near - self.b * power_mw / near
        current = self.d * power_mw / near - self.c * near
        return np.maximum(power_mw - (voltage * current.conj()).real, 0.0)

    def capacity_mw(self, max_drop: float) -> Floats:
        """The most power within the thermal rating and a voltage drop, given as a share."""
        highest = (1 + max_drop) * self.nominal_kv
        square = np.abs(self.b / highest) ** 2
        half = (self.a * self.b.conj()).real
        headroom = np.abs(self.a * highest) ** 2 - self.nominal_kv**2
        discriminant = half**2 - square * headroom
        with np.errstate(divide="ignore", invalid="ignore"):
            at_limit = headroom / (half + np.sqrt(discriminant))
        at_limit = np.where(discriminant >= 0, at_limit, np.inf)
        return np.where(headroom > 0, np.minimum(self.thermal_mw, at_limit), 0.0)


class Conductors:
    """A catalogue's electrical data as arrays, ready to be cut to any length."""

    def __init__(
        self, cables: Sequence[ExportCable], export: ExportSettings, frequency_hz: float
    ) -> None:
        def column(name: str) -> Floats:
            return np.array([getattr(cable, name) or 0.0 for cable in cables], dtype=float)

        direct = np.array([cable.mode == "hvdc" for cable in cables], dtype=bool)
        poles = np.where(direct, 2.0, 1.0)
        reactance = column("reactance_ohm_per_km")
        farads = 1e-9 * column("capacitance_nf_per_km")
        self._nominal_kv = poles * column("voltage_kv")
        self._rating_mva = column("capacity_mw")
        self._ohms_per_km = poles * column("resistance_ohm_per_km") + 1j * reactance * ~direct
        self._siemens_per_km = 2 * math.pi * frequency_hz * farads * ~direct
        self._near_share = 0.5 if export.compensation == "both_ends" else 0.0

    def lines(self, length_m: float) -> Lines:
        """One circuit of each cable at this length."""
        impedance = self._ohms_per_km * length_m / 1000
        susceptance = self._siemens_per_km * length_m / 1000
        angle = np.sqrt(1j * susceptance * impedance)
        cosh, spread = np.cosh(angle), np.sinc(1j * angle / math.pi)  # sinh(x) / x
        series, shunt = impedance * spread, 1j * susceptance * spread
        reactor = -1j * susceptance * self._near_share
        charging = susceptance * self._nominal_kv**2
        near, far = self._near_share * charging, (1 - self._near_share) * charging
        return Lines(
            a=cosh + series * reactor,
            b=series,
            c=shunt + cosh * reactor,
            d=cosh,
            nominal_kv=self._nominal_kv,
            thermal_mw=np.sqrt(np.maximum(self._rating_mva**2 - far**2, 0)),
            near_mvar=near,
            far_mvar=far,
        )
