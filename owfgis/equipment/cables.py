"""A cable type."""

from dataclasses import dataclass

DEFAULT_LAYING_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class Cable:
    """One row of a catalogue. ``cost_per_m`` is installed, on easy seabed."""

    name: str
    cost_per_m: float
    capacity_mw: float
    voltage_kv: float | None = None
    ampacity_a: float | None = None
    resistance_ohm_per_km: float | None = None
    reactance_ohm_per_km: float | None = None
    capacitance_nf_per_km: float | None = None
    cross_section_mm2: float | None = None
    laying_share: float = DEFAULT_LAYING_SHARE  # the part of the cost that the seabed scales

    def size(self) -> tuple[float, float]:
        """The order of a catalogue: by capacity, then by price."""
        return self.capacity_mw, self.cost_per_m


Catalogue = tuple[Cable, ...]
