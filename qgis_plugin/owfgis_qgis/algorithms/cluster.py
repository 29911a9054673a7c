"""``owfgis:cluster``."""

from . import options, site
from .study import Study

SCHEMES = ("point_to_point", "shared", "shared_sized")


class Cluster(Study):
    command = "cluster"
    title = "Connect a cluster of farms"
    help = (
        "Finds the offshore grid with the highest life-cycle income for several wind farms.",
        "It chooses which farms share a hub, HVAC or HVDC, the cables and the landfalls. Each farm "
        "is a polygon with a capacity in MW.",
        "The log compares separate links, shared hubs, and shared hubs sized below the installed "
        "power. The layers are those of the best.",
    )
    roles = (site.FARMS, site.LANDFALLS, *site.SEABED)
    required = (site.FARMS, site.LANDFALLS)
    settings = (
        options.Choice(
            "SEARCH",
            "cluster.search",
            "Search",
            choices={"milp": "Exact: with a bound", "genetic": "Genetic algorithm"},
        ),
        options.METHOD,
        options.CELL_SIZE,
        options.ENERGY_PRICE,
        *options.SOLVER,
    )
    layers = {
        "EXPORT_CABLES": "export_cables",
        "OUTPUT_SUBSTATIONS": "substations",
        "SUMMARY": "summary",
    }
    figures = {f"{name}_income".upper(): f"schemes.{name}.income" for name in SCHEMES}
