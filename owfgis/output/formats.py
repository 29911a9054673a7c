"""The kinds of file that a design can be written as, in the order in which they are written."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path


@dataclass(frozen=True)
class Format:
    """Where a writer lives, and how its files' names end. A folder has no ending."""

    module: str
    function: str
    suffixes: tuple[str, ...] = ()

    def load(self) -> Callable[..., Path]:
        """The writer: ``write(design, path, *, overwrite)`` returns the path written."""
        return getattr(import_module(f"owfgis.output.{self.module}"), self.function)


FORMATS = {
    "geopackage": Format("geopackage", "write_geopackage", (".gpkg",)),
    "map": Format("web.page", "write_map", (".html", ".htm")),
    "png": Format("png", "write_png", (".png",)),
    "excel": Format("spreadsheets", "write_workbook", (".xlsx",)),
    "csv": Format("spreadsheets", "write_csv"),
    "windio": Format("windio", "write_windio", (".yaml", ".yml")),
    "pandapower": Format("pandapower", "write_pandapower"),
}
