"""From the settings, and the farms' wind series if there are any, to joint wind scenarios."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from owfgis.aliases import Floats
from owfgis.equipment.tables import Column, Note, Table, read_table
from owfgis.errors import InputError, did_you_mean
from owfgis.settings import Settings
from owfgis.settings.wind import WindSettings
from owfgis.site.wind import farm_output, power_curve, wind_speeds
from owfgis.site.wind.files import FASTEST_M_PER_S, FEWEST_STEPS, SPEED
from owfgis.wind.copula import Margin, decaying_correlation, fitted_correlation, sample_outputs
from owfgis.wind.curve import PowerCurve, net_output, wake_slowing
from owfgis.wind.scenarios import Scenarios, reduce_samples
from owfgis.wind.weibull import fit_weibull, speed_bins


def cluster_scenarios(
    settings: Settings, farms: Sequence[str], positions: Floats, note: Note
) -> Scenarios:
    """The scenarios of farms with these ids at these positions."""
    cluster, wind = settings.cluster, settings.wind
    if cluster.wind_series is None:
        margins = [_common_margin(settings, note)] * len(farms)
        correlation = decaying_correlation(positions, 1000 * cluster.correlation_km)
    else:
        series, curve = read_farm_speeds(cluster.wind_series, farms, note), power_curve(wind, note)
        fits = [fit_weibull(speeds) for speeds in series.T]
        margins = [_margin(curve, wind, *speed_bins([fit])) for fit in fits]
        correlation = fitted_correlation(series)
        pairs = zip(farms, fits, strict=True)
        listed = "; ".join(f"{farm} {fit.scale:.2f}, {fit.shape:.2f}" for farm, fit in pairs)
        note(f"The farms' winds fit these Weibulls (A in m/s, k): {listed}.")
    samples = sample_outputs(margins, correlation, cluster.samples, settings.solver.seed)
    return reduce_samples(samples, cluster.scenarios)


def read_farm_speeds(path: Path, farms: Sequence[str], note: Note) -> Floats:
    """Speeds in m/s, a column for each farm, at the times when all farms have a reading."""
    table = read_table(path, [_column(farm) for farm in farms])
    headings = _headings(table, farms)
    speeds = np.column_stack([table.numbers(heading, SPEED) for heading in headings])
    kept = speeds[((speeds >= 0) & (speeds <= FASTEST_M_PER_S)).all(axis=1)]
    if len(kept) < FEWEST_STEPS:
        message = f"Only {len(kept):,} of {len(speeds):,} rows hold a speed for every farm."
        raise InputError(table.problem(message, f"Give at least {FEWEST_STEPS}, in m/s."))
    if steady := [h for h, span in zip(headings, np.ptp(kept, axis=0), strict=True) if not span]:
        fix = "Give the speed at each time, not its mean."
        raise InputError(*(table.problem(f"The wind of {h} never changes.", fix) for h in steady))
    if len(kept) < len(speeds):
        table.note(f"{len(speeds) - len(kept):,} rows with a gap at some farm are left out.")
    table.tell(note)
    return kept


def _column(farm: str) -> Column:
    return Column(farm, (farm,), SPEED.units, small=True)


def _headings(table: Table, farms: Sequence[str]) -> list[str]:
    headings, problems = [], []
    for farm in farms:
        heading = farm if farm in table.columns else table.find(_column(farm))
        if heading is None or (heading != farm and heading in farms):
            others = [name for name in table.columns if name not in farms]
            fix = f"Head its column with its id. {did_you_mean(farm, others) if others else ''}"
            problems.append(table.problem(f"There is no column for the farm {farm}.", fix))
        else:
            headings.append(heading)
    if problems:
        raise InputError(*problems)
    return headings


def _common_margin(settings: Settings, note: Note) -> Margin:
    wind = settings.wind
    if wind.scenarios or wind.output_series:
        output = farm_output(settings, note=note)
        order = np.argsort(output.shares)
        return Margin(output.shares[order], output.probabilities[order])
    return _margin(power_curve(wind, note), wind, *wind_speeds(wind, settings.solver.seed, note))


def _margin(curve: PowerCurve, wind: WindSettings, speeds: Floats, weights: Floats) -> Margin:
    loss, availability = wind.wake_loss_percent / 100, wind.availability_percent / 100
    net_output(curve, speeds, weights, wake_loss=loss, availability=availability)  # refuses a calm
    shares = curve.in_wake(speeds, wake_slowing(curve, speeds, weights, loss))
    return Margin(availability * shares, weights)
