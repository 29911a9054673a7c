"""Export cables: the built-in catalogue, or the user's own."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path

from owfgis.equipment.cables import Cable
from owfgis.equipment.catalogue import Note, read_catalogue
from owfgis.equipment.catalogue_columns import NAME, NUMERIC
from owfgis.equipment.tables import Column, read_table
from owfgis.errors import InputError, Problem, did_you_mean
from owfgis.settings.export import ExportSettings, Mode

BUILT_IN = Path(__file__).parent / "data" / "export_cables.csv"
MODE = Column("mode", ("technology", "ac/dc", "current type"))
_MODES: dict[str, Mode] = {"hvac": "hvac", "ac": "hvac", "hvdc": "hvdc", "dc": "hvdc"}
_NEEDED_FOR = {
    "resistance_ohm_per_km": "losses and voltage drop are",
    "capacitance_nf_per_km": "charging current is",
    "cross_section_mm2": "short-circuit withstand is",
}


@dataclass(frozen=True, kw_only=True)
class ExportCable(Cable):
    """One circuit. For HVDC the cost and the capacity are a pair's; the rest is one pole's."""

    mode: Mode = "hvac"


def export_cables(export: ExportSettings, *, note: Note | None = None) -> tuple[ExportCable, ...]:
    """The cables that the forced mode, voltage and name leave. ``note`` hears guesses."""
    cables = _read(export.cables or BUILT_IN, export.voltage_kv, note if export.cables else None)
    for setting, field in (("mode", "mode"), ("voltage_kv", "voltage_kv"), ("cable", "name")):
        wanted = getattr(export, setting)
        offered = dict.fromkeys(getattr(cable, field) for cable in cables)
        if wanted is not None and wanted not in offered:
            names = [name if isinstance(name, str) else f"{name:g}" for name in offered]
            fix = did_you_mean(wanted if setting == "cable" else "", names)
            message = f"export.{setting} is {wanted!r}, but no export cable that is left has it."
            raise InputError(Problem(message, fix, str(export.cables or "")))
        cables = [cable for cable in cables if wanted in (None, getattr(cable, field))]
    for field, what in _NEEDED_FOR.items():
        needing = (c for c in cables if c.mode == "hvac" or field == "resistance_ohm_per_km")
        if note and (names := [c.name for c in needing if getattr(c, field) is None]):
            note(f"Without {field}, {what} left out for the export cables {', '.join(names)}.")
    return tuple(cables)


def _read(path: Path, voltage_kv: float | None, note: Note | None) -> list[ExportCable]:
    notes: list[str] = []
    cables = read_catalogue(path, voltage_kv=voltage_kv, note=notes.append)
    table = read_table(path, (NAME, *NUMERIC), prefer=("cables", "catalogue"))
    modes: dict[str, Mode] = {}
    problems = [
        table.problem(f"The export cable {cable.name!r} has no voltage_kv.", "Fill it in.")
        for cable in cables
        if cable.voltage_kv is None
    ]
    if heading := table.find(MODE):
        notes = [text for text in notes if not text.endswith(f"not used: {heading!r}.")]
        rows = zip(
            table.frame.index, table.text(table.require(NAME)), table.text(heading), strict=True
        )
        for row, name, mode in rows:
            if name and mode.lower() in _MODES:
                modes[name] = _MODES[mode.lower()]
            else:
                fix = "Give it a name, and write hvac or hvdc."
                problems.append(table.problem(f"The mode of {name!r} is {mode!r}.", fix, row))
    else:
        notes.append(f"{table.label}: there is no column mode, so every cable is HVAC.")
    if problems:
        raise InputError(*problems)
    if note:
        for text in notes:
            note(text)
    return [_with_mode(cable, modes.get(cable.name, "hvac")) for cable in cables]


def _with_mode(cable: Cable, mode: Mode) -> ExportCable:
    """A capacity that was derived for three phases is derived again for two poles."""
    fields = asdict(cable)
    pole_mw = (cable.voltage_kv or 0) * (cable.ampacity_a or 0) / 1000
    if mode == "hvdc" and math.isclose(cable.capacity_mw, math.sqrt(3) * pole_mw):
        fields["capacity_mw"] = 2 * pole_mw
    return ExportCable(mode=mode, **fields)
