"""The ``[solver]`` section."""

import os

from pydantic import Field

from owfgis.settings.section import Section


class SolverSettings(Section):
    """How long and how hard to optimise."""

    time_limit_s: float = Field(default=30.0, gt=0)
    """The wall-clock limit of the whole optimisation."""
    quick: bool = False
    """Run the heuristic alone with a fixed amount of work, so that a seed gives one design."""
    threads: int | None = Field(default=None, ge=1, le=1024)
    """The cores to use. Default: all."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """The seed of every random choice."""
    gap_percent: float = Field(default=0.0001, ge=0, lt=100)
    """Stop once the design is proven to be this close to the optimum."""


def usable_cores() -> int:
    """The cores that this process may run on: the default of ``threads``."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
