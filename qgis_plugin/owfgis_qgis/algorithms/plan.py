"""``owfgis:plan``."""

from __future__ import annotations

from typing import Any, Iterator

from ..client.snapshot import Snapshot
from . import options, site
from .base import Parameters
from .study import Study

FIGURES = {
    "ARRAY_LENGTH_M": "array.length_m",
    "ARRAY_CAPEX": "array.capex",
    "EXPORT_LENGTH_M": "export.length_m",
    "EXPORT_CAPEX": "export.capex",
}


class Plan(Study):
    command = "plan"
    title = "Plan cables"
    help = (
        "Lays out and sizes the array cables, and the export cables if there are landfalls.",
        "Only turbines and their rating are needed. Without substations, owfgis places them. The "
        "<i>gap</i> in the log says how far the layout can at most be from the best.",
        "To keep cables that you have edited, select them and choose <i>Lock selected cables</i> "
        "and then <i>Plan around locked cables</i> in the owfgis menu.",
    )
    settings = (
        options.TOPOLOGY,
        options.OBJECTIVE,
        *options.CATALOGUE,
        *options.LIMITS,
        options.SUBSTATION_COUNT,
        options.ENERGY_PRICE,
        *options.SOLVER,
    )
    figures = {**FIGURES, "GAP": "array.gap"}

    def last_inputs(self) -> Iterator[Any]:
        yield options.dressed(
            site.source("START", "Cables to start from", site.LINES),
            "A layout to improve on. Cables whose field 'locked' is true stay as they are.",
        )

    def input_arguments(
        self, parameters: Parameters, context: Any, snapshot: Snapshot
    ) -> list[str]:
        arguments = super().input_arguments(parameters, context, snapshot)
        if (start := site.given_source(self, "START", parameters, context)) is not None:
            arguments += ["--start", str(snapshot.copy("array_cables", start)[0])]
        return arguments
