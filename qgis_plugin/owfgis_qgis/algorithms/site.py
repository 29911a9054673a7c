"""The parameters that pick the layers of a site, and their fields."""

from __future__ import annotations

from itertools import takewhile
from typing import Any, Iterator, NamedTuple

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
)

from ..client.snapshot import Snapshot
from .options import Number, dressed, is_given

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY = QgsProcessing.SourceType.TypeVectorAnyGeometry


class Role(NamedTuple):
    """A layer of a site, with the label of each field that can be picked."""

    name: str
    label: str
    geometry: Any
    hint: str
    fields: dict[str, str] = {}

    @property
    def parameter(self) -> str:
        return self.name.upper()

    def picker(self, field: str) -> str:
        return f"{self.name}_{field}_field".upper()


_CAPACITY = {"id": "name", "capacity_mw": "capacity (MW)"}
TURBINES = Role(
    "turbines", "Turbines", POINTS, "Each needs a rating.", {"id": "name", "power_mw": "rating"}
)
SUBSTATIONS = Role(
    "substations",
    "Substations",
    POINTS,
    "Without them, owfgis places its own.",
    {**_CAPACITY, "max_feeders": "most feeders"},
)
LANDFALLS = Role("landfalls", "Landfalls", POINTS, "Where export cables come ashore.", _CAPACITY)
FARMS = Role("farms", "Wind farms", POLYGONS, "No export cable enters another farm.", _CAPACITY)
BOUNDARY = Role("boundary", "Boundary", POLYGONS, "Array cables stay inside.")
EXCLUSIONS = Role("exclusions", "Exclusions", ANY, "No cable enters.", {"buffer_m": "buffer (m)"})
COST_ZONES = Role(
    "cost_zones", "Cost zones", POLYGONS, "Each multiplies the laying cost.", {"factor": "factor"}
)
EXISTING_CABLES = Role(
    "existing_cables", "Existing cables and pipelines", LINES, "Crossed at a cost, at an angle."
)
LAND = Role("land", "Land", POLYGONS, "Without it, land is taken from the bathymetry.")
CANDIDATES = Role(
    "substation_candidates", "Substation candidates", ANY, "Where substations may be placed."
)
SEABED = (EXCLUSIONS, COST_ZONES, EXISTING_CABLES, LAND)
FARM = (TURBINES, SUBSTATIONS, LANDFALLS, BOUNDARY, *SEABED, FARMS, CANDIDATES)

TURBINE_POWER = Number(
    "TURBINE_POWER",
    "input.turbine_power_mw",
    "Turbine rating (MW), where the layer has none",
    advanced=False,
    least=0.01,
)
EXCLUSION_BUFFER = Number(
    "EXCLUSION_BUFFER", "routing.extra_buffer_m", "Exclusions: buffer added to all (m)"
)


def source(name: str, label: str, geometry: Any, *, optional: bool = True) -> Any:
    return QgsProcessingParameterFeatureSource(name, label, [geometry], optional=optional)


def main_layers(roles: tuple[Role, ...], required: tuple[Role, ...]) -> Iterator[Any]:
    """Pickers for the roles that lead the list, and for the bathymetry."""
    yield from (_picker(role, required) for role in _leading(roles))
    raster = QgsProcessingParameterRasterLayer("BATHYMETRY", "Bathymetry", optional=True)
    yield dressed(raster, "Depths or elevations. Without it, the seabed is flat.")


def other_layers(roles: tuple[Role, ...]) -> Iterator[Any]:
    for role in roles[len(_leading(roles)) :]:
        yield _picker(role, ())
        if role is EXCLUSIONS:
            yield QgsProcessingParameterMultipleLayers(
                "MORE_EXCLUSIONS", "More exclusion layers", ANY, optional=True
            )


def _leading(roles: tuple[Role, ...]) -> list[Role]:
    return list(takewhile(lambda role: role not in (BOUNDARY, *SEABED), roles))


def _picker(role: Role, required: tuple[Role, ...]) -> Any:
    picker = source(role.parameter, role.label, role.geometry, optional=role not in required)
    return dressed(picker, role.hint, advanced=role in (FARMS, CANDIDATES) and role not in required)


def field_parameters(roles: tuple[Role, ...]) -> Iterator[Any]:
    for role in roles:
        for field, label in role.fields.items():
            picker = QgsProcessingParameterField(
                role.picker(field),
                f"{role.label}: field with the {label}",
                parentLayerParameterName=role.parameter,
                optional=True,
            )
            yield dressed(picker, f"Default: {field}, or a name like it.", advanced=True)


def given_source(algorithm: Any, name: str, parameters: dict[str, Any], context: Any) -> Any:
    """The features of a parameter, or None if it was left empty."""
    found = algorithm.parameterAsSource(parameters, name, context)
    if found is None and is_given(parameters.get(name)):
        raise QgsProcessingException(algorithm.invalidSourceError(parameters, name))
    return found


def given_raster(algorithm: Any, name: str, parameters: dict[str, Any], context: Any) -> Any:
    """The raster of a parameter, or None if it was left empty."""
    found = algorithm.parameterAsRasterLayer(parameters, name, context)
    if is_given(parameters.get(name)) and not (found is not None and found.isValid()):
        raise QgsProcessingException(algorithm.invalidRasterError(parameters, name))
    return found


def copy_site(algorithm: Any, parameters: dict[str, Any], context: Any, into: Snapshot) -> None:
    """Put every layer that was picked into the snapshot."""
    for role in algorithm.roles:
        if (features := given_source(algorithm, role.parameter, parameters, context)) is not None:
            picked = {
                field: algorithm.parameterAsString(parameters, role.picker(field), context)
                for field in role.fields
            }
            into.add(role.name, features, {key: name for key, name in picked.items() if name})
    asked = parameters.get("MORE_EXCLUSIONS")
    layers = algorithm.parameterAsLayerList(parameters, "MORE_EXCLUSIONS", context)
    if isinstance(asked, list) and len(layers) < len(asked):
        raise QgsProcessingException("One of the further exclusion layers cannot be opened.")
    buffer = algorithm.parameterAsString(parameters, EXCLUSIONS.picker("buffer_m"), context)
    for layer in layers:
        has_it = buffer in layer.fields().names()
        into.add(EXCLUSIONS.name, layer, {"buffer_m": buffer} if has_it else {})
    if (raster := given_raster(algorithm, "BATHYMETRY", parameters, context)) is not None:
        into.layers["bathymetry"] = into.raster(raster)
