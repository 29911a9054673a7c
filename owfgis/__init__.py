"""Plan the cables of offshore wind farms, from turbine to shore.

The names in ``__all__`` are the public API; every submodule is private. They load on first use,
so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from owfgis.errors import InfeasibleError, InputError, OwfgisError
from owfgis.version import VERSION

if TYPE_CHECKING:
    from owfgis.design import Design
    from owfgis.output.sample import sample
    from owfgis.output.sweep import sweep
    from owfgis.site.designs.stored import read_design
    from owfgis.site.model import Site
    from owfgis.site.read import read_site
    from owfgis.studies.check import check
    from owfgis.studies.cluster import cluster
    from owfgis.studies.compare import compare
    from owfgis.studies.costmap import costmap
    from owfgis.studies.evaluate import evaluate
    from owfgis.studies.nplus import nplus
    from owfgis.studies.plan import plan
    from owfgis.studies.route import route

__version__ = VERSION
__all__ = [
    "Design",
    "InfeasibleError",
    "InputError",
    "OwfgisError",
    "Site",
    "check",
    "cluster",
    "compare",
    "costmap",
    "evaluate",
    "nplus",
    "plan",
    "read_design",
    "read_site",
    "route",
    "sample",
    "sweep",
]

_HOMES = {
    "Design": "design",
    "Site": "site.model",
    "check": "studies.check",
    "cluster": "studies.cluster",
    "compare": "studies.compare",
    "costmap": "studies.costmap",
    "evaluate": "studies.evaluate",
    "nplus": "studies.nplus",
    "plan": "studies.plan",
    "read_design": "site.designs.stored",
    "read_site": "site.read",
    "route": "studies.route",
    "sample": "output.sample",
    "sweep": "output.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'owfgis' has no attribute {name!r}")
    return getattr(import_module(f"owfgis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
