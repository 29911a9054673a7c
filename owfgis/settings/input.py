"""The ``[input]`` section."""

from typing import Literal

from pydantic import Field

from owfgis.settings.section import Section


class InputSettings(Section):
    """How the input files are read."""

    turbine_power_mw: float | None = Field(default=None, gt=0, le=100)
    """The rating of each turbine that has no `power_mw` of its own."""
    depth_positive: Literal["down", "up"] | None = None
    """`down` if the bathymetry holds depths, `up` if elevations. Default: judged at the site."""
    depth_unit: Literal["m", "ft"] | None = None
    """The unit of the bathymetry's values. Default: what the file states, or else metres."""
    depth_no_data: float | None = None
    """A value in the bathymetry that stands for no data, though the file does not say so."""
    depth_flipped: bool = False
    """Mirror the bathymetry north to south, for a file whose rows run against its coordinates."""
    snap_m: float = Field(default=50.0, ge=0)
    """How far the end of a drawn cable may lie from the structure that it is meant to reach."""
