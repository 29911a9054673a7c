"""A sweep and its folder: the cases that are kept, one table and a plot."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from owfgis.errors import InputError
from owfgis.output.escaping import plain, to_json
from owfgis.output.files import check_destinations, write_bytes
from owfgis.output.spreadsheets import write_csv_files
from owfgis.output.sweep_plot import chosen_figures, plot_png
from owfgis.output.wording import flatten, format_value, measure_of
from owfgis.progress import Listener, Progress
from owfgis.settings import Changes
from owfgis.site.model import Site
from owfgis.studies.frame import with_options
from owfgis.studies.sweep.cases import Case, Parcel, prepare
from owfgis.studies.sweep.run import run_cases
from owfgis.studies.sweep.worker import Outcome

TABLE, PLOT, CASES = "sweep.csv", "sweep.png", "cases"


def sweep(
    site: Site,
    vary: Mapping[str, Any],
    *,
    study: str = "plan",
    folder: str | Path | None = None,
    settings: Changes | None = None,
    time_limit: float | None = None,
    quick: bool | None = None,
    threads: int | None = None,
    seed: int | None = None,
    arguments: Mapping[str, Any] | None = None,
    plot: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Listener | None = None,
) -> pd.DataFrame:
    """Run a study for every combination of the values in ``vary``. Returns a row for each.

    ``vary`` has a list of values for each dotted key. ``settings`` and the solver's options hold
    for all cases, and ``arguments`` are the study's other inputs, such as the ``design`` of
    ``evaluate``. ``folder`` gets the table, a plot of the columns in ``plot``, and each design;
    cases that it already has are not run again, unless ``overwrite`` is set. They run in
    ``workers`` local processes, or on the Dask cluster whose address is ``scheduler``. Ctrl-C
    returns what is finished.
    """
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers must be 1 or more, and is only for sweeps with no scheduler.")
    report = Progress(progress)
    site = with_options(
        site, settings, time_limit=time_limit, quick=quick, threads=threads, seed=seed
    )
    parcel, cases = prepare(site, study, vary, arguments or {})
    store = None if folder is None else _Store(Path(folder), parcel, overwrite)
    known = {} if store is None or overwrite else store.finished(cases)
    if known:
        report.note(f"{len(known)} of {len(cases)} cases are kept from an earlier run.")
    try:
        _run(parcel, cases, known, store, report, workers=workers, scheduler=scheduler)
    except KeyboardInterrupt:
        kept = " Run it again to go on." if store else ""
        report.warn(f"The sweep was interrupted after {len(known)} of {len(cases)} cases.{kept}")
    table = _table(cases, known, with_files=store is not None)
    shown = chosen_figures(table, study, [plot] if isinstance(plot, str) else plot, report)
    table.attrs = {"varied": list(cases[0].values), "plotted": shown}
    if store is not None:
        store.write(table, f"{site.name}: {study}", cases[0].settings.economics.currency)
    return table


def brief_rows(table: pd.DataFrame, currency: str) -> list[dict[str, str]]:
    """The varied settings and the plotted figures of each case, as people read them."""
    return [
        {_title(key): str(row[key]) for key in (*table.attrs["varied"], "status")}
        | {
            _title(key): format_value(measure_of(key, row), row[key], currency)
            for key in table.attrs["plotted"]
        }
        for row in table.to_dict("records")
    ]


def _title(key: str) -> str:
    """A dotted key with spaces, where a narrow column can break it."""
    return key.removeprefix("schemes.").replace(".", " ")


class _Store:
    """A case is finished once its record is written, which is after its design."""

    def __init__(self, folder: Path, parcel: Parcel, overwrite: bool) -> None:
        self._folder = folder
        self._inputs = [*map(Path, parcel.site.sources), *parcel.files]
        ours = (folder / CASES).is_dir()
        files = [(folder / name, [Path(name).suffix]) for name in (TABLE, PLOT)]
        check_destinations([(folder, ())], overwrite=True)
        check_destinations(files, inputs=self._inputs, overwrite=overwrite or ours)
        (folder / CASES).mkdir(parents=True, exist_ok=True)

    def finished(self, cases: list[Case]) -> dict[str, Outcome]:
        found = {}
        for case in cases:
            design = self._folder / _file(case.key)
            try:
                record = json.loads(design.with_suffix(".json").read_bytes())
                if design.is_file() and not case.fault:
                    found[case.key] = Outcome("done", **record)
            except (OSError, ValueError, TypeError):
                continue  # missing or damaged: it runs again
        return found

    def keep(self, key: str, outcome: Outcome) -> None:
        design = self._folder / _file(key)
        record = {name: getattr(outcome, name) for name in ("message", "summary", "seconds")}
        write_bytes(design, outcome.geopackage, overwrite=True, inputs=self._inputs)
        write_bytes(design.with_suffix(".json"), to_json(record).encode(), overwrite=True)

    def write(self, table: pd.DataFrame, title: str, currency: str) -> None:
        write_csv_files({Path(TABLE).stem: table}, self._folder, self._inputs, overwrite=True)
        if table.attrs["plotted"]:
            write_bytes(self._folder / PLOT, plot_png(table, title, currency), overwrite=True)
        else:
            (self._folder / PLOT).unlink(missing_ok=True)  # it would be of another sweep


def _run(
    parcel: Parcel,
    cases: list[Case],
    known: dict[str, Outcome],
    store: _Store | None,
    report: Progress,
    **where: Any,
) -> None:
    for case in cases:
        if case.fault:
            report.warn(f"{_name(case)}: {case.fault}")
    waiting = {case.key: case for case in cases if case.key not in known and not case.fault}
    if not waiting:
        return
    report.update(f"Running {len(waiting)} cases", 0.0)
    with closing(run_cases(parcel, list(waiting.values()), progress=report, **where)) as outcomes:
        for count, (key, outcome) in enumerate(outcomes, start=1):
            if store is not None and outcome.status == "done":
                store.keep(key, outcome)
            known[key] = replace(outcome, geopackage=b"")
            if outcome.message:
                report.warn(f"{_name(waiting[key])}: {outcome.message}")
            report.update(f"Ran {count} of {len(waiting)} cases", count / len(waiting))


def _table(cases: list[Case], known: dict[str, Outcome], *, with_files: bool) -> pd.DataFrame:
    """The varied settings, the status, every single figure of the summary, and the remarks."""
    outcomes = [
        Outcome("failed", case.fault) if case.fault else known.get(case.key, Outcome("not run"))
        for case in cases
    ]
    rows, remarks = [], []
    for case, outcome in zip(cases, outcomes, strict=True):
        values = {key: _cell(value) for key, value in case.values.items()}
        figures = dict(flatten(_without_lists(plain(outcome.summary))))
        rows.append(values | {"status": outcome.status} | figures | values)
        file = _file(case.key) if with_files and outcome.status == "done" else ""
        remarks.append({"seconds": outcome.seconds, "file": file, "message": outcome.message})
    return pd.DataFrame(rows).assign(**pd.DataFrame(remarks))


def _without_lists(summary: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without_lists(value) if isinstance(value, dict) else value
        for key, value in summary.items()
        if not isinstance(value, list)
    }


def _cell(value: Any) -> Any:
    value = "default" if value is None else plain(value)
    return to_json(value) if isinstance(value, list | dict) else value


def _name(case: Case) -> str:
    return ", ".join(f"{key} = {_cell(value)}" for key, value in case.values.items())


def _file(key: str) -> str:
    return f"{CASES}/{key}.gpkg"
