"""The summary of a study, for people at a terminal."""

from collections.abc import Mapping
from typing import Any, TextIO

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from owfgis.output.escaping import printable
from owfgis.output.wording import Block, summary_blocks

MOST_ROWS = 40
LOG_WIDTH = 120


def print_summary(summary: Mapping[str, Any], *, title: str, currency: str, file: TextIO) -> None:
    """Print each part of the summary as a small table."""
    if reconfigure := getattr(file, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # a name that the console's code page lacks
    console = Console(file=file, highlight=False, width=None if file.isatty() else LOG_WIDTH)
    if title:
        console.print(Text(f"\n{printable(title)}", "bold"))
    for block in summary_blocks(summary, currency):
        if block.title:
            console.print(Text(f"\n{printable(block.title)}", "bold cyan"))
        console.print(Padding(_table(block), (0, 0, 0, 2), expand=False))
        if len(block.rows) > MOST_ROWS:
            console.print(Text(f"  and {len(block.rows) - MOST_ROWS} more: see --json", "dim"))


def _table(block: Block) -> Table:
    table = Table(box=None, show_header=bool(block.header), pad_edge=False)
    for index, name in enumerate(block.header or block.rows[0]):
        right = bool(block.header) and block.is_numeric(index)
        table.add_column(
            Text(printable(name)), justify="right" if right else "left", overflow="fold"
        )
    for row in block.rows[:MOST_ROWS]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table
