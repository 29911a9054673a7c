"""The ``[array]`` section."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from owfgis.settings.section import Section

Topology = Literal["branched", "string", "ring"]
Objective = Literal["length", "capex", "lifetime"]
USUAL_SEPARATION_M = 10.0


class ArraySettings(Section):
    """The collector network between turbines and substations."""

    topology: Topology = "branched"
    """`branched` may fork at turbines, `string` never forks, `ring` is closed loops."""
    objective: Objective | None = None
    """What to minimise. Default: `lifetime`, or `capex` if the catalogue has no resistance."""
    voltage_kv: float | None = Field(default=None, gt=0)
    """Picks the built-in catalogue (33, 66 or 132), or rows of your own. Default: 66, or yours."""
    cables: Path | None = None
    """Your own cable catalogue."""
    max_feeders: int | None = Field(default=None, ge=1)
    """Feeders for each substation that has no `max_feeders` of its own. A ring takes two."""
    substation_capacity_mw: float | None = Field(default=None, gt=0)
    """The power limit for each substation that has no `capacity_mw` of its own."""
    max_cables_per_turbine: int | None = Field(default=None, ge=1)
    """Cables that may end at one turbine, the outgoing one included."""
    feeder_bay_cost: float = Field(default=0.0, ge=0)
    """The cost of each cable that ends at a substation."""
    fork_cost: float = Field(default=0.0, ge=0)
    """The cost of each cable at a turbine beyond its second."""
    max_cable_sizes: int | None = Field(default=None, ge=1)
    """The most cable types that one design may use."""
    balanced: bool = False
    """Use the fewest feeders or rings, with numbers of turbines that differ by one at most."""
    max_link_m: float | None = Field(default=None, gt=0)
    """The longest cable in plan, feeders included."""
    required_links: tuple[tuple[str, str], ...] = ()
    """Pairs of ids that must be joined by a cable."""
    forbidden_links: tuple[tuple[str, str], ...] = ()
    """Pairs of ids that must not be joined by a cable."""
    ring_sizing: Literal["normal", "n-1"] = "normal"
    """Size ring cables for normal operation, or to carry all power after any one fault."""
    clearance_m: float = Field(default=50.0, ge=0)
    """How far a cable stays from each structure at which it does not end."""
    separation_m: float | None = Field(default=None, ge=0)
    """How far cables stay from each other. Default: 10, or the clearance if that is less."""
    approach_m: float = Field(default=500.0, gt=0)
    """Cables that end at one structure need no separation within this distance of it."""
    slack_percent: float = Field(default=0.0, ge=0, le=100)
    """Cable added to the length along the seabed."""

    @model_validator(mode="after")
    def _room_to_converge(self) -> Self:
        if self.approach_m < 2 * self.spacing_m:
            raise ValueError("approach_m must be at least twice separation_m; raise it")
        return self

    @property
    def spacing_m(self) -> float:
        """The separation in force."""
        if self.separation_m is None:
            return min(USUAL_SEPARATION_M, self.clearance_m)
        return self.separation_m
