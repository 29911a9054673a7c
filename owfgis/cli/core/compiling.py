"""Tell the user why a first run is slow."""

from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

from owfgis.progress import Event, Listener

MESSAGE = "Compiling the fast routines for this machine. Later runs skip this step."


class _Announcer(event.Listener):
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith("owfgis."):
            self._listener(Event("note", MESSAGE))

    def on_end(self, event: Any) -> None:
        pass


def announce_compiling(listener: Listener) -> AbstractContextManager[Any]:
    """Send a note whenever numba has to compile a kernel that is not in its cache."""
    return event.install_listener("numba:compile", _Announcer(listener))
