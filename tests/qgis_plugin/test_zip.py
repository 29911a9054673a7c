"""The rules of the QGIS plugin repository, and of a thin client."""

import ast
import configparser
import re
import sys
import zipfile

import owfgis
from owfgis.settings import Settings
from tests.qgis_plugin.conftest import BUILD

REQUIRED = "name description version qgisMinimumVersion author email about tracker repository"


def metadata(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return dict(parser["general"])


def test_the_zip_is_one_package_with_its_licence_and_metadata(build_zip):
    links = ("--homepage", "--repository", "--tracker")
    options = [part for link in links for part in (link, "https://example.org/a%20b")]
    with zipfile.ZipFile(build_zip("--email", "a@example.org", *options)) as archive:
        names = archive.namelist()
        fields = metadata(archive.read("owfgis_qgis/metadata.txt").decode())
    assert {name.partition("/")[0] for name in names} == {"owfgis_qgis"}
    assert {f"owfgis_qgis/{name}" for name in ("__init__.py", "LICENSE", fields["icon"])} < {*names}
    assert not [name for name in names if "__pycache__" in name or "/." in name]
    assert all(fields[key.lower()] for key in REQUIRED.split())
    assert fields["tracker"] == "https://example.org/a%20b"
    assert (fields["qgisminimumversion"], fields["qgismaximumversion"]) == ("3.22", "4.99")


def test_the_plugin_has_the_version_of_the_package():
    source = BUILD.with_name("owfgis_qgis") / "metadata.txt"
    assert metadata(source.read_text())["version"] == owfgis.__version__


def test_every_field_of_a_dialog_stands_for_a_setting():
    sections = Settings().model_dump()
    sources = BUILD.with_name("owfgis_qgis").glob("algorithms/*.py")
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    keys = re.findall(r'(?:Number|Choice|Switch|TableFile)\(\s*"\w+",\s*"(\w+)\.(\w+)"', text)
    assert len(keys) > 20
    assert [(section, key) for section, key in keys if key not in sections[section]] == []


def test_it_is_python_3_8_that_imports_only_qgis_and_the_standard_library(build_zip):
    imported, keywords = set(), set()
    with zipfile.ZipFile(build_zip()) as archive:
        sources = [archive.read(name) for name in archive.namelist() if name.endswith(".py")]
    for source in sources:
        for node in ast.walk(ast.parse(source, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
            elif isinstance(node, ast.keyword):
                keywords.add(node.arg)
    assert imported - sys.stdlib_module_names == {"qgis"}
    assert "shell" not in keywords
