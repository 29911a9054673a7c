"""A pool of worker processes on this machine."""

import contextlib
import pickle
import queue
import tempfile
import threading
from collections.abc import Callable, Generator, Mapping
from typing import Any

from owfgis import child
from owfgis.progress import Event, Progress
from owfgis.studies.sweep.worker import Outcome

ATTEMPTS = 2
POLL_S = 0.2  # Windows does not interrupt a wait that has no timeout
WORKER = child.command("owfgis.studies.sweep.worker")


def run_locally(
    parcel: bytes, cases: Mapping[str, bytes], workers: int, progress: Progress
) -> Generator[tuple[str, Outcome]]:
    """Give each case's outcome as it ends. Closing the generator ends the workers."""
    waiting: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    news: queue.SimpleQueue[tuple[str, Outcome] | Event] = queue.SimpleQueue()
    for case in cases.items():
        waiting.put(case)

    def work(worker: _Worker) -> None:
        with contextlib.suppress(queue.Empty):
            while not worker.closed:
                key, settings = waiting.get_nowait()
                news.put((key, worker.run(settings, news.put)))

    with tempfile.TemporaryDirectory(prefix="owfgis-", ignore_cleanup_errors=True) as scratch:
        pool = [_Worker(parcel, scratch) for _ in range(workers)]
        try:
            for worker in pool:
                threading.Thread(target=work, args=(worker,), daemon=True).start()
            for _ in cases:
                while isinstance(item := _next(news), Event):
                    progress.note(item.text)
                yield item
        finally:
            for worker in pool:
                worker.close()


def _next(news: queue.SimpleQueue[Any]) -> Any:
    while True:
        with contextlib.suppress(queue.Empty):
            return news.get(timeout=POLL_S)


class _Worker:
    """One process, which is started again if it dies. Its files go in ``scratch``."""

    def __init__(self, parcel: bytes, scratch: str) -> None:
        self.closed = False
        self._opening = parcel, scratch
        self._process: Any = None
        self._lock = threading.Lock()

    def run(self, settings: bytes, tell: Callable[[Event], None]) -> Outcome:
        for _ in range(ATTEMPTS):
            try:
                process = self._process or self._start()
                child.send(process.stdin, settings)
                while isinstance(answer := pickle.load(process.stdout), Event):
                    tell(answer)
                return answer
            except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
                why = self._stop() or str(error)
        return Outcome("failed", f"Its process died twice ({why}). Is memory short?")

    def close(self) -> None:
        self.closed = True
        self._stop()

    def _start(self) -> Any:
        with self._lock:
            if self.closed:
                raise EOFError
            self._process = child.start(WORKER)
            process = self._process
        child.send(process.stdin, self._opening)
        return process

    def _stop(self) -> str:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return ""
        with contextlib.suppress(OSError), process:
            process.kill()
        return f"status {process.wait()}"
