"""A worker process that exchanges pickles over its standard streams, and ends with its parent.

Not multiprocessing, which would run the user's script again if it has no ``__main__`` guard.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any


def command(module: str) -> list[str]:
    """The command that runs ``serve()`` of a module, even if owfgis is not installed."""
    script = f"import sys; sys.path.append(sys.argv[1]); from {module} import serve; serve()"
    return [sys.executable, "-P", "-c", script, str(Path(__file__).parents[1])]


def start(words: list[str]) -> subprocess.Popen[bytes]:
    """Start a worker for one core, out of the reach of Ctrl-C, which is the parent's to handle."""
    return subprocess.Popen(
        words,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))  # one write, so threads may share it
    pipe.flush()


def connect() -> tuple[queue.SimpleQueue[Any], IO[bytes]]:
    """In a worker: the parent's requests, and the pipe for answers.

    The process ends at once, even in the middle of a job, when the parent closes its pipe or dies.
    """
    incoming, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # CBC prints, whatever its verbosity. On Windows, a read that waits on standard input would
    # block the loading of libraries.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return requests, answers
