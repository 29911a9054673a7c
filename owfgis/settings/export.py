"""The ``[export]`` section."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from owfgis.settings.section import Section

Mode = Literal["hvac", "hvdc"]


class ExportSettings(Section):
    """The link from each substation to shore."""

    mode: Mode | None = None
    """Force `hvac` or `hvdc`. Default: whichever costs less over the farm's life."""
    voltage_kv: float | None = Field(default=None, gt=0)
    """Force a voltage: between phases for HVAC, from pole to earth for HVDC."""
    cable: str | None = None
    """Force a cable, by its name in the catalogue."""
    circuits: int | None = Field(default=None, ge=1, le=12)
    """Force the number of three-core cables, or of HVDC pairs, in each link."""
    max_circuits: int = Field(default=6, ge=1, le=12)
    """The most circuits in one link, unless `circuits` is set."""
    transformers: int | None = Field(default=None, ge=1, le=8)
    """Force the number of transformers, or of converters, at each end of a link."""
    landfall: str | None = None
    """Force a landfall, by its id."""
    cables: Path | None = None
    """Your own catalogue of export cables."""
    plant: Path | None = None
    """Your own figures for platforms, transformers, converters and reactors."""
    margin_percent: float = Field(default=0.0, ge=0, le=200)
    """Capacity beyond the installed power. `nplus` applies it to the conventional scheme alone."""
    rating_step_mva: float = Field(default=10.0, ge=1)
    """The total rating of transformers or converters is a multiple of this."""
    compensation: Literal["both_ends", "far_end"] = "both_ends"
    """Where reactors absorb the charging current: half at each end, or all at the shore end."""
    max_voltage_drop_percent: float = Field(default=5.0, gt=0, le=50)
    """How far the offshore voltage may lie above the nominal voltage at the shore."""
    fault_current_ka: float = Field(default=40.0, ge=0)
    """The fault current that an HVAC conductor must withstand."""
    fault_duration_s: float = Field(default=0.5, gt=0)
    """How long that fault lasts."""
    failures_per_100_km_year: float = Field(default=0.1, ge=0)
    """The failure rate of each circuit."""
    repair_hours: float = Field(default=1440.0, ge=0)
    """How long a failed circuit is out."""
    repair_cost: float = Field(default=560_000.0, ge=0)
    """The cost of mending a circuit, without the energy lost."""
    upkeep_percent: float = Field(default=0.5, ge=0, le=100)
    """The yearly upkeep of cables, as a share of their investment."""
    decommissioning_percent: float = Field(default=10.0, ge=0, le=200)
    """Removal at the end of life, as a share of the investment."""
    separation_m: float = Field(default=50.0, ge=1)
    """How far export circuits stay from each other."""
    approach_m: float = Field(default=500.0, gt=0)
    """Circuits converge within this distance of a platform or landfall at which they end."""
    slack_percent: float = Field(default=0.0, ge=0, le=100)
    """Cable added to the length along the seabed."""
