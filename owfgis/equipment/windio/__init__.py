"""windIO's YAML documents, and the cables in them. The rest is read in ``site.windio``."""

from pathlib import Path


def is_windio(path: Path) -> bool:
    """Whether a file is YAML, by its ending."""
    return path.suffix.lower() in (".yaml", ".yml")
