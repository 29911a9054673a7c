"""Substations and other structures that are listed among the turbines."""

import re
from dataclasses import replace

import numpy as np

from owfgis.aliases import Bools
from owfgis.equipment.tables import Column, Table
from owfgis.errors import some
from owfgis.site.layers.raw import RawLayer
from owfgis.site.schema import ID, POWER

_ROLE = Column(
    "type", ("kind", "role", "category", "class", "asset_type", "structure", "asset", "power")
)
_PARENT = Column("substation_id", ("substation_name",))
_TURBINE_NAME = re.compile(r"\d\D+\d|wtg|turbine", re.IGNORECASE)
_WORDS = {
    "substations": r"oss|osp|ohvs|ots|sub.?station|umspannwerk|transformer",
    "landfalls": r"landfall|landing.?point",
    "masts": r"met.?mast|mast|lidar",
}


def split_roles(raw: RawLayer) -> dict[str, RawLayer]:
    """The rows of a turbine list by what they are: turbines, substations, landfalls or masts."""
    table = raw.table
    labels = [name for name in ID.matches(table.columns) if not _PARENT.matches([name])]
    names = (
        table.text(labels[0]) if labels else [f"{table.row_word} {n}" for n in table.frame.index]
    )
    rest = np.ones(len(table), dtype=bool)
    found = {}
    for role, words in _WORDS.items():
        chosen = rest & _marked(table, labels, words)
        if role == "substations":
            chosen |= _own_parent(table, names)
        if chosen.any():
            fate = "left out, as met masts" if role == "masts" else f"read as {role}"
            table.note(f"{some(np.array(names)[chosen])}: {fate}, not turbines.")
            found[role] = _without_rating(raw.take(chosen))
            rest &= ~chosen
    return {"turbines": raw.take(rest), **found}


def _marked(table: Table, labels: list[str], words: str) -> Bools:
    pattern = re.compile(rf"(?<![a-z])({words})s?(?![a-z])", re.IGNORECASE)
    marked = np.zeros(len(table), dtype=bool)
    for heading in (*_ROLE.matches(table.columns), *labels):
        texts = table.text(heading)
        hits = np.array([bool(pattern.search(text)) for text in texts], dtype=bool)
        if heading in labels:  # turbines are often named after their substation: OSS1-T07
            hits &= np.array([not _TURBINE_NAME.search(text) for text in texts], dtype=bool)
            if hits.sum() > max(1, len(table) / 3):
                continue
        marked |= hits
    return marked


def _own_parent(table: Table, names: list[str]) -> Bools:
    """In ORBIT's lists each row names its substation, and a substation names itself."""
    headings = _PARENT.matches(table.columns)
    parents = table.text(headings[0]) if headings else [""] * len(table)
    return np.array([bool(p) and p == n for p, n in zip(parents, names, strict=True)], dtype=bool)


def _without_rating(raw: RawLayer) -> RawLayer:
    """What stands in the turbines' rating column is no limit on a substation."""
    frame = raw.table.frame.drop(columns=POWER.matches(raw.table.columns)[:1])
    fields = {name: value for name, value in raw.fields.items() if name == "id"}
    return replace(raw, table=replace(raw.table, frame=frame), fields=fields)
