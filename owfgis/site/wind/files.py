"""Wind series, output series and power curves, as people save them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from owfgis.aliases import Floats
from owfgis.equipment.tables import Column, Note, Table, read_table
from owfgis.equipment.tables.names import plain
from owfgis.errors import InputError, Problem
from owfgis.settings.wind import WindSettings
from owfgis.wind.curve import PowerCurve

SPEED = Column(
    "wind_speed",
    ("speed", "ws", "wind", "windspeed", "velocity", "v", "u"),
    {
        "m/s": 1.0,
        "km/h": 1 / 3.6,
        "kn": 0.514444,
        "kt": 0.514444,
        "knots": 0.514444,
        "mph": 0.44704,
    },
    small=True,
)
POWER = Column(
    "power",
    ("output", "p", "active power", "production", "generation", "share", "capacity factor"),
    dict.fromkeys(("W", "kW", "MW", "GW", "kWh", "MWh", "pu", "%"), 1.0),
)
FASTEST_M_PER_S = 90.0  # faster than this is a logger's mark for no reading
FEWEST_STEPS = 24
IDLE_DRAW, OVERSHOOT = 0.05, 1.05  # shares of rated power that a meter may show beyond 0 and 1


def read_speeds(path: Path, wind: WindSettings, note: Note) -> Floats:
    """Speeds in m/s, without the gaps."""
    table, speeds = _series(path, SPEED, wind.series_column)
    return _valid(table, speeds, (speeds >= 0) & (speeds <= FASTEST_M_PER_S), note)


def read_output(path: Path, wind: WindSettings, note: Note) -> Floats:
    """Shares of rated power, without the gaps."""
    table, values = _series(path, POWER, wind.series_column)
    shares = values / (wind.series_rated_power or 1)
    if (shares > OVERSHOOT).any():
        message = f"The output reaches {np.nanmax(values):g}, which is above rated power."
        fix = "Set wind.series_rated_power to the farm's rating in the unit of this column."
        raise InputError(table.problem(message, fix, table.frame.index[np.nanargmax(values)]))
    shares = np.clip(_valid(table, shares, shares >= -IDLE_DRAW, note), 0, 1)
    if shares.max() < 0.5:
        note(
            f"{table.label}: the output never exceeds {shares.max():.1%} of rated power. "
            "Check wind.series_rated_power."
        )
    return shares


def read_power_curve(source: Path | Sequence[tuple[float, float]], note: Note) -> PowerCurve:
    """A curve from a table or from pairs, scaled so that its highest power is 1."""
    if isinstance(source, Path):
        table = read_table(source, (SPEED, POWER), prefer=("power curve",))
        pairs = np.column_stack([table.numbers(table.require(c), c) for c in (SPEED, POWER)])
        file = str(source)
        table.tell(note)
    else:
        pairs, file = np.array(source, dtype=float).reshape(-1, 2), ""
    pairs = pairs[~np.isnan(pairs).all(axis=1)]
    speeds, power = pairs[np.argsort(pairs[:, 0], kind="stable")].T
    faults = {
        "a speed without a power, or a power without a speed": np.isnan(pairs).any(),
        "a negative figure": (pairs < 0).any(),
        f"a speed above {FASTEST_M_PER_S:g} m/s": (speeds > FASTEST_M_PER_S).any(),
        "fewer than two speeds": len(set(speeds)) < 2,
        "no power above 0": not (power > 0).any(),
    }
    fix = "Give speeds in m/s from cut-in to cut-out, each with its power."
    if problems := [
        Problem(f"The power curve has {f}.", fix, file) for f, so in faults.items() if so
    ]:
        raise InputError(*problems)
    stop = int(np.flatnonzero(power)[-1]) + 2  # the first zero after cut-out ends the curve
    if speeds[:stop][-1] < 20:
        note(f"The power curve ends at {speeds[:stop][-1]:g} m/s; above that the turbines stop.")
    return PowerCurve(speeds[:stop], power[:stop] / power.max())


def _series(path: Path, column: Column, name: str | None) -> tuple[Table, Floats]:
    table = read_table(path, (Column(name) if name else column,))
    heading = table.named(name) if name else table.find(column)
    if not name and plain(heading) in ("u", "v") and {"u", "v"} <= set(map(plain, table.columns)):
        message = "The columns u and v look like the two components of the wind, not its speed."
        fix = "Add a column wind_speed, or name the right one in wind.series_column."
        raise InputError(table.problem(message, fix))
    if heading is None and len(table.columns) == 1:
        heading = table.columns[0]
        table.note(f"the only column is read as {column.name}.")
    if heading is None:
        message = f"There is no column {column.name}; there are {table.listing()}."
        raise InputError(table.problem(message, "Name the right one in wind.series_column."))
    return table, table.numbers(heading, column)


def _valid(table: Table, values: Floats, valid: np.ndarray, note: Note) -> Floats:
    kept = values[valid]
    if len(kept) < max(FEWEST_STEPS, len(values) / 2) or not kept.any():
        message = f"Only {np.count_nonzero(kept):,} of {len(values):,} rows hold a usable value."
        fix = f"Give at least {FEWEST_STEPS}, with more readings than gaps; check the unit."
        raise InputError(table.problem(message, fix))
    if len(kept) < len(values):
        table.note(f"{len(values) - len(kept):,} empty or impossible values are left out.")
    table.tell(note)
    return kept
