"""``owfgis:evaluate``."""

from __future__ import annotations

from typing import Any, Iterator

from ..client.snapshot import Snapshot
from ..project.results import current_group, follow_up
from . import options, site
from .base import Parameters
from .plan import FIGURES
from .study import DESIGN_LAYERS, Study


class Evaluate(Study):
    command = "evaluate"
    title = "Evaluate drawn cables"
    help = (
        "Prices and checks cables that you drew or edited, with the same model as a plan.",
        "Draw in any direction. Ends snap to the nearest turbine or substation, and a cable with "
        "no size gets the best one. Edits need not be saved first.",
        "Each broken rule becomes a red feature in the layer <i>violations</i>. They do not make "
        "the algorithm fail: a model can test the output <i>Violation count</i>.",
    )
    settings = (
        options.TOPOLOGY,
        options.OBJECTIVE,
        *options.CATALOGUE,
        *options.LIMITS,
        options.ENERGY_PRICE,
    )
    findings = (4,)
    layers = {**DESIGN_LAYERS, "VIOLATIONS": "violations"}
    figures = FIGURES
    counts = {"VIOLATION_COUNT": "violations"}

    def first_inputs(self) -> Iterator[Any]:
        yield site.source("DESIGN", "Array cables", site.LINES, optional=False)
        yield site.source("DESIGN_EXPORT", "Export cables", site.LINES)

    def suggestions(self) -> Parameters:
        group = current_group("array_cables")
        return super().suggestions() if group is None else follow_up(group)

    def input_arguments(
        self, parameters: Parameters, context: Any, snapshot: Snapshot
    ) -> list[str]:
        array = site.given_source(self, "DESIGN", parameters, context)
        design = snapshot.copy("array_cables", array)[0]
        if (export := site.given_source(self, "DESIGN_EXPORT", parameters, context)) is not None:
            snapshot.copy("export_cables", export, path=design)
        return [*super().input_arguments(parameters, context, snapshot), str(design)]
