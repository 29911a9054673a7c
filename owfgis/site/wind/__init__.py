"""From the ``[wind]`` settings, and the files they name, to the farm's output."""

import numpy as np

from owfgis.aliases import Floats
from owfgis.equipment.tables import Note
from owfgis.settings import Settings
from owfgis.settings.wind import WindSettings
from owfgis.site.wind.files import read_output, read_power_curve, read_speeds
from owfgis.wind.curve import PowerCurve, net_output
from owfgis.wind.markov import markov_series
from owfgis.wind.output import Output
from owfgis.wind.weibull import Weibull, fit_weibull, speed_bins

MARKOV_STEPS = 20 * 8760


def farm_output(settings: Settings, *, note: Note = lambda text: None) -> Output:
    """The distribution of the farm's net output, from whichever source the settings give.

    ``note`` hears what was guessed or skipped in the files.
    """
    wind = settings.wind
    if wind.scenarios:
        shares, time = np.array(wind.scenarios).T
        return Output(shares, time / time.sum())
    if wind.output_series:
        return Output.from_samples(read_output(wind.output_series, wind, note))
    return net_output(
        power_curve(wind, note),
        *wind_speeds(wind, settings.solver.seed, note),
        wake_loss=wind.wake_loss_percent / 100,
        availability=wind.availability_percent / 100,
    )


def power_curve(wind: WindSettings, note: Note) -> PowerCurve:
    """The user's curve, or else the quadratic one."""
    if wind.power_curve is None:
        return PowerCurve.quadratic(wind.cut_in_m_per_s, wind.rated_m_per_s, wind.cut_out_m_per_s)
    return read_power_curve(wind.power_curve, note)


def wind_speeds(wind: WindSettings, seed: int, note: Note) -> tuple[Floats, Floats]:
    """Wind speeds, and the share of the time at each."""
    if wind.speed_series is None:
        sectors = wind.sectors or ((1.0, wind.weibull_scale_m_per_s, wind.weibull_shape),)
        total = sum(frequency for frequency, _, _ in sectors)
        return speed_bins(Weibull(share / total, scale, shape) for share, scale, shape in sectors)
    speeds = read_speeds(wind.speed_series, wind, note)
    if wind.series_model == "weibull":
        fitted = fit_weibull(speeds)
        note(f"The wind fits a Weibull with A = {fitted.scale:.2f} m/s, k = {fitted.shape:.2f}.")
        return speed_bins([fitted])
    if wind.series_model == "markov":
        speeds = markov_series(speeds, order=wind.markov_order, steps=MARKOV_STEPS, seed=seed)
    distinct, counts = np.unique(speeds, return_counts=True)
    return distinct, counts / len(speeds)
