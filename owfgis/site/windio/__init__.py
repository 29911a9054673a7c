"""A windIO system or farm, in the older form or version 2, as the inputs of a site."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from owfgis.aliases import Floats
from owfgis.equipment.tables import Table
from owfgis.equipment.windio.cables import cables_of
from owfgis.equipment.windio.document import Part, load_windio, rating_mw, turbine_models, wind_farm
from owfgis.site.crs import parse_crs
from owfgis.site.findings import Findings
from owfgis.site.layers.geometry import buffered_union
from owfgis.site.layers.raw import RawLayer
from owfgis.site.model import Inputs
from owfgis.site.rasters.depth_files import open_grid
from owfgis.site.rasters.depth_grid import DepthGrid, grid_of_points
from owfgis.site.windio.resource import wind_changes


def read_windio(path: Path, inputs: Inputs, replaced: Collection[str] = ()) -> None:
    """Add the layers and the bathymetry, and the wind and cables unless settings give them."""
    findings = inputs.findings
    document, files = load_windio(path, findings.notes)
    for file in files:
        findings.record(file)
    farm, site = wind_farm(document), document.get("site")
    layout = _layout(farm, findings)
    stated = parse_crs(layout.get("coordinates").get("crs").value)
    readers = {
        "turbines": lambda: [_turbines(layout, farm)],
        "substations": lambda: _substations(farm.get("electrical_substations")),
        "boundary": lambda: _areas(site.get("boundaries")),
        "exclusions": lambda: _areas(site.get("exclusions")),
    }
    for name, read in readers.items():
        if name not in replaced:
            with findings.collecting():
                inputs.layers[name] = read()
                for raw in inputs.layers[name]:
                    raw.crs = raw.crs or stated
    if "bathymetry" not in replaced:
        with findings.collecting():
            inputs.bathymetry = _bathymetry(site.get("bathymetry"))
    with findings.collecting():
        changes = wind_changes(site, _commonest(layout, farm), inputs.settings.wind, findings.notes)
        inputs.settings = inputs.settings.changed(changes, file=str(path))
    if cables_of(farm) and inputs.settings.array.cables is None:
        inputs.settings = inputs.settings.changed({"array.cables": path.absolute()})


def windio_bathymetry(path: Path) -> DepthGrid:
    """The depths that a system holds in its YAML."""
    part = load_windio(path, [])[0].get("site").get("bathymetry")
    if (grid := _bathymetry(part)) is None:
        raise part.error("is missing.")
    return grid


def _layout(farm: Part, findings: Findings) -> Part:
    part = farm.get("layouts")
    if not part:
        raise part.error("is missing.", "Name a windIO wind energy system or wind farm.")
    layouts = part.items()
    if isinstance(part.value, dict) and not part.get("coordinates"):
        layouts = [part.get(name) for name in part.value]
    if len(layouts) > 1:
        first = layouts[0].where
        findings.warnings.append(f"{part.file.name}: of {len(layouts)} layouts, {first} is read.")
    return layouts[0]


def _xy(coordinates: Part) -> Floats:
    x = coordinates.get("x").numbers()
    return np.column_stack([x, coordinates.get("y").numbers(len(x))])


def _raw(coordinates: Part, geometry: Sequence[Any], **columns: Any) -> RawLayer:
    frame = pd.DataFrame(columns, index=range(len(geometry)))
    table = Table(frame, str(coordinates.file), row_word="feature")
    return RawLayer(table, np.array(geometry), parse_crs(coordinates.get("crs").value))


def _models(layout: Part, farm: Part, count: int) -> list[Part]:
    """The definition of each turbine; empty parts if the file has none."""
    models, types = turbine_models(farm), layout.get("turbine_types")
    if not types:
        if len(models) > 1 and "" not in models:
            raise types.error("is missing, and the farm has several types.")
        return [next(iter(models.values()), farm.get("turbines"))] * count
    keys = [f"{key:g}" for key in types.numbers(count)]
    if unknown := sorted(set(keys) - set(models)):
        raise types.error(f"names type {unknown[0]}, which turbine_types does not define.")
    return [models[key] for key in keys]


def _commonest(layout: Part, farm: Part) -> Part:
    models = _models(layout, farm, len(_xy(layout.get("coordinates"))))
    return max(dict.fromkeys(models), key=models.count)


def _turbines(layout: Part, farm: Part) -> RawLayer:
    xy = _xy(layout.get("coordinates"))
    models = _models(layout, farm, len(xy))
    ratings = {model: rating_mw(model) for model in dict.fromkeys(models)}
    columns: dict[str, Any] = {}
    if any(ratings.values()):
        columns["power_mw"] = [ratings[model] for model in models]
    if names := layout.get("turbine_identifiers"):
        columns["id"] = [name.value for name in names.items()]
        if len(columns["id"]) != len(xy):
            raise names.error(f"has {len(columns['id'])} names for {len(xy)} turbines.")
    raw = _raw(layout.get("coordinates"), shapely.points(xy), **columns)
    for model, rating in ratings.items():
        if rating and not model.get("performance").get("rated_power"):
            raw.table.note(f"{model.where} has no rated_power; its curve gives {rating:.3g} MW.")
    return raw


def _substations(part: Part) -> list[RawLayer]:
    layers = []
    for item in part.items():
        station = item.get("electrical_substation") or item
        points = shapely.points(_xy(station.get("coordinates")))
        capacity = station.get("capacity")
        limit = {"capacity_mw": capacity.number()} if capacity else {}
        layers.append(_raw(station.get("coordinates"), points, **limit))
    return layers


def _areas(part: Part) -> list[RawLayer]:
    layers = []
    for polygon in part.get("polygons").items():
        if len(corners := _xy(polygon)) < 3:
            raise polygon.error("has fewer than three corners.")
        layers.append(_raw(polygon, [shapely.Polygon(corners)]))
    for circle in part.get("circle").items():
        centre = circle.get("center")
        disc = buffered_union(shapely.points(_xy(centre)), circle.get("radius").numbers(1))
        layers.append(_raw(centre, [disc]))
    if part and not layers:
        raise part.error("has neither polygons nor a circle.")
    return layers


def _bathymetry(part: Part) -> DepthGrid | None:
    if not part:
        return None
    if isinstance(part.value, Path):
        return open_grid(part.value)
    coordinates = part.get("coordinates") or part
    x, y = coordinates.get("x").numbers(), coordinates.get("y").numbers()
    depth = part.get("depth").array()
    if depth.ndim == 2:
        dimensions = part.get("depth").get("dims").value
        is_by_x = dimensions == ["x", "y"] or depth.shape != (len(y), len(x))
        x, y = np.meshgrid(x, y, indexing="ij" if is_by_x else "xy")
    if not x.shape == y.shape == depth.shape:
        raise part.error("needs one depth for each position.")
    grid = grid_of_points(part.file, x.ravel(), y.ravel(), depth.ravel())
    grid.crs = parse_crs(coordinates.get("crs").value)
    return grid
