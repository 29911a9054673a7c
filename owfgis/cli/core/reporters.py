"""Progress, notes, warnings and errors on standard error: as bars, plain lines or JSON lines."""

import sys
import time
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rich import progress as bars
from rich.console import Console
from rich.table import Column
from rich.text import Text

from owfgis.errors import Problem
from owfgis.output.escaping import printable, to_json
from owfgis.output.wording import compact
from owfgis.progress import Event

COLOURS = {"Note": "cyan", "Warning": "yellow", "Error": "bold red", "Wrote": "green"}


class Reporter:
    """A listener that gives each message once, and shows no progress."""

    interval_s = 0.0  # between two reports of one stage

    def __init__(self) -> None:
        self._console = Console(file=sys.stderr, highlight=False)
        self._said: set[str] = set()
        self._shown: dict[str, float] = {}

    def __call__(self, event: Event) -> None:
        if event.kind == "progress":
            now = time.monotonic()
            if event.text not in self._shown or now - self._shown[event.text] >= self.interval_s:
                self._shown[event.text] = now
                self._advance(event)
        elif event.text not in self._said:
            self._said.add(event.text)
            self._say(event.kind, event.text)

    def written(self, path: Path) -> None:
        self._say("wrote", str(path))

    def error(self, text: str, problems: Iterable[Problem] = ()) -> None:
        self._say("error", text)

    def close(self) -> None:
        """Take away whatever is still moving on the screen."""

    def _advance(self, event: Event) -> None:
        pass

    def _say(self, kind: str, text: str) -> None:
        label = kind.capitalize()
        line = Text.assemble((f"{label}: ", COLOURS[label]), printable(text))
        self._console.print(line, soft_wrap=True)


class LineReporter(Reporter):
    """A line for each stage, and one every few seconds in a long stage: for logs."""

    interval_s = 5.0

    def _advance(self, event: Event) -> None:
        share = "" if event.fraction is None else f"{event.fraction:.0%}"
        parts = (printable(event.text), share, _standing(event))
        self._console.print(Text("  ".join(filter(None, parts))), soft_wrap=True)


class BarReporter(Reporter):
    """One live bar, with the best cost and the gap."""

    def __init__(self) -> None:
        super().__init__()
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(bar_width=24),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.fields[standing]}", table_column=Column(no_wrap=True)),
            console=self._console,
            transient=True,
            refresh_per_second=5,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=None, standing="")

    def close(self) -> None:
        self._bar.stop()

    def _advance(self, event: Event) -> None:
        self._bar.tasks[0].total = None if event.fraction is None else 1.0
        self._bar.update(
            self._task,
            description=printable(event.text),
            completed=min(event.fraction or 0.0, 0.999),  # at 1 the clock would stop for good
            standing=_standing(event),
        )
        self._bar.start()


class JsonReporter(Reporter):
    """One JSON object a line: for programs."""

    interval_s = 0.2

    def written(self, path: Path) -> None:
        self._say("written", str(path.absolute()))

    def error(self, text: str, problems: Iterable[Problem] = ()) -> None:
        self._send(kind="error", text=text, problems=[asdict(problem) for problem in problems])

    def _advance(self, event: Event) -> None:
        self._send(**asdict(event))

    def _say(self, kind: str, text: str) -> None:
        self._send(kind=kind, text=text)

    def _send(self, **fields: Any) -> None:
        self._console.file.write(to_json(fields) + "\n")
        self._console.file.flush()


def make_reporter(mode: str) -> Reporter:
    """The reporter for a value of ``--progress``."""
    if mode == "auto":
        return BarReporter() if Console(file=sys.stderr).is_interactive else LineReporter()
    return JsonReporter() if mode == "json" else Reporter()


def _standing(event: Event) -> str:
    cost = "" if event.cost is None else f"best {compact(event.cost)}"
    gap = "" if event.gap is None else f"gap {event.gap:.2%}"
    return f"{cost}  {gap}".strip()
