"""The plant at the two ends of a link."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from owfgis.aliases import Floats, Ints
from owfgis.equipment.export import ExportCable
from owfgis.equipment.plant import Plant

Near = Literal["farm", "hub"]
Far = Literal["shore", "hub"]


class Ends(NamedTuple):
    """Every figure is an array with one entry a link. A unit is a transformer or a converter."""

    near_platform: Plant
    near_unit: Plant
    far_platform: Plant
    far_unit: Plant
    near_reactor: Plant
    far_reactor: Plant

    @classmethod
    def of(cls, figures: Floats) -> Ends:
        return cls(*(Plant(*rows) for rows in figures))

    def costs(
        self, units: Ints, rating_mva: Floats, circuits: Ints, near_mvar: Floats, far_mvar: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The prices of the platforms, the units and the reactors, and their yearly upkeep."""
        sizes = [(1, rating_mva), (units, rating_mva)] * 2
        sizes += [(circuits, circuits * near_mvar), (circuits, circuits * far_mvar)]
        capex = np.array([item.capex(*size) for item, size in zip(self, sizes, strict=True)])
        upkeep = np.sum(capex * [item.upkeep_percent for item in self], axis=0) / 100
        return capex[0] + capex[2], capex[1] + capex[3], capex[4] + capex[5], upkeep


def plant_figures(
    plant: Mapping[str, Plant], cables: Sequence[ExportCable], near: Near, far: Far
) -> Floats:
    """The plant that each cable needs. The axes are the fields of Ends, of Plant, and the cable."""
    rows = [
        [plant.get(name, Plant()) for name in _plant_names(cable.mode, near, far)]
        for cable in cables
    ]
    return np.array(rows, dtype=float).transpose(1, 2, 0)


def _plant_names(mode: str, near: Near, far: Far) -> tuple[str, ...]:
    """The catalogue's row for each field of Ends; empty where the link has no such plant."""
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
