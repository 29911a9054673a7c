"""Hand the cases to workers, here or on a cluster."""

import pickle
from collections.abc import Generator, Sequence

from owfgis.progress import Progress
from owfgis.settings.solver import usable_cores
from owfgis.studies.sweep.cases import Case, Parcel
from owfgis.studies.sweep.dask import run_on_dask
from owfgis.studies.sweep.local import run_locally
from owfgis.studies.sweep.worker import Outcome


def run_cases(
    parcel: Parcel,
    cases: Sequence[Case],
    *,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Generator[tuple[str, Outcome]]:
    """Each case's key and outcome, in the order in which they end.

    Time limits run by the wall clock, so the cases that run together share out the cores.
    """
    cores, asked = usable_cores(), max(case.settings.solver.threads or 1 for case in cases)
    workers = min(workers or max(1, cores // asked), len(cases))
    share = 1 if scheduler else max(1, cores // workers)
    packed = {
        case.key: pickle.dumps(case.settings.changed(threads=case.settings.solver.threads or share))
        for case in cases
    }
    if scheduler:
        return run_on_dask(pickle.dumps(parcel), packed, scheduler, progress)
    return run_locally(pickle.dumps(parcel), packed, workers, progress)
