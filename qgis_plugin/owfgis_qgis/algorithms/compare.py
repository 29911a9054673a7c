"""``owfgis:compare``."""

from . import options
from .study import DESIGN_LAYERS, Study


class Compare(Study):
    command = "compare"
    title = "Compare rings with branches"
    help = (
        "Designs the array both branched and in rings, and prices the energy lost to cable faults.",
        "A ring costs more to build, but keeps its turbines running when one cable fails. The log "
        "sets the two side by side, and gives the failure rate at which they break even.",
        "The cheapest design is shown; tick the layer of another to see it. To see the weak "
        "spots, right-click a layer of cables and choose among its <i>Styles</i>.",
    )
    settings = (
        options.Number(
            "MTBF",
            "reliability.mtbf_km_years",
            "Years between failures of one km of cable",
            "Default: 178.",
            advanced=False,
            least=0.01,
        ),
        options.Number(
            "MTTR",
            "reliability.mttr_hours",
            "Hours to repair a cable",
            "Default: 720.",
            advanced=False,
        ),
        options.OBJECTIVE.without("length"),
        *options.CATALOGUE,
        *options.LIMITS,
        options.SUBSTATION_COUNT,
        options.ENERGY_PRICE,
        *options.SOLVER,
    )
    layers = {**DESIGN_LAYERS, "BRANCHED_CABLES": "branched_cables", "RING_CABLES": "ring_cables"}
    figures = {"BRANCHED_TOTAL": "branched.total", "RING_TOTAL": "ring.total"}
