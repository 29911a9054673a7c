"""Run the cases on a Dask cluster."""

import asyncio
import logging
import uuid
import warnings
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from owfgis.errors import InputError, OwfgisError, Problem
from owfgis.progress import Progress
from owfgis.studies.sweep.worker import Outcome, run_case
from owfgis.version import VERSION


def run_on_dask(
    parcel: bytes, cases: Mapping[str, bytes], address: str, progress: Progress
) -> Generator[tuple[str, Outcome]]:
    """Give each case's outcome as it ends. Dask runs again the cases of a worker that dies."""
    with _connect(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            progress.note("The cluster has no workers yet. The sweep waits for them.")
        # A task, not scattered data: that would be lost with the workers that hold it.
        run = uuid.uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, parcel, key=f"parcel-{run}")
        waiting = {
            client.submit(run_case, VERSION, shared, settings, key=f"case-{run}-{key}"): key
            for key, settings in cases.items()
        }
        for future in as_completed(waiting, loop=client.loop):
            yield waiting.pop(future), _outcome(future, address)
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        fix = 'Install it with: pip install "dask[distributed]"'
        raise InputError(Problem("A sweep on a scheduler needs Dask.", fix)) from None
    logging.getLogger("distributed.client").addFilter(_is_news)
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"No Dask scheduler answers at {address}: {error}."
        raise InputError(Problem(message, "Give its address as tcp://HOST:PORT.")) from None


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback when a client is closed while it looks for its lost scheduler."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _outcome(future: Any, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return Outcome("failed", "Each worker that ran it died. Is memory short?")
    except (CancelledError, OSError) as error:
        raise OwfgisError(
            f"The scheduler at {address} dropped the sweep. The finished cases are kept: "
            "run it again to go on."
        ) from error
    except Exception as error:  # such as a worker without owfgis
        return Outcome("failed", f"{type(error).__name__}: {error}")
