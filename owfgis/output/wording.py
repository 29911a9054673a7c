"""Names and numbers as people read them. A key's ending gives its unit."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from owfgis.output.escaping import plain

# The longest ending that fits is the one that counts. "¤" stands for the currency.
UNITS = {
    "mwh_per_year": "MWh/year",
    "hours_per_year": "h/year",
    "per_km_year": "per km and year",
    "km_years": "km·years",
    "per_year": "per year",
    "ohm_per_km": "Ω/km",
    "nf_per_km": "nF/km",
    "per_mwh": "¤/MWh",
    "per_mw": "¤/MW",
    "per_km": "¤/km",
    "per_m": "¤/m",
    "m_per_s": "m/s",
    "percent": "%",
    "years": "years",
    "hours": "h",
    "days": "days",
    "mvar": "Mvar",
    "mva": "MVA",
    "mwh": "MWh",
    "mm2": "mm²",
    "m3": "m³",
    "km2": "km²",
    "deg": "°",
    "mw": "MW",
    "kw": "kW",
    "kv": "kV",
    "ka": "kA",
    "km": "km",
    "pu": "pu",
    "ut": "µT",
    "hz": "Hz",
    "m": "m",
    "a": "A",
    "s": "s",
}
MONEY_WORDS = {"capex", "opex", "cost", "costs", "investment", "income", "total", "saving"}
MONEY_WORDS |= {"savings", "price", "revenue", "npv", "objective", "bound"}
SPELLINGS = {"id": "ID", "kp": "KP", "crs": "CRS", "hvac": "HVAC", "hvdc": "HVDC", "npv": "NPV"}
SPELLINGS |= {"ac": "AC", "dc": "DC", "lcoe": "LCOE", "milp": "MILP", "aco": "ACO", "mtbf": "MTBF"}
LABELS = {"from_id": "From", "to_id": "To", "gap": "Optimality gap", "bound": "Lower bound"}
NOTHING = "–"
_NUMBER = re.compile(rf"-?[\d,.]+( \S+){{0,2}}$|{NOTHING}$")


@cache
def split_unit(key: str, currency: str = "") -> tuple[str, str]:
    """A key as a label and a unit.

    >>> split_unit("cable_length_m"), split_unit("failure_cost", "EUR")
    (('Cable length', 'm'), ('Failure cost', 'EUR'))
    """
    if not re.fullmatch("[a-z][a-z0-9_]*", key):
        return key, ""
    ending = max((end for end in UNITS if key.endswith(f"_{end}")), key=len, default="")
    words = key.removesuffix(f"_{ending}").split("_")
    unit = UNITS.get(ending, "")
    if words[-1] in MONEY_WORDS and ending in ("", "per_year"):
        unit = f"¤ {unit}".strip()
    text = " ".join(SPELLINGS.get(word, word) for word in words)
    return LABELS.get(key, text[:1].upper() + text[1:]), unit.replace("¤", currency)


def measure_of(key: str, figures: Mapping[str, Any]) -> str:
    """The name that gives a figure's unit: an objective has that of what was minimised.

    >>> measure_of("array.bound", {"array.minimised": "length"}), measure_of("array.capex", {})
    ('length_m', 'capex')
    """
    name = key.rpartition(".")[2]
    minimised = figures.get(f"{key.removesuffix(name)}minimised")
    return "length_m" if name in ("objective", "bound") and minimised == "length" else name


def heading(key: str, currency: str = "") -> str:
    """The title of a column of bare numbers, such as ``Length (m)``."""
    label, unit = split_unit(key, currency)
    return f"{label} ({unit})" if unit else label


def compact(value: float) -> str:
    """About four figures, with thousands marked and large sums in millions.

    >>> [compact(value) for value in (12_345_678, 4321.9, 66.0, 0.012345)]
    ['12.35 M', '4,322', '66', '0.01235']
    """
    size = abs(value)
    if size >= 1e6:
        return f"{value / 1e6:,.{2 if size < 1e9 else 1}f} M"
    return f"{value:,.0f}" if size >= 1000 else f"{value + 0.0:.4g}"


def format_value(key: str, value: Any, currency: str = "") -> str:
    """A value with its unit.

    >>> format_value("length_m", 40750.0), format_value("capex", 2.5e7, "EUR")
    ('40.75 km', '25.00 M EUR')
    """
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return NOTHING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(format_value(key, item, currency) for item in value) or "none"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {format_value(key, x, currency)}" for name, x in value.items())
    if not isinstance(value, int | float):
        return str(value).upper() if key == "mode" and value in ("hvac", "hvdc") else str(value)
    if key == "gap" or key.endswith("_gap"):
        return f"{100 * value:.2f} %"
    if key in ("x", "y", "x_m", "y_m", "easting_m", "northing_m"):
        return f"{value:.1f}"
    if key in ("latitude", "longitude", "latitude_deg", "longitude_deg"):
        return f"{value:.6f}°"
    unit = split_unit(key, currency)[1]
    if unit == "m" and abs(value) >= 10_000:
        return f"{value / 1000:,.2f} km"
    if unit == "km":
        return f"{value:,.{3 if key == 'kp_km' else 2}f} km"
    number = str(value) if isinstance(value, int) and not unit else compact(value)
    return f"{number} {unit}".strip()


@dataclass(frozen=True)
class Block:
    """A small table of finished text. Without a header, its rows are a label and a value."""

    title: str
    rows: list[list[str]]
    header: Sequence[str] = ()

    def is_numeric(self, column: int) -> bool:
        numbers = sum(bool(_NUMBER.match(row[column])) for row in self.rows)
        return column > 0 and 2 * numbers > len(self.rows)


def summary_blocks(summary: Mapping[str, Any], currency: str) -> list[Block]:
    """Any study's summary as tables. Alternatives with the same figures stand side by side."""
    return list(_blocks("", plain(summary), currency))


