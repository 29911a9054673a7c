"""The wind resource and the power curve of a windIO system as ``[wind]`` settings."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import gamma

from owfgis.aliases import Floats
from owfgis.equipment.windio.document import MAX_VALUES, Part, power_curve
from owfgis.settings.wind import SOURCES, WindSettings
from owfgis.site.rasters.netcdf import dataset_of

_OWN_WIND = {*SOURCES, "weibull_scale_m_per_s", "weibull_shape"}
_SPEEDS = {
    "cut_in_m_per_s": "cutin_wind_speed",
    "rated_m_per_s": "rated_wind_speed",
    "cut_out_m_per_s": "cutout_wind_speed",
}
_VARIABLES = ("weibull_a", "weibull_k", "sector_probability", "probability", "wind_speed", "height")
_LARGEST_SHAPE = 20.0


def wind_changes(site: Part, model: Part, given: WindSettings, notes: list[str]) -> dict[str, Any]:
    """The settings that the file implies, but for those that the user has chosen."""
    changes: dict[str, Any] = {}
    if not given.model_fields_set & {"power_curve", *_SPEEDS}:
        changes |= _turbine_changes(model)
    resource = site.get("energy_resource").get("wind_resource")
    if resource and not given.model_fields_set & _OWN_WIND:
        if isinstance(resource.value, Path):
            resource = Part(_netcdf_values(resource.value), resource.value)
        changes["sectors"] = _sectors(resource, model.get("hub_height"), notes).tolist()
    return {"wind": changes}


def _turbine_changes(model: Part) -> dict[str, Any]:
    performance = model.get("performance")
    stated = {ours: performance.get(theirs) for ours, theirs in _SPEEDS.items()}
    speeds = {name: part.number() for name, part in stated.items() if part}
    if (curve := power_curve(model)) is None:
        return speeds
    first = max(speeds.get("cut_in_m_per_s", 0), curve[0].min())
    last = speeds.get("cut_out_m_per_s", curve[0].max())
    running = np.unique([first, *curve[0][(curve[0] > first) & (curve[0] < last)], last])
    order = np.argsort(curve[0], kind="stable")
    power = np.maximum(np.interp(running, curve[0][order], curve[1][order]), 0)
    return {"power_curve": np.column_stack([running, power]).tolist()}


def _netcdf_values(path: Path) -> dict[str, Any]:
    with dataset_of(path) as dataset:
        found = {name: v for name, v in dataset.variables.items() if name in _VARIABLES}
        if any(variable.size > 5 * MAX_VALUES for variable in found.values()):
            raise Part(None, path).error("is too large.", "Keep the wind of one position.")
        return {
            name: {"data": np.ma.filled(v[...].astype(float), np.nan), "dims": list(v.dimensions)}
            for name, v in found.items()
        }


def _sectors(resource: Part, hub: Part, notes: list[str]) -> Floats:
    """Rows of frequency, Weibull scale and shape, at hub height."""
    name = resource.file.name
    if resource.get("weibull_a"):
        keys = ("sector_probability", "weibull_a", "weibull_k")
        columns = [_by_direction(resource, key, hub) for key in keys]
        if len({len(column) for column in columns} - {1}) > 1:
            raise resource.error("has lists of different lengths for its sectors.")
        sectors = np.column_stack(np.broadcast_arrays(*columns))
    else:
        sectors = _fitted(*_speed_distribution(resource, hub), resource)
        _, scale, shape = sectors[0]
        notes.append(f"{name}: the wind is fitted by a Weibull of A={scale:.2f}, k={shape:.2f}.")
    shear, heights = resource.get("shear"), resource.get("height")
    if shear and hub and not (heights and heights.array().size > 1):
        measured_m = max(shear.get("h_ref").number(), 1)
        sectors[:, 1] *= (hub.number() / measured_m) ** shear.get("alpha").number()
        if measured_m != hub.number():
            notes.append(
                f"{name}: the wind is sheared from {measured_m:g} m to {hub.number():g} m."
            )
    return sectors


def _at_hub(resource: Part, key: str, hub: Part) -> tuple[Floats, list[str]]:
    """A variable and its dimensions, at the height that is nearest to the hub."""
    part = resource.get(key)
    values = part.array()
    usual = "wind_speed" if key == "wind_speed" else "wind_direction"
    dimensions = [str(d.value) for d in part.get("dims").items()] or [usual][: values.ndim]
    if len(dimensions) != values.ndim:
        raise part.error("does not have the shape that its dims state.")
    if "height" in dimensions:
        axis = dimensions.index("height")
        heights = resource.get("height").numbers(values.shape[axis])
        nearest = np.abs(heights - (hub.number() if hub else heights.mean())).argmin()
        values = np.asarray(values.take(nearest, axis))
        del dimensions[axis]
    return values, dimensions


def _mean_over(values: Floats, dimensions: list[str], kept: tuple[str, ...]) -> Floats:
    """The mean over all other dimensions, with one axis for each that is kept."""
    others = tuple(axis for axis, name in enumerate(dimensions) if name not in kept)
    left = [name for name in dimensions if name in kept]
    mean = np.asarray(np.nanmean(values, others) if others else values)
    mean = np.transpose(mean, [left.index(name) for name in kept if name in left])
    return mean[tuple(slice(None) if name in left else None for name in kept)]


def _by_direction(resource: Part, key: str, hub: Part) -> Floats:
    return _mean_over(*_at_hub(resource, key, hub), ("wind_direction",))


def _speed_distribution(resource: Part, hub: Part) -> tuple[Floats, Floats]:
    speeds = _at_hub(resource, "wind_speed", hub)[0].ravel()
    if not resource.get("probability"):
        speeds = speeds[np.isfinite(speeds)]
        return speeds, np.ones(len(speeds))
    table = _mean_over(*_at_hub(resource, "probability", hub), ("wind_direction", "wind_speed"))
    try:
        if resource.get("sector_probability"):
            table = table * _by_direction(resource, "sector_probability", hub)[:, None]
        return speeds, np.broadcast_to(table.sum(axis=0), speeds.shape)
    except ValueError:
        raise resource.get("probability").error("does not fit the speeds and sectors.") from None


def _fitted(speeds: Floats, weights: Floats, resource: Part) -> Floats:
    """The Weibull with the same mean and variance."""
    if not (weights.sum() > 0 and (mean := np.average(speeds, weights=weights)) > 0):
        raise resource.error("holds no wind.")
    variation = np.average((speeds - mean) ** 2, weights=weights) / mean**2
    shapes = np.geomspace(_LARGEST_SHAPE, 0.5, 500)
    shape = np.interp(variation, gamma(1 + 2 / shapes) / gamma(1 + 1 / shapes) ** 2 - 1, shapes)
    return np.array([[1.0, mean / gamma(1 + 1 / shape), shape]])
