"""The layers of a site, their fields, and the other names under which both are found."""

import math
from dataclasses import dataclass
from typing import Literal

from owfgis.equipment.tables import Column
from owfgis.equipment.tables.names import plain

Shape = Literal["point", "line", "polygon", "any"]


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


ID = Column(
    "id",
    _names(
        "turbine_id wtg_id turbine_name wtg_name code name label turbine wtg tag "
        "turbine_no wtg_no turbine_number position location_id identifier ref no nr number "
        "substation_name"
    ),
)
NAME = Column("name", _names("label title id code naam nom description"))
_MEGAWATTS = {"MW": 1.0, "kW": 1e-3, "W": 1e-6, "GW": 1e3, "MVA": 1.0}
POWER = Column(
    "power_mw",
    _names(
        "power rated_power rating turbine_power turbine_rating power_rating nominal_power "
        "capacity rated_capacity installed_capacity turbine_capacity nameplate p_rated p_nom "
        "leistung nennleistung vermogen puissance mw kw rated_powe capacity_m capacity_k "
        "generator_output_electricity"
    ),
    _MEGAWATTS,
)
CAPACITY = Column(
    "capacity_mw", _names("capacity max_power power rating mw capacity_m"), _MEGAWATTS
)
FEEDERS = Column("max_feeders", _names("max_feeder feeders bays feeder_bays j_tubes"), small=True)
BUFFER = Column(
    "buffer_m",
    _names("buffer radius clearance standoff setback"),
    {"m": 1.0, "km": 1e3, "ft": 0.3048, "nm": 1852.0},
)
FACTOR = Column("factor", _names("cost_factor cost_facto multiplier weight"), small=True)
_METRES = dict.fromkeys(("m", "metres", "meters", "utm", "coord", "coordinate"), 1.0) | {"km": 1e3}
_DEGREES = dict.fromkeys(("deg", "degrees", "dd", "dms", "ddm", "wgs84", "e", "n"), 1.0)
X = Column("x", ("x", "easting", "eastings", "east", "utm x", "utm e", "point x", "e"), _METRES)
Y = Column("y", ("y", "northing", "northings", "north", "utm y", "utm n", "point y", "n"), _METRES)
LONGITUDE = Column("longitude", ("longitude", "lon", "long", "lng"), _DEGREES)
LATITUDE = Column("latitude", ("latitude", "lat"), _DEGREES)
DEPTH = Column(
    "depth",
    ("depth", "elevation", "z", "bathymetry", "water_depth", "height", "altitude", "topo", "band1"),
    dict.fromkeys(("m", "ft", "feet"), 1.0),  # converted later, as for any other format
)


@dataclass(frozen=True)
class Number:
    """A numeric field. Without a default, every feature needs a value."""

    column: Column
    default: float | None = math.nan
    may_be_zero: bool = False
    whole: bool = False


@dataclass(frozen=True)
class LayerKind:
    """One of the layers that a site may have."""

    name: str
    shape: Shape
    aliases: tuple[str, ...]
    numbers: tuple[Number, ...] = ()
    id_prefix: str = ""  # of the ids that are made up; empty if the layer has no ids
    named: bool = False

    def is_called(self, name: str) -> bool:
        names = {plain(known).removesuffix("s") for known in (self.name, *self.aliases)}
        return plain(name).removesuffix("s") in names

    @property
    def fields(self) -> tuple[str, ...]:
        label = ("id",) if self.id_prefix else ("name",) if self.named else ()
        return (*label, *(number.column.name for number in self.numbers))


_SUBSTATION_FIELDS = (Number(FEEDERS, whole=True), Number(CAPACITY))
KINDS = {
    kind.name: kind
    for kind in (
        LayerKind(
            "turbines",
            "point",
            _names("wtg wind_turbines turbine_positions turbine_locations turbine_layout layout"),
            (Number(POWER, default=None),),
            id_prefix="T",
        ),
        LayerKind(
            "substations",
            "point",
            _names("oss osp ohvs offshore_substations"),
            _SUBSTATION_FIELDS,
            id_prefix="OSS",
        ),
        LayerKind(
            "boundary",
            "polygon",
            _names("boundaries site_boundary lease_area lease array_area concession border"),
        ),
        LayerKind(
            "exclusions",
            "any",
            _names(
                "exclusion_zones exclusion_areas obstacles no_go no_go_areas no_go_zones wrecks"
            ),
            (Number(BUFFER, default=0.0, may_be_zero=True),),
            named=True,
        ),
        LayerKind(
            "cost_zones",
            "polygon",
            _names("cost_areas"),
            (Number(FACTOR, default=None),),
            named=True,
        ),
        LayerKind(
            "existing_cables",
            "line",
            _names("pipelines existing_pipelines cables_and_pipelines third_party_cables"),
            named=True,
        ),
        LayerKind("land", "polygon", _names("coast coastline land_polygons")),
        LayerKind(
            "landfalls",
            "point",
            _names("landing_points landfall_points landings"),
            (Number(CAPACITY),),
            id_prefix="LF",
        ),
        LayerKind(
            "farms",
            "polygon",
            _names("wind_farms farm_areas"),
            (Number(CAPACITY, default=None),),
            id_prefix="F",
        ),
        LayerKind(
            "substation_candidates",
            "any",
            _names("oss_candidates candidate_substations"),
        ),
    )
}
NODE_LAYERS = ("turbines", "substations", "landfalls")
