"""The clock of a run, and what it tells its user on the way."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Event:
    """One report from a running study."""

    kind: Literal["progress", "note", "warning"]
    text: str
    fraction: float | None = None
    cost: float | None = None
    gap: float | None = None


Listener = Callable[[Event], None]


class Progress:
    """Passes events to a listener, and keeps the notes and warnings for the result."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener or (lambda event: None)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.interrupted = False

    def update(
        self,
        stage: str,
        fraction: float | None = None,
        *,
        cost: float | None = None,
        gap: float | None = None,
    ) -> None:
        """Say which stage is running and, if known, how far it is."""
        self._listener(Event("progress", stage, fraction, cost, gap))

    def note(self, text: str) -> None:
        """Tell of a guess that was made, or of a step that was skipped."""
        if text not in self.notes:
            self.notes.append(text)
            self._listener(Event("note", text))

    def warn(self, text: str) -> None:
        """Tell of something that makes the result less than what was asked for."""
        if text not in self.warnings:
            self.warnings.append(text)
            self._listener(Event("warning", text))


class Clock:
    """The wall clock, which can be stopped. Pauses may nest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses, self._lost_s, self._stopped_at = 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return self._stopped_at if self._pauses else time.monotonic() - self._lost_s

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._stopped_at = time.monotonic() - self._lost_s
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost_s = time.monotonic() - self._stopped_at


CLOCK = Clock()


class Deadline:
    """A moment on the clock, which can also be brought forward to now."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._start = CLOCK.now()
        self._end = self._start + seconds
        self._cancels = [threading.Event()]

    @property
    def left(self) -> float:
        """Seconds to go."""
        if any(cancel.is_set() for cancel in self._cancels):
            return 0.0
        return max(0.0, self._end - CLOCK.now())

    @property
    def passed(self) -> bool:
        return self.left == 0

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self._start

    def within(self, seconds: float) -> "Deadline":
        """An earlier deadline, which is cancelled with this one."""
        part = Deadline(min(seconds, self.left))
        part._cancels += self._cancels
        return part

    def untimed(self) -> "Deadline":
        """A deadline that only passes when this one is cancelled."""
        endless = Deadline()
        endless._cancels += self._cancels
        return endless

    def share(self, fraction: float) -> "Deadline":
        """A deadline at this fraction of the time that is left."""
        return self.within(fraction * self.left)

    def cancel(self) -> None:
        self._cancels[0].set()
