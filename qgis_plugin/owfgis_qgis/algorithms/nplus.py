"""``owfgis:nplus``."""

from . import options, site
from .study import Study

SCHEMES = ("conventional", "baseline", "uniform", "per_turbine")


class Nplus(Study):
    command = "nplus"
    title = "Size below installed power (N+)"
    help = (
        "Sizes cables and transformers below the installed power, with a limit for each turbine.",
        "A farm is rarely at full output, so smaller equipment can save more than the curtailed "
        "energy is worth. The log compares conventional sizing with three such schemes, and the "
        "web map shows the trade-off. The layers are those of the chosen scheme.",
    )
    required = (site.TURBINES, site.LANDFALLS)
    settings = (
        options.Choice(
            "CHOICE",
            "nplus.choice",
            "Choose the design by",
            advanced=False,
            choices={"game": "All objectives: cost, curtailment, magnetic field", "cost": "Cost"},
        ),
        options.Choice(
            "SEARCH", "nplus.search", "Search", choices={"exact": "Exact", "swarm": "Swarm"}
        ),
        options.TOPOLOGY.without("ring"),
        *options.CATALOGUE,
        *options.LIMITS,
        options.SUBSTATION_COUNT,
        options.ENERGY_PRICE,
        *options.SOLVER,
    )
    figures = {f"{name}_lifetime_cost".upper(): f"schemes.{name}.lifetime_cost" for name in SCHEMES}
