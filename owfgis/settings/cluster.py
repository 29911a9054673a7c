"""The ``[cluster]`` section."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from owfgis.settings.section import Section

Search = Literal["milp", "genetic"]


class ClusterSettings(Section):
    """The grid connection of several farms. Links are built and priced as `[export]` says."""

    search: Search = "milp"
    """`genetic` is the genetic algorithm alone; `milp` starts from its grid, and gives a bound."""
    population: int = Field(default=24, ge=2, le=10_000)
    """The grids in each generation of the genetic algorithm."""
    generations: int = Field(default=60, ge=1)
    """The generations of the genetic algorithm."""
    reach_km: float = Field(default=60.0, ge=0)
    """The furthest that a farm's platform may lie from its hub, in a straight line."""
    max_hub_mw: float | None = Field(default=None, gt=0)
    """The most installed power that may share a hub. A larger farm goes straight to shore."""
    max_lifetime_cost: float | None = Field(default=None, gt=0)
    """The most that the whole grid may cost over its life."""
    min_delivered_percent: float | None = Field(default=None, gt=0, le=100)
    """The least share of the farms' energy that is not curtailed."""
    curtailment_penalty_per_mwh: float = Field(default=0.0, ge=0)
    """Charged for curtailed energy, on top of the revenue that is lost."""
    wind_series: Path | None = None
    """A table of wind speeds in m/s: a column for each farm, headed by its id."""
    correlation_km: float = Field(default=500.0, gt=0)
    """Without `wind_series`, the correlation of two farms' winds is exp(-distance / this)."""
    samples: int = Field(default=10_000, ge=100, le=200_000)
    """The Monte Carlo samples of the wind."""
    scenarios: int = Field(default=200, ge=5, le=1000)
    """The weighted scenarios to which the samples are reduced, besides the calm and the peak."""
