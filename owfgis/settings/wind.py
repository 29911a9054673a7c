"""The ``[wind]`` section."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from owfgis.settings.section import Section

Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]
Scale = Annotated[float, Field(gt=0, le=40)]
Shape = Annotated[float, Field(ge=0.5, le=20)]
SOURCES = ("scenarios", "output_series", "speed_series", "sectors")


class WindSettings(Section):
    """How much the farm produces, and how often. Speeds are at hub height."""

    weibull_scale_m_per_s: Scale = 10.5
    """The Weibull scale A of the wind speed."""
    weibull_shape: Shape = 2.2
    """The Weibull shape k of the wind speed."""
    sectors: tuple[tuple[Amount, Scale, Shape], ...] = ()
    """Instead of one Weibull: `[frequency, scale, shape]` for each direction sector."""
    speed_series: Path | None = None
    """Instead of one Weibull: a table of wind speeds in m/s, at equal steps of time."""
    series_model: Literal["weibull", "measured", "markov"] = "weibull"
    """Fit a Weibull to `speed_series`, use it as it is, or extend it by a Markov chain."""
    markov_order: int = Field(default=2, ge=1, le=6)
    """How many past steps the Markov chain remembers."""
    output_series: Path | None = None
    """Instead of wind and power curve: a table of the farm's net output, at equal steps of time."""
    series_rated_power: float | None = Field(default=None, gt=0)
    """Rated power in the unit of `output_series`. Not needed if that holds shares from 0 to 1."""
    series_column: str | None = None
    """The column that holds the series, if its name does not tell."""
    scenarios: tuple[tuple[Share, Share], ...] = ()
    """Instead of wind and power curve: `[share of rated power, share of the time]` pairs."""
    power_curve: tuple[tuple[Amount, Amount], ...] | Path | None = None
    """A table, or pairs, of speed in m/s and power in any unit. Default: a quadratic curve."""
    cut_in_m_per_s: float = Field(default=3.0, ge=0)
    """Where the quadratic curve starts."""
    rated_m_per_s: float = Field(default=11.5, gt=0)
    """Where the quadratic curve reaches rated power."""
    cut_out_m_per_s: float = Field(default=25.0, gt=0)
    """Where the quadratic curve ends."""
    availability_percent: float = Field(default=97.0, gt=0, le=100)
    """The share of turbines that are running. Not applied to `scenarios` or `output_series`."""
    wake_loss_percent: float = Field(default=8.0, ge=0, le=60)
    """The yearly energy lost to wakes. Not applied to `scenarios` or `output_series`."""

    @field_validator("scenarios")
    @classmethod
    def _cover_the_year(cls, pairs: tuple[tuple[float, float], ...]) -> tuple:
        total = sum(time for _, time in pairs)
        if pairs and abs(total - 1) > 0.005:
            raise ValueError(f"The shares of the time add up to {total:g}; they should make 1")
        if pairs and not any(share * time for share, time in pairs):
            raise ValueError("At least one scenario should produce power")
        return pairs

    @model_validator(mode="after")
    def _be_consistent(self) -> Self:
        given = [name for name in SOURCES if getattr(self, name)]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each describe the wind; keep one")
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError("cut_in_m_per_s, rated_m_per_s and cut_out_m_per_s should rise")
        if self.sectors and not any(frequency for frequency, _, _ in self.sectors):
            raise ValueError("At least one sector should have a frequency above 0")
        return self
