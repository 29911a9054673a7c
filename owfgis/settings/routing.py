"""The ``[routing]`` section."""

from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from owfgis.settings.section import Section

Method = Literal["dijkstra", "aco"]
Bands = tuple[tuple[NonNegativeFloat, PositiveFloat], ...]


class RoutingSettings(Section):
    """The cost map, and routes over it."""

    method: Method = "dijkstra"
    """`dijkstra`, or `aco` for the ant colony."""
    cell_m: float | None = Field(default=None, gt=0)
    """The cell size of the cost map. Default: a round size that gives at most 400,000 cells."""
    margin_m: float | None = Field(default=None, gt=0)
    """How far the cost map reaches beyond the site. Default: a quarter of its extent, or more."""
    depth_bands: Bands = ((0.0, 2.0), (5.0, 1.4), (10.0, 1.0), (50.0, 1.15), (100.0, 1.3))
    """Pairs of a depth in metres and the factor on the laying cost from that depth down."""
    slope_percent_per_deg: float = Field(default=5.0, ge=0)
    """What each degree of seabed slope adds to the laying cost."""
    max_slope_deg: float | None = Field(default=None, gt=0, lt=90)
    """Steeper seabed is closed."""
    min_depth_m: float | None = Field(default=None, ge=0)
    """Shallower water is closed, except in a shore approach."""
    max_depth_m: float | None = Field(default=None, gt=0)
    """Deeper water is closed."""
    cost_raster: Path | None = None
    """Your own raster of factors on the laying cost, such as burial risk."""
    cost_classes: tuple[tuple[float, PositiveFloat], ...] = ()
    """Pairs of a value of `cost_raster` and its factor, for classes such as seabed types."""
    no_data: Literal["open", "closed"] = "open"
    """Whether cables may go where the bathymetry or `cost_raster` has no data."""
    no_data_factor: float = Field(default=1.0, gt=0)
    """The factor on the laying cost where there is no data and the way is open."""
    extra_buffer_m: float = Field(default=0.0, ge=0)
    """Added to the `buffer_m` of every exclusion."""
    shore_approach_m: float = Field(default=1000.0, ge=0)
    """An export cable may cross land and shallows within this distance of a landfall."""
    crossing_cost: float = Field(default=500_000.0, ge=0)
    """The cost of each crossing of an existing cable or pipeline."""
    min_crossing_angle_deg: float = Field(default=60.0, ge=0, le=90)
    """The least angle at which an existing cable or pipeline is crossed."""
    crossing_straight_m: float = Field(default=50.0, ge=1)
    """How far a route runs straight on each side of a crossing."""
    min_leg_m: float = Field(default=0.0, ge=0)
    """The least distance between alter-course points."""
    turn_radius_m: float = Field(default=0.0, ge=0)
    """Round every alter-course point to an arc of this radius."""
    corridor_percent: float | None = Field(default=None, ge=0, le=100)
    """Map the routes to shore within this much of the best cost. Default: 2 in `route`, else 0."""

    @field_validator("depth_bands")
    @classmethod
    def _deepening(cls, bands: Bands) -> Bands:
        if any(upper[0] >= lower[0] for upper, lower in pairwise(bands)):
            raise ValueError("List the bands from shallow to deep, each depth once")
        return bands

    @model_validator(mode="after")
    def _some_depth_is_open(self) -> Self:
        if self.max_depth_m is not None and (self.min_depth_m or 0) >= self.max_depth_m:
            raise ValueError("min_depth_m must be less than max_depth_m")
        return self
