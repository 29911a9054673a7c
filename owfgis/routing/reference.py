"""The cable that puts a cost map in money when no design has chosen one."""

from typing import Literal

from owfgis.equipment.cables import Cable
from owfgis.equipment.catalogue import array_catalogue
from owfgis.equipment.export import export_cables
from owfgis.progress import Progress
from owfgis.settings import Settings


def reference_cable(
    settings: Settings, kind: Literal["array", "export"], progress: Progress
) -> Cable:
    """The cable of middle price among those that the settings allow; HVAC if there is any."""
    cables: list[Cable]
    if kind == "array":
        cables = list(array_catalogue(settings.array, note=progress.note))
    else:
        allowed = export_cables(settings.export)
        cables = [cable for cable in allowed if cable.mode == "hvac"] or list(allowed)
    return sorted(cables, key=lambda cable: cable.cost_per_m)[len(cables) // 2]
