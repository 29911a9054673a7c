"""Read a design back from its GeoPackage."""

from collections.abc import Container

SITE_LAYERS = (
    "turbines",
    "substations",
    "landfalls",
    "farms",
    "boundary",
    "exclusions",
    "cost_zones",
    "existing_cables",
    "land",
    "substation_candidates",
)


def table_name(name: str, layers: Container[str]) -> str:
    """The name under which a table is stored, since layers and tables share one namespace."""
    return f"{name}_table" if name in layers or name in ("summary", "run") else name
