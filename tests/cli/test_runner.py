import io
import json
import signal
import warnings
from dataclasses import replace

import pytest
from click.testing import CliRunner

import owfgis
from owfgis.cli import main
from owfgis.cli.core.reporters import BarReporter
from owfgis.progress import Event, Progress
from tests.output.builders import HOSTILE, hostile_design, small_design


@pytest.fixture(scope="module")
def design():
    return small_design()


@pytest.fixture(scope="module")
def site_file(design, tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.gpkg"
    for name in ("turbines", "substations"):
        getattr(design.site, name).to_file(path, layer=name)
    return path


@pytest.fixture
def plan(site_file, tmp_path, monkeypatch):
    """Runs ``owfgis plan`` in an empty folder, with the given function as its study."""
    monkeypatch.chdir(tmp_path)

    def run(study, *arguments):
        monkeypatch.setitem(vars(owfgis), "plan", study)
        return CliRunner().invoke(
            main, ["plan", str(site_file), *arguments], catch_exceptions=False
        )

    return run


def never(site, **options):
    raise AssertionError("the study must not start")


def test_flags_and_settings_reach_the_study(plan, design):
    seen = {}

    def study(site, **options):
        seen.update(options, settings=site.settings)
        return design

    changes = ["--set", "array.balanced=true", "--set", "economics.currency = GBP"]
    result = plan(study, "--topology", "Ring", "--time-limit", "2.5", *changes)
    assert result.exit_code == 0
    assert (seen["topology"], seen["time_limit"], seen["quick"]) == ("ring", 2.5, None)
    assert (seen["settings"].array.balanced, seen["settings"].economics.currency) == (True, "GBP")
    assert "425,000 EUR" in result.stdout
    assert "No file was written" in result.stderr


def test_programs_get_json_and_nothing_else(plan, design, tmp_path):
    def study(site, progress, **options):
        print("chatter from a library")
        Progress(progress).update("Searching", 0.5, cost=7.0, gap=float("inf"))
        warnings.warn("careful", stacklevel=1)
        return replace(design, warnings=("careful",))

    result = plan(study, "-o", "a.gpkg", "--json", "--progress", "json")
    assert json.loads(result.stdout) == design.summary
    events = [json.loads(line) for line in result.stderr.splitlines() if "chatter" not in line]
    searching = {"kind": "progress", "text": "Searching", "fraction": 0.5, "cost": 7, "gap": None}
    assert searching in events
    assert events.count({"kind": "warning", "text": "careful"}) == 1
    assert events[-1] == {"kind": "written", "text": str(tmp_path / "a.gpkg")}


def test_outputs_are_checked_before_the_study(plan, site_file, tmp_path):
    (tmp_path / "old.html").touch()
    result = plan(never, "-o", str(site_file), "--map", "old.html", "--excel", "a.xls", "--json")
    assert result.exit_code == 2
    files = [problem["file"] for problem in json.loads(result.stdout)["problems"]]
    assert sorted(files) == sorted([str(site_file), "old.html", "a.xls"])
    assert plan(never, "-o", str(site_file), "--overwrite").exit_code == 2


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (owfgis.InputError("[red]bad\x1b[2J"), 2, r"Error: [red]bad\x1b[2J"),
        (owfgis.InfeasibleError("too few feeders"), 3, "Error: too few feeders"),
        (KeyboardInterrupt(), 130, "Interrupted before"),
        (MemoryError(), 1, "Out of memory"),
    ],
)
def test_errors_become_messages_and_statuses(plan, tmp_path, error, status, words):
    def study(site, **options):
        raise error

    result = plan(study, "-o", "a.gpkg")
    assert (result.exit_code, result.stdout) == (status, "")
    assert words in result.stderr
    assert not list(tmp_path.iterdir())


def test_an_interrupted_design_is_written_despite_a_second_ctrl_c(plan, design, monkeypatch):
    from owfgis.output import geopackage

    def style_table(layers, real=geopackage.style_table):
        signal.raise_signal(signal.SIGINT)
        return real(layers)

    monkeypatch.setattr(geopackage, "style_table", style_table)
    result = plan(lambda site, **options: replace(design, interrupted=True), "-o", "a.gpkg")
    assert result.exit_code == 130
    assert owfgis.read_design("a.gpkg").interrupted
    assert CliRunner().invoke(main, ["map", "a.gpkg", "--csv", "tables"]).exit_code == 0


def test_ctrl_c_works_though_the_parent_left_it_ignored(plan, design):
    def study(site, **options):
        signal.raise_signal(signal.SIGINT)
        return design

    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert plan(study).exit_code == 130
    finally:
        signal.signal(signal.SIGINT, before)


def test_one_output_that_fails_does_not_cost_the_others(plan, design, tmp_path):
    result = plan(
        lambda site, **_: replace(design, layers={}), "--windio", "a.yaml", "-o", "a.gpkg"
    )
    assert result.exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["a.gpkg"]


def test_names_stay_text_in_the_terminal(plan):
    names = [*HOSTILE, "[/bold]", ":smile:"]
    summary = {"links": [{"id": name} for name in (*names, "\x1b[2J")]}
    result = plan(lambda site, **_: replace(hostile_design(), summary=summary, notes=tuple(names)))
    for name in names:
        assert f"  {name}" in result.stdout
        assert f"Note: {name}\n" in result.stderr
    assert "\x1b" not in result.output


def test_the_bar_shows_stage_cost_and_gap(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(screen, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    reporter = BarReporter()
    reporter(Event("progress", "Searching [b]", 0.4, 12_340_000, 0.0123))
    reporter.close()
    assert "Searching [b]" in screen.getvalue()
    assert "best 12.34 M  gap 1.23%" in screen.getvalue()


def test_map_draws_a_stored_design_beside_it_and_changes_no_figure(design, tmp_path):
    path = str(design.to_geopackage(tmp_path / "plan.gpkg"))
    assert CliRunner().invoke(main, ["map", path, "--set", "economics.currency=X"]).exit_code == 2
    assert CliRunner().invoke(main, ["map", path, "--set", "map.title=Option B"]).exit_code == 0
    assert "<h1>Option B</h1>" in (tmp_path / "plan.html").read_text(encoding="utf-8")
