"""``owfgis:route``."""

from __future__ import annotations

from typing import Any, Iterator

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
)

from ..client.snapshot import Snapshot
from . import options, site
from .base import Parameters
from .study import Study


class Route(Study):
    command = "route"
    title = "Route one cable"
    help = (
        "Finds the cheapest route between two points, with its position list and corridor.",
        "Pick each point on the map with the button beside it. The route weighs depth, slope, cost "
        "zones and crossings, and keeps off land and out of exclusions.",
        "With a cost raster of your own, that raster is the whole map: no other layer is used.",
    )
    roles = (*site.SEABED, site.LANDFALLS, site.TURBINES, site.SUBSTATIONS, site.FARMS)
    required = ()
    settings = (options.METHOD, options.CELL_SIZE, options.SEED)
    layers = {"ROUTES": "routes", "ROUTE_POSITIONS": "route_positions", "CORRIDOR": "corridor"}
    figures = {"LENGTH_M": "length_m", "ROUTE_COST": "cost"}

    def first_inputs(self) -> Iterator[Any]:
        yield QgsProcessingParameterPoint("FROM", "From")
        yield QgsProcessingParameterPoint("TO", "To")

    def last_inputs(self) -> Iterator[Any]:
        label = "Your own raster of cost per metre, in place of all layers"
        yield QgsProcessingParameterRasterLayer("COST", label, optional=True)

    def input_arguments(
        self, parameters: Parameters, context: Any, snapshot: Snapshot
    ) -> list[str]:
        ends = [
            f"--{end.lower()}={self._place(end, parameters, context)}" for end in ("FROM", "TO")
        ]
        if (raster := site.given_raster(self, "COST", parameters, context)) is not None:
            return ["--cost", snapshot.raster_file(raster), *ends]
        arguments = super().input_arguments(parameters, context, snapshot)
        if not snapshot.layers:
            raise QgsProcessingException("Pick a bathymetry, exclusions or a cost raster.")
        return [*arguments, *ends]

    def _place(self, name: str, parameters: Parameters, context: Any) -> str:
        """Longitude and latitude. A point with no CRS stays as it is, for owfgis to place."""
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        point = self.parameterAsPoint(parameters, name, context, degrees)
        return f"{point.x():.10f},{point.y():.10f}"
