import subprocess
import sys
from pathlib import Path

import pytest

from owfgis import InputError, OwfgisError
from owfgis.output.files import check_destinations, write_bytes, write_whole


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "plan.gpkg"
    path.write_text("old")
    return path


def test_killing_the_program_while_it_writes_leaves_the_old_file(old):
    script = (
        "import sys, pathlib; from owfgis.output.files import write_whole\n"
        "def write(draft): draft.write_text('half'); print(flush=True); sys.stdin.read()\n"
        "write_whole(pathlib.Path(sys.argv[1]), write, overwrite=True)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, old], **pipes) as child:
        assert child.stdout.readline()
        child.kill()
        child.wait()
    assert old.read_text() == "old"


def test_a_full_disk_is_a_message_and_leaves_no_trace(old):
    def write(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    with pytest.raises(OwfgisError, match=r"plan\.gpkg could not be written: No space"):
        write_whole(old, write, overwrite=True)
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "old"


@pytest.mark.parametrize("ending", ["-wal", "-shm", "-journal"])
def test_a_file_in_use_is_kept_and_the_result_gets_a_free_name(old, ending):
    Path(f"{old}{ending}").touch()
    old.with_name("plan-2.gpkg").write_text("earlier")
    with pytest.warns(UserWarning, match=r"result is in .*plan-3\.gpkg"):
        written = write_bytes(old, b"new", overwrite=True)
    assert (old.read_text(), written.read_text()) == ("old", "new")


def test_a_locked_file_is_kept_too(old, monkeypatch):
    def replace(draft, target, real=Path.replace):
        if target == old:
            raise PermissionError(13, "in use")
        return real(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.warns(UserWarning, match="open in another program"):
        assert write_bytes(old, b"new", overwrite=True).name == "plan-2.gpkg"


def test_missing_folders_are_made(tmp_path):
    assert write_bytes(tmp_path / "a" / "b.txt", b"x", overwrite=False).read_text() == "x"


def test_all_faults_are_reported_together(old):
    folder = old.parent
    (folder / "site.gpkg").touch()
    (folder / "link.gpkg").hardlink_to(folder / "site.gpkg")
    faults = {
        old: "exists already",
        folder / "link.gpkg": "is an input",
        folder / "plan.shp": "wrong ending",
        folder: "is a folder",
        old / "below.gpkg": "Nothing can be written",
        folder / "x" / ".." / "new.gpkg": "Two outputs",
    }
    paths = [(path, [".gpkg"]) for path in (folder / "new.gpkg", *faults)]
    with pytest.raises(InputError) as raised:
        check_destinations(paths, inputs=[folder / "site.gpkg"], overwrite=False)
    for problem, (path, words) in zip(raised.value.problems, faults.items(), strict=True):
        assert problem.file == str(path)
        assert words in problem.message
