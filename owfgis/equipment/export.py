"""Export cables: the built-in catalogue, or the user's own."""

from dataclasses import dataclass
from pathlib import Path

from owfgis.equipment.cables import Cable
from owfgis.equipment.catalogue import cable_figures, catalogue_table, rated
from owfgis.equipment.tables import Column, Note, Table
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
    table = catalogue_table(path, voltage_kv, "export")
    heading = _mode_heading(table)
    rows = cable_figures(table, voltage_kv, [heading] if heading else []).items()
    modes = table.text(heading) if heading else ["hvac"] * len(table)
    cables, problems = [], []
    for row, (name, figures), typed in zip(table.frame.index, rows, modes, strict=True):
        if "voltage_kv" not in figures:
            problems.append(table.problem(f"{name!r} has no voltage_kv.", "Fill it in.", row))
        if mode := _MODES.get(typed.lower()):
            figures = rated(figures, direct_current=mode == "hvdc")
            cables.append(ExportCable(name=name, mode=mode, **figures))
        else:
            message = f"The mode of {name!r} is {typed!r}."
            problems.append(table.problem(message, "Write hvac or hvdc.", row))
    if problems:
        raise InputError(*problems)
    table.tell(note)
    return sorted(cables, key=Cable.size)


def _mode_heading(table: Table) -> str | None:
    if heading := table.find(MODE):
        return heading
    for heading in table.columns:
        if all(text.lower() in _MODES for text in table.text(heading)):
            table.note(f"column {heading!r} is read as mode.")
            return heading
    table.note("there is no column mode, so every cable is HVAC.")
    return None
