"""The ``[reliability]`` section."""

from typing import Any, Literal

from pydantic import Field, field_validator

from owfgis.settings.section import Section


class ReliabilitySettings(Section):
    """Failures of array cables, for `compare` and for `plan` with `in_objective`."""

    mtbf_km_years: float = Field(default=178.0, gt=0)
    """The mean time between failures of one kilometre of cable, in years."""
    mttr_hours: float = Field(default=720.0, ge=0)
    """The mean time to repair a cable."""
    level: int | Literal["full"] = "full"
    """Which cables fail: 1 is those at a substation, 2 the next ones too, `full` all of them."""
    power_flow: Literal["transport", "dc"] = "transport"
    """`transport` steers power at will. With `dc`, it divides round a closed ring by reactance."""
    in_objective: bool = False
    """Have `plan` add the expected cost of failures to what it minimises."""
    loss_factor: float = Field(default=1.0, ge=1)
    """Multiplies conductor losses in `compare`, for screen and armour. Pérez-Rúa et al. use 1.5."""

    @field_validator("level", mode="before")
    @classmethod
    def _whole_or_full(cls, level: Any) -> Any:
        if str(level).strip().lower() == "full":
            return "full"
        if not str(level).isdecimal():
            raise ValueError('It should be a whole number from 1 up, or "full"')
        if int(level) < 1:
            raise ValueError("The lowest level is 1, at which only cables at a substation fail")
        return level
