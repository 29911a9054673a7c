"""A pool of worker processes on this machine."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any

from owfgis.studies.sweep.worker import Outcome

ATTEMPTS = 2
POLL_S = 0.2  # Windows does not interrupt a wait that has no timeout
# Not multiprocessing, which would run the user's script again if it has no __main__ guard.
WORKER = [
    sys.executable,
    "-P",
    "-c",
    "import sys; sys.path.append(sys.argv[1]); import owfgis.studies.sweep.worker as w; w.serve()",
    str(Path(__file__).parents[3]),
]


def run_locally(
    parcel: bytes, cases: Mapping[str, bytes], workers: int
) -> Generator[tuple[str, Outcome]]:
    """Give each case's outcome as it ends. Closing the generator ends the workers."""
    waiting: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    ended: queue.SimpleQueue[tuple[str, Outcome]] = queue.SimpleQueue()
    for case in cases.items():
        waiting.put(case)

    def work(worker: _Worker) -> None:
        with contextlib.suppress(queue.Empty):
            while not worker.closed:
                key, settings = waiting.get_nowait()
                ended.put((key, worker.run(settings)))

    with tempfile.TemporaryDirectory(prefix="owfgis-", ignore_cleanup_errors=True) as scratch:
        pool = [_Worker(parcel, scratch) for _ in range(workers)]
        try:
            for worker in pool:
                threading.Thread(target=work, args=(worker,), daemon=True).start()
            for _ in cases:
                yield _next(ended)
        finally:
            for worker in pool:
                worker.close()


def _next(ended: queue.SimpleQueue[tuple[str, Outcome]]) -> tuple[str, Outcome]:
    while True:
        with contextlib.suppress(queue.Empty):
            return ended.get(timeout=POLL_S)


class _Worker:
    """One process, which is started again if it dies."""

    def __init__(self, parcel: bytes, scratch: str) -> None:
        self.closed = False
        self._parcel, self._scratch = parcel, scratch
        self._process: Any = None
        self._lock = threading.Lock()

    def run(self, settings: bytes) -> Outcome:
        for _ in range(ATTEMPTS):
            try:
                if self._process is None:
                    self._send(self._start(), self._parcel)
                return pickle.load(self._send(self._process, settings).stdout)
            except (OSError, EOFError, ValueError, AttributeError, pickle.UnpicklingError) as error:
                why = self._stop() or str(error)
        return Outcome("failed", f"Its process died twice ({why}). Is memory short?")

    def close(self) -> None:
        self.closed = True
        self._stop()

    def _start(self) -> Any:
        single = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        with self._lock:
            if self.closed:
                raise EOFError
            self._process = subprocess.Popen(
                WORKER,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | single | {"TMPDIR": self._scratch},
                start_new_session=True,  # Ctrl-C is ours to handle
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            return self._process

    def _send(self, process: Any, message: bytes) -> Any:
        pickle.dump(message, process.stdin)
        process.stdin.flush()
        return process

    def _stop(self) -> str:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return ""
        with contextlib.suppress(OSError), process:
            process.kill()
        return f"status {process.wait()}"