def records_block(title: str, records: Sequence[Mapping[str, Any]], currency: str) -> Block:
    """A table with one row for each record."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [[format_value(key, record.get(key), currency) for key in keys] for record in records]
    return Block(title, rows, [split_unit(key)[0] for key in keys])


def _blocks(title: str, part: dict[str, Any], currency: str) -> Iterator[Block]:
    groups = {key: value for key, value in part.items() if _is_group(key, value)}
    lists = {key: value for key, value in part.items() if _is_records(value)}
    figures = [key for key in part if key not in groups and key not in lists]
    if rows := [[split_unit(key)[0], _figure(part, key, currency)] for key in figures]:
        yield Block(title, rows)
    if len(alike := _alike(groups)) > 1:
        if (block := _side_by_side(title, alike, currency)).rows:
            yield block
        groups |= {name: _nested(group) for name, group in alike.items()}
    for key, group in groups.items():
        yield from _blocks(_subtitle(title, key), group, currency)
    for key, records in lists.items():
        yield records_block(_subtitle(title, key), records, currency)


def _figure(part: Mapping[str, Any], key: str, currency: str) -> str:
    return format_value(measure_of(key, part), part.get(key), currency)


def _is_group(key: str, value: Any) -> bool:
    """A mapping whose key has a unit is one figure, such as a length for each cable type."""
    if not isinstance(value, dict):
        return False
    return not split_unit(key)[1] or any(isinstance(item, dict) for item in value.values())


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)


def _nested(group: dict[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in group.items() if _is_group(key, x) or _is_records(x)}


def _alike(groups: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The largest set of groups that have nearly the same keys."""
    sets = (
        {name: b for name, b in groups.items() if len(a.keys() & b) > 0.6 * len(a.keys() | b)}
        for a in groups.values()
    )
    return max(sets, key=len, default={})


def _side_by_side(title: str, groups: dict[str, dict[str, Any]], currency: str) -> Block:
    """A unit that a whole row shares goes into its label, to keep the columns narrow."""
    rows = []
    for key in dict.fromkeys(key for g in groups.values() for key in g if key not in _nested(g)):
        cells = [_figure(group, key, currency) for group in groups.values()]
        label, unit = split_unit(key, currency)
        if unit and all(cell.endswith(f" {unit}") or cell == NOTHING for cell in cells):
            label, cells = heading(key, currency), [x.removesuffix(f" {unit}") for x in cells]
        if set(cells) != {NOTHING}:
            rows.append([label, *cells])
    return Block(title, rows, ["", *(split_unit(name)[0] for name in groups)])


def _subtitle(title: str, key: str) -> str:
    label = split_unit(key)[0]
    return f"{title}: {label}" if title else label


def flatten(value: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every figure under a dotted key.

    >>> dict(flatten({"array": {"feeders": [3, 4]}}))
    {'array.feeders.0': 3, 'array.feeders.1': 4}
    """
    if not isinstance(value, Mapping | list):
        yield prefix, value
        return
    for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
        yield from flatten(item, f"{prefix}.{key}" if prefix else str(key))
