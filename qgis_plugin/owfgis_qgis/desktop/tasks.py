"""Short jobs of owfgis that run in the background, outside Processing."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, Sequence

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsTask

from ..client.child import run_owfgis

_RUNNING: set[Job] = set()  # the task manager does not keep a task's Python half alive


class Job(QgsTask):
    """Calls ``work`` in another thread, then ``done`` with its value or ``failed`` with why."""

    def __init__(
        self,
        title: str,
        work: Callable[[QgsProcessingFeedback], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        super().__init__(title)
        self._work, self._done, self._failed = work, done, failed
        self._feedback = QgsProcessingFeedback()
        self._value: Any = None

    def start(self) -> None:
        _RUNNING.add(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        try:
            self._value = self._work(self._feedback)
        except (QgsProcessingException, OSError) as error:
            self._value = str(error)
            return False
        return True

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()

    def finished(self, succeeded: bool) -> None:
        _RUNNING.discard(self)
        if not self.isCanceled():
            (self._done if succeeded else self._failed)(self._value)


def writing(arguments: Sequence[str]) -> Callable[[QgsProcessingFeedback], Path | None]:
    """The work of a command that writes one file, whose path is its value."""

    def work(feedback: QgsProcessingFeedback) -> Path | None:
        outcome = run_owfgis(arguments, feedback)
        if outcome is not None and outcome.status:
            raise outcome.failure()
        return outcome.written[0] if outcome else None

    return work
