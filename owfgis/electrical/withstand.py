"""The fault current that a conductor survives."""

import math
from typing import TypeVar

from owfgis.aliases import Floats

Size = TypeVar("Size", Floats, float)

# A √s / mm² that heats a conductor from 90 °C to XLPE's 250 °C with no heat lost.
ADIABATIC_CONSTANT = {"copper": 143.0, "aluminium": 94.0}


def withstand_ka(cross_section_mm2: Size, duration_s: float, conductor: str = "copper") -> Size:
    """The current that a conductor can carry for the duration of a fault."""
    return ADIABATIC_CONSTANT[conductor] * cross_section_mm2 / math.sqrt(duration_s) / 1e3
