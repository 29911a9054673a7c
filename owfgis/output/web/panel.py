"""The panel beside the map: costs, gap, bill of materials, plots and assumptions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from owfgis.output.contents import remarks
from owfgis.output.drawing.plots import plot_svg
from owfgis.output.escaping import markup
from owfgis.output.tables import assumptions, bill_of_materials, headlines, run_record
from owfgis.output.web.layers import data_uri
from owfgis.output.wording import NOTHING, Block, format_value, summary_blocks

if TYPE_CHECKING:
    from pandas import DataFrame

    from owfgis.design import Design, Plot
    from owfgis.output.drawing.scene import Scene

MOST_ROWS = 60
MOST_EQUIPMENT = 8  # more items than this are one row of the bill


def panel_html(design: Design, scene: Scene) -> str:
    """The whole panel. All text in it has passed through ``markup``."""
    blocks = summary_blocks(design.summary, design.settings.economics.currency)
    comparisons = [block for block in blocks if block.header and not block.header[0]]
    figures = [block for block in blocks if block not in comparisons]
    warnings, notes = remarks(design)
    if design.interrupted:
        warnings.insert(0, "The run was interrupted: this is the best design found until then.")
    cards = (f"<div><b>{markup(x)}</b>{markup(label)}</div>" for label, x in headlines(design))
    parts = (
        f"<header><p>{markup(scene.subtitle)}</p><h1>{markup(scene.title)}</h1></header>",
        f'<div class="cards">{"".join(cards)}</div>',
        _section("Warnings", _list(warnings), kind="warnings"),
        _section("Comparison", "".join(map(_table, comparisons))),
        _section("Bill of materials", _bill(design)),
        *(_section(plot.title, _image(plot)) for plot in design.plots),
        _section("Figures", "".join(map(_table, figures))),
        _section("Notes", _list(notes), unfolded=False),
        _section("Basis", _basis(design), unfolded=False),
    )
    width = "wide" if any(len(block.header) > 3 for block in comparisons) else ""
    return f'<aside id="panel" class="{width}">{"".join(parts)}</aside>'


def _section(title: str, body: str, *, unfolded: bool = True, kind: str = "") -> str:
    start = f'<details class="{kind}"{" open" if unfolded else ""}>'
    return f"{start}<summary>{markup(title)}</summary>{body}</details>" if body else ""


def _list(texts: Iterable[str]) -> str:
    items = "".join(f"<li>{markup(text)}</li>" for text in texts)
    return f"<ul>{items}</ul>" if items else ""


def _image(plot: Plot) -> str:
    return f'<img alt="{markup(plot.title)}" src="{data_uri("svg+xml", plot_svg(plot))}">'


def _table(block: Block, kind: str = "") -> str:
    columns = range(len(block.rows[0]))
    kinds = [' class="number"' if block.is_numeric(column) else "" for column in columns]

    def line(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(kinds, map(_unbroken, cells), strict=True)
        return f"<tr>{''.join(f'<{tag}{k}>{markup(cell)}</{tag}>' for k, cell in pairs)}</tr>"

    title = f"<h2>{markup(block.title)}</h2>" if block.title else ""
    head = line("th", block.header) if block.header else ""
    body = "".join(line("td", row) for row in block.rows[:MOST_ROWS])
    rest = f"<p>and {len(block.rows) - MOST_ROWS} more</p>" if len(block.rows) > MOST_ROWS else ""
    kind = kind or ("grid" if block.header else "pairs")
    return f'{title}<div class="scroll"><table class="{kind}">{head}{body}</table></div>{rest}'


def _unbroken(cell: str) -> str:
    """Keep a short figure on one line with its unit."""
    return (
        cell.replace(" ", "\u00a0") if len(cell) < 16 and cell.lstrip("-")[:1].isdigit() else cell
    )


def _bill(design: Design) -> str:
    bill = bill_of_materials(design)
    if bill.empty:
        return ""
    lines, equipment = bill.to_dict("records"), bill[bill.system == "equipment"]
    if len(equipment) > MOST_EQUIPMENT:
        lines = bill.drop(equipment.index).to_dict("records")
        lines.append({"item": "Platforms and other equipment", **_sums(equipment)})
    lines.append({"item": "Total", **_sums(bill)})
    rows = [
        [
            format_value("item", row["item"]),
            format_value("count", row["count"]) if "count" in row else NOTHING,
            format_value("length_km", row["cable_length_m"] / 1000),
            format_value("", row["capex"]),
        ]
        for row in lines
    ]
    header = ["Item", "No.", "Cable", design.settings.economics.currency]
    given = {"array": design.settings.array.cables, "export": design.settings.export.cables}
    built_in = " and ".join(name for name in given if not given[name] and name in set(bill.system))
    caution = f"<p>The {built_in} prices are indicative, not quotations.</p>" if built_in else ""
    return _table(Block("", rows, header), "grid totalled") + caution


def _sums(bill: DataFrame) -> dict[str, float]:
    return bill[["cable_length_m", "capex"]].sum(min_count=1).to_dict()


def _basis(design: Design) -> str:
    settings = assumptions(design)
    shown = settings[(settings.source == "given") | settings.setting.str.startswith("economics.")]
    # The page may leave the company: it names files, but not where they are kept.
    values = [str(x).replace("\\", "/") for x in shown.value]
    rows = [
        [key, value.rpartition("/")[2] if value.startswith("/") or value[1:3] == ":/" else value]
        for key, value in zip(shown.setting, values, strict=True)
    ]
    record = run_record(design)
    made = record[record.key.isin(["program", "crs", "input"])]
    return _table(Block("", rows)) + _list(made.value)
