"""The ``[siting]`` section."""

from typing import Self

from pydantic import Field, model_validator

from owfgis.settings.section import Section


class SitingSettings(Section):
    """Where substations are placed when the site has none."""

    count: int | None = Field(default=None, ge=1)
    """How many. Default: what the limits on power and feeders call for, or one per 1,200 MW."""
    refine: bool = True
    """Move them from the fuzzy c-means centres to lower the cost of array plus export."""
    stand_off_m: float = Field(default=250.0, ge=1)
    """The least distance from a turbine, or from another substation."""
    min_depth_m: float | None = Field(default=None, ge=0)
    """The shallowest water to stand in."""
    max_depth_m: float | None = Field(default=None, gt=0)
    """The deepest water to stand in."""

    @model_validator(mode="after")
    def _depths_in_order(self) -> Self:
        if self.min_depth_m and self.max_depth_m and self.min_depth_m >= self.max_depth_m:
            raise ValueError("min_depth_m must be less than max_depth_m")
        return self
