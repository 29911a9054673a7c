"""One run of a command: check the outputs, read, study, write, report, and set the exit status."""

from __future__ import annotations

import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import owfgis
from owfgis.errors import InputError, OwfgisError
from owfgis.output.escaping import to_json
from owfgis.output.files import check_destinations
from owfgis.output.formats import FORMATS
from owfgis.progress import Event

if TYPE_CHECKING:
    from owfgis.design import Design
    from owfgis.site.model import Site

VIOLATIONS = 4
INTERRUPTED = 130


def run_study(name: str, given: Mapping[str, Any]) -> None:
    """Run ``owfgis.<name>(site, ...)``, passing on the options that are the study's own."""
    with Run(given) as run:
        site = run.read_site()
        run.deliver(getattr(owfgis, name)(site, progress=run.listener, **run.keywords))


class Run:
    """The frame of a command. Inside it, errors become messages and exit statuses.

    ``given`` is what click parsed; ``keywords`` is the part of it that is not a shared option.
    ``out_suffixes`` is for a command that writes ``-o`` itself: the endings allowed, if any.
    """

    def __init__(
        self, given: Mapping[str, Any], *, out_suffixes: tuple[str, ...] | None = None
    ) -> None:
        from owfgis.cli.core.reporters import make_reporter

        rest = dict(given)
        self.out: Path | None = rest.pop("out", None)
        asked = {name: rest.pop(name, None) for name in FORMATS}
        if out_suffixes is None:
            asked["geopackage"] = self.out
        self._products = {name: path for name, path in asked.items() if path}
        self._destinations = [(path, FORMATS[n].suffixes) for n, path in self._products.items()]
        if self.out and out_suffixes is not None:
            self._destinations.append((self.out, out_suffixes))
        self._inputs = [value for value in rest.values() if isinstance(value, Path)]
        self.input_path: Path | None = rest.pop("input_path", None)
        self.bathymetry: Path | None = rest.pop("bathymetry", None)
        self.crs: str | None = rest.pop("crs", None)
        self.settings: dict[str, Any] = rest.pop("settings", {})
        self.overwrite: bool = rest.pop("overwrite", False)
        self._as_json: bool = rest.pop("as_json", False)
        self.listener = make_reporter(rest.pop("progress", "auto"))
        self.keywords = rest
        self._stdout = sys.stdout
        self._stack = ExitStack()

    def __enter__(self) -> Run:
        self._stack.enter_context(redirect_stdout(sys.stderr))
        self._stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_, **__: self._tell("warning", str(message))
        # A parent, such as a shell that runs us in the background, may have left this ignored.
        self._stack.enter_context(_handling(signal.SIGINT, signal.default_int_handler))
        if sys.platform == "win32":  # Ctrl-Break is all that a parent process can send
            self._stack.enter_context(_handling(signal.SIGBREAK, signal.default_int_handler))
        try:
            self._check_destinations()
        except (InputError, OSError) as error:
            self.__exit__(type(error), error, None)
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        self.listener.close()
        self._stack.close()
        if isinstance(error, OwfgisError):
            self._fail(str(error), error.exit_status, getattr(error, "problems", ()))
        elif isinstance(error, KeyboardInterrupt):
            self._fail("Interrupted before there was a result to write.", INTERRUPTED)
        elif isinstance(error, MemoryError):
            self._fail("Out of memory. Use larger cells or a smaller area.", 1)
        elif isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            self._fail(str(error), 1)

    def read_site(self) -> Site:
        """Read INPUT, with the changes of ``--set``, and get ready to study it."""
        assert self.input_path is not None
        self._tell("progress", "Reading the site")
        site = owfgis.read_site(
            self.input_path, bathymetry=self.bathymetry, crs=self.crs, settings=self.settings
        )
        self._repeat(site)
        self._check_destinations(*site.sources)
        self.get_ready()
        return site

    def get_ready(self) -> None:
        """Load the writers now, so that Ctrl-C is answered at once, and watch for compiling."""
        from owfgis.kernel_cache import announce_compiling

        self._stack.enter_context(announce_compiling(self.listener))
        for name in self._products:
            FORMATS[name].load()

    def deliver(self, design: Design, *, status: int = 0, stored: bool = False) -> None:
        """Write every output that was asked for, print the summary, and exit with ``status``.

        A ``stored`` design is from an earlier run, whose interruption is not this one's.
        """
        self._repeat(design)
        failures = []
        with _handling(signal.SIGINT, signal.SIG_IGN):
            for name, path in self._products.items():
                self._tell("progress", f"Writing {path.name}")
                try:
                    self.written(FORMATS[name].load()(design, path, overwrite=self.overwrite))
                except OwfgisError as error:  # one that fails must not cost the others
                    failures.append(error)
        if self.out is None and not self._products:
            self._tell("note", "No file was written. Add -o OUT.gpkg to keep the result.")
        title = f"{design.site.name}: {design.study}"
        self.report(design.summary, title=title, currency=design.settings.economics.currency)
        for failure in failures:
            self.listener.error(str(failure), getattr(failure, "problems", ()))
        if design.interrupted and not stored:
            status = INTERRUPTED
        if status := status or max((failure.exit_status for failure in failures), default=0):
            raise click.exceptions.Exit(status)

    def written(self, path: Path) -> None:
        """Say that a file has been written."""
        self.listener.written(path)

    def report(self, summary: Mapping[str, Any], *, title: str = "", currency: str = "") -> None:
        """Print figures on standard output, for people or as ``--json``."""
        self.listener.close()
        if self._as_json:
            print(to_json(summary, indent=2), file=self._stdout, flush=True)
        else:
            from owfgis.cli.core.terminal import print_summary

            print_summary(summary, title=title, currency=currency, file=self._stdout)

    def _tell(self, kind: Any, text: str) -> None:
        self.listener(Event(kind, text))

    def _repeat(self, source: Site | Design) -> None:
        for text in source.notes:
            self._tell("note", text)
        for text in source.warnings:
            self._tell("warning", text)

    def _check_destinations(self, *sources: str | Path) -> None:
        inputs = [*self._inputs, *sources]
        check_destinations(self._destinations, inputs=inputs, overwrite=self.overwrite)

    def _fail(self, text: str, status: int, problems: Any = ()) -> None:
        self.listener.error(text, problems)
        if self._as_json:
            found = [asdict(problem) for problem in problems]
            print(to_json({"error": text, "problems": found}, indent=2), file=self._stdout)
        raise click.exceptions.Exit(status)


@contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
