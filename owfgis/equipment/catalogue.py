"""Cable catalogues: the user's own, and the built-in ones for arrays."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from owfgis.aliases import Floats
from owfgis.equipment.cables import Cable, Catalogue
from owfgis.equipment.catalogue_columns import (
    COST,
    INDUCTANCE,
    NAME,
    NUMERIC,
    PLAUSIBLE,
    SHARE,
)
from owfgis.equipment.tables import Note, Table, read_table
from owfgis.equipment.windio import is_windio
from owfgis.errors import InputError, Problem
from owfgis.settings.array import ArraySettings

BUILT_IN = Path(__file__).parent / "data" / "array_cables.csv"
USUAL_VOLTAGE_KV = 66.0
MAX_CABLE_TYPES = 500
_FREQUENCY_HZ = 50.0
_MAY_BE_ZERO = ("resistance_ohm_per_km", "reactance_ohm_per_km", "capacitance_nf_per_km")

Figures = dict[str, float]  # the fields of a Cable that one row fills


def array_catalogue(settings: ArraySettings, *, note: Note | None = None) -> Catalogue:
    """The array cables in force, all of one voltage, smallest first. ``note`` hears guesses."""
    voltage = settings.voltage_kv
    if settings.cables is None:
        cables, voltage = read_catalogue(BUILT_IN), voltage or USUAL_VOLTAGE_KV
        file, fix = "", "Set array.voltage_kv to one of them, or give your own with --cables."
    else:
        cables = read_catalogue(settings.cables, voltage_kv=voltage, note=note)
        file, fix = str(settings.cables), "Set array.voltage_kv to one of them."
    voltages = sorted({cable.voltage_kv for cable in cables if cable.voltage_kv})
    listed = f"{', '.join(f'{kv:g}' for kv in voltages)} kV"
    if voltage is None:
        if len(voltages) > 1:
            raise InputError(Problem(f"The catalogue mixes cables of {listed}.", fix, file))
        return cables
    if voltage not in voltages:
        message = f"The catalogue has no cable for {voltage:g} kV, only for {listed}."
        raise InputError(Problem(message, fix, file))
    return tuple(cable for cable in cables if cable.voltage_kv == voltage)


def read_catalogue(
    path: str | Path, *, voltage_kv: float | None = None, note: Note | None = None
) -> Catalogue:
    """Read cables from CSV, Excel or windIO, smallest first.

    ``voltage_kv`` serves rows that have none, and ``note`` hears of each guess.
    """
    table = catalogue_table(Path(path), voltage_kv, "array")
    rows = cable_figures(table, voltage_kv).items()
    table.tell(note)
    cables = (Cable(name=name, **rated(figures)) for name, figures in rows)
    return tuple(sorted(cables, key=Cable.size))


def catalogue_table(path: Path, voltage_kv: float | None, kind: str) -> Table:
    """The cells of a catalogue. A workbook may have a sheet for each ``kind``: array and export."""
    if is_windio(path):
        from owfgis.equipment.windio.cables import windio_cable_table

        return windio_cable_table(path, voltage_kv, read_catalogue(BUILT_IN))
    return read_table(
        path, (NAME, *NUMERIC), prefer=(f"{kind}_cables", kind, "cables", "catalogue")
    )


def cable_figures(
    table: Table, voltage_kv: float | None, also_used: Sequence[str] = ()
) -> dict[str, Figures]:
    """Each row's checked figures by its name. The caller reads the columns ``also_used``."""
    if len(table) > MAX_CABLE_TYPES:
        message = f"There are {len(table):,} cable types; the limit is {MAX_CABLE_TYPES}."
        raise InputError(table.problem(message, "Keep the ones that can be bought."))
    columns, problems = _read_columns(table, also_used)
    has_columns, names, cables = not problems, _names(table), {}
    for name, (row, figures) in zip(names, table.filled(columns), strict=True):
        if voltage_kv is not None:
            figures.setdefault("voltage_kv", voltage_kv)
        faults = _range_faults(figures) + (_missing_faults(figures) if has_columns else [])
        problems += [table.problem(*fault, row) for fault in faults]
        cables[name] = figures
    for name, count in Counter(names).items():
        if count > 1:
            problems.append(table.problem(f"{count} cables are named {name!r}.", "Rename one."))
    if problems:
        raise InputError(*problems)
    return cables


def rated(figures: Figures, *, direct_current: bool = False) -> Figures:
    """The figures with a capacity, which if none is given is that of three phases or two poles."""
    if "capacity_mw" in figures:
        return figures
    factor = 2 if direct_current else math.sqrt(3)
    return figures | {"capacity_mw": factor * figures["voltage_kv"] * figures["ampacity_a"] / 1000}


def _read_columns(
    table: Table, also_used: Sequence[str]
) -> tuple[dict[str, Floats], list[Problem]]:
    columns: dict[str, Floats] = {}
    problems: list[Problem] = []
    for column in NUMERIC:
        try:
            heading = table.require(column) if column is COST else table.find(column)
            if heading is not None:
                columns[column.name] = table.numbers(heading, column)
        except InputError as error:
            problems += error.problems
    if not problems and not {"ampacity_a", "capacity_mw"} & set(columns):
        message = f"There is no column ampacity_a or capacity_mw; there are {table.listing()}."
        problems.append(table.problem(message, "Add one of them."))
    known = {name for column in (NAME, *NUMERIC) for name in column.matches(table.columns)[:1]}
    if unused := [repr(name) for name in table.columns if name not in {*known, *also_used}]:
        table.note(f"these columns are not used: {', '.join(unused)}.")
    inductance = columns.pop(INDUCTANCE.name, None)
    if inductance is not None and "reactance_ohm_per_km" not in columns:
        columns["reactance_ohm_per_km"] = 2e-3 * math.pi * _FREQUENCY_HZ * inductance
        table.note(f"reactance is taken from inductance at {_FREQUENCY_HZ:g} Hz.")
    return columns, problems


def _names(table: Table) -> list[str]:
    heading = table.find(NAME)
    names = table.text(heading) if heading else [""] * len(table)
    if not all(names):
        table.note("cables without a name are numbered.")
    return [name or f"cable {number}" for number, name in enumerate(names, start=1)]


def _range_faults(values: Figures) -> list[tuple[str, str]]:
    faults = []
    for key, value in values.items():
        low, high = PLAUSIBLE.get(key, (0.0, math.inf))
        if value == 0 and key in (*_MAY_BE_ZERO, SHARE.name):
            continue
        if value <= 0:
            faults.append((f"{key} is {value:g}.", "It must be above 0."))
        elif not low <= value <= high:
            message = f"{key} is {value:g}, outside the plausible {low:g} to {high:g}."
            faults.append((message, "Check the unit, and state it in the heading."))
    return faults


def _missing_faults(values: Figures) -> list[tuple[str, str]]:
    faults = [] if COST.name in values else [("cost_per_m is empty.", "Fill it in.")]
    if "capacity_mw" not in values and not {"voltage_kv", "ampacity_a"} <= set(values):
        faults.append(("There is no rating.", "Give capacity_mw, or voltage_kv and ampacity_a."))
    return faults
