"""The magnetic field round a cable, and the volume in which it exceeds a limit."""

import math

import numpy as np

from owfgis.equipment.cables import Cable

MU_0 = 4e-7 * math.pi
FILL = 0.9  # the share of a stranded conductor's circle that is metal
# Usual XLPE walls in mm by voltage in kV, and the screens and sheath round each core.
INSULATION_MM = ((33, 66, 132, 220, 320, 500), (8, 9, 15, 23, 25, 30))
SHEATH_MM = 6.0


def core_spacing_m(cross_section_mm2: float, voltage_kv: float) -> float:
    """An estimate of the distance between the centres of two cores that touch."""
    conductor = math.sqrt(4 * cross_section_mm2 / (math.pi * FILL))
    return (conductor + 2 * (float(np.interp(voltage_kv, *INSULATION_MM)) + SHEATH_MM)) / 1000


def flux_density_t(
    current_a: float, spacing_m: float, distance_m: float, *, direct: bool = False
) -> float:
    """The RMS field of three cores in trefoil, or of a DC pair, well away from the cores."""
    shape = 1.0 if direct else math.sqrt(3 / 2)
    return MU_0 / (2 * math.pi) * shape * current_a * spacing_m / distance_m**2


def field_area_m2_per_mw(cable: Cable, limit_t: float, *, direct: bool = False) -> float | None:
    """The cross-section above the limit, for each MW carried; None without size and voltage.

    The field falls with the square of the distance, so the area is proportional to the current.
    """
    if cable.cross_section_mm2 is None or cable.voltage_kv is None:
        return None
    current = 1000 / ((2 if direct else math.sqrt(3)) * cable.voltage_kv)
    spacing = core_spacing_m(cable.cross_section_mm2, cable.voltage_kv)
    return math.pi * flux_density_t(current, spacing, 1.0, direct=direct) / limit_t
