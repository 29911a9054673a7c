"""Run one owfgis command, and pass on what it says."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Callable, Sequence

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication

from .interpreter import find_owfgis, process_options

POLL_S = 0.05
STANDING_S = 2.0  # between two lines on cost and gap, since each stays in the log


@dataclass
class Outcome:
    """How a command ended. ``stray`` is what it printed outside the protocol, as in a crash."""

    status: int = 0
    report: list[str] = field(default_factory=list)
    written: list[Path] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    stray: list[str] = field(default_factory=list)

    def failure(self) -> QgsProcessingException:
        crash = [f"owfgis ended with status {self.status}.", *self.stray[-15:]]
        return QgsProcessingException("\n".join(self.errors or crash))


def run_owfgis(
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    *,
    folder: Path | None = None,
    reword: Callable[[str], str] = str,
) -> Outcome | None:
    """Run in ``folder`` until the command ends, or until it is cancelled, which gives None."""
    owfgis = find_owfgis()
    feedback.pushDebugInfo(f"owfgis {owfgis.version} in {owfgis.command[0]}")
    if owfgis.caution:
        feedback.pushWarning(owfgis.caution)
    command = [*owfgis.command, *arguments, "--progress", "json"]
    process = subprocess.Popen(command, cwd=folder, **process_options())
    relay = _Relay(feedback, reword)
    try:
        _follow(process, relay, feedback)
    finally:
        _end(process)
    relay.outcome.status = process.returncode
    return None if feedback.isCanceled() else relay.outcome


def _follow(process: Any, relay: _Relay, feedback: QgsProcessingFeedback) -> None:
    lines: queue.SimpleQueue[tuple[Callable[[str], None], str | None]] = queue.SimpleQueue()

    def read(stream: IO[str], take: Callable[[str], None]) -> None:
        with stream:
            for line in stream:
                lines.put((take, line.rstrip()))
        lines.put((take, None))

    streams = ((process.stdout, relay.outcome.report.append), (process.stderr, relay.take))
    for pair in streams:
        threading.Thread(target=read, args=pair, daemon=True).start()
    still_open = len(streams)
    while (still_open or process.poll() is None) and not feedback.isCanceled():
        if threading.current_thread() is threading.main_thread():  # batch mode, or the console
            QCoreApplication.processEvents()
        with contextlib.suppress(queue.Empty):
            take, line = lines.get(timeout=POLL_S)
            if line is None:
                still_open -= 1
            else:
                take(line)


def _end(process: subprocess.Popen[str]) -> None:
    """The solver is owfgis's own child, and ends by itself when owfgis is gone."""
    if process.poll() is None:
        if sys.platform == "win32":  # a virtual environment's python.exe only starts the real one
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], **process_options())
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
    process.wait()


class _Relay:
    """Turns the lines of ``--progress json`` into feedback."""

    def __init__(self, feedback: QgsProcessingFeedback, reword: Callable[[str], str]) -> None:
        self.outcome = Outcome()
        self._feedback, self._reword = feedback, reword
        self._shown: dict[str, tuple[float, str]] = {}

    def take(self, line: str) -> None:
        try:
            event = json.loads(line)
            kind, text = event["kind"], event["text"]
        except (ValueError, KeyError, TypeError):
            self.outcome.stray.append(line)
            return
        if kind == "progress":
            self._advance(text, event)
        elif kind == "written":
            self.outcome.written.append(Path(text))
        elif kind == "error":
            self.outcome.errors.append(self._reword(text))
        elif kind == "warning":
            self._feedback.pushWarning(self._reword(text))
        else:
            self._feedback.pushInfo(self._reword(text))

    def _advance(self, stage: str, event: dict[str, Any]) -> None:
        if event.get("fraction") is not None:
            self._feedback.setProgress(min(99.0, 100 * event["fraction"]))
        parts = [stage]
        if event.get("cost") is not None:
            parts.append(f"best {event['cost']:,.0f}")
        if event.get("gap") is not None:
            parts.append(f"gap {event['gap']:.2%}")
        text, now = ", ".join(parts), time.monotonic()
        then, before = self._shown.get(stage, (now - 2 * STANDING_S, stage + "?"))
        if text != before and (now - then >= STANDING_S or text.count(", ") > before.count(", ")):
            self._shown[stage] = now, text
            self._feedback.setProgressText(text)
