"""Build the zip for "Install from ZIP" in QGIS."""

from __future__ import annotations

import argparse
import configparser
import io
import runpy
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = Path(__file__).resolve().with_name("owfgis_qgis")
PUBLISHER = ("author", "email", "homepage", "repository", "tracker")


def build(folder: Path, publisher: dict[str, str]) -> Path:
    """Write the zip into ``folder``. The same sources always give the same bytes."""
    version = runpy.run_path(str(ROOT / "owfgis" / "version.py"))["VERSION"]
    files = {
        path.relative_to(PACKAGE).as_posix(): path.read_bytes()
        for pattern in ("*.py", "*.png")
        for path in PACKAGE.rglob(pattern)
    }
    files["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files["metadata.txt"] = _metadata({**publisher, "version": version})
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE.name}-{version}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{PACKAGE.name}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


def _metadata(changes: dict[str, str]) -> bytes:
    parser = configparser.ConfigParser()
    parser.optionxform = str  # type: ignore[assignment,method-assign]
    parser.read(PACKAGE / "metadata.txt", encoding="utf-8")
    parser["general"].update({key: value.replace("%", "%%") for key, value in changes.items()})
    text = io.StringIO()
    parser.write(text, space_around_delimiters=False)
    return text.getvalue().encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="FOLDER")
    for key in PUBLISHER:
        parser.add_argument(f"--{key}", help="Needed only to publish in the plugin repository.")
    given = vars(parser.parse_args())
    print(build(given["output"], {key: given[key] for key in PUBLISHER if given[key]}))


if __name__ == "__main__":
    main()
