"""The ``[nplus]`` section."""

from typing import Annotated, Literal

from pydantic import Field

from owfgis.settings.section import Section

Search = Literal["exact", "swarm"]
Choice = Literal["game", "cost"]
Judgement = Annotated[float, Field(ge=0.1, le=9)]


class NplusSettings(Section):
    """Sizing below the installed capacity, with a power limit for each turbine."""

    min_limit_percent: float = Field(default=20.0, ge=20, le=100)
    """The lowest limit of a turbine, as a share of its rating."""
    search: Search = "exact"
    """`exact` enumerates the equipment; `swarm` is the chaotic butterfly and particle swarm."""
    choice: Choice = "game"
    """Pick from the front by weights and a game among the three objectives, or on `cost` alone."""
    cost_over_curtailment: Judgement = 3.0
    """How many times more cost matters than curtailed energy, on the AHP scale of 1/9 to 9."""
    cost_over_field: Judgement = 5.0
    """How many times more cost matters than the volume of the magnetic field."""
    curtailment_over_field: Judgement = 2.0
    """How many times more curtailed energy matters than the volume of the magnetic field."""
    field_limit_microtesla: float = Field(default=100.0, gt=0)
    """The flux density above which the volume round the cables is counted."""
    standby_links: int = Field(default=0, ge=0, le=2)
    """Cables from each substation to neighbouring platforms, for when its own export fails."""
    standby_length_m: float = Field(default=10_000.0, gt=0)
    """The length of each standby cable."""
