"""The ``[map]`` section."""

from pydantic import field_validator

from owfgis.settings.section import Section


class MapSettings(Section):
    """The web map and the overview picture."""

    title: str | None = None
    """The heading. Default: the name of the site."""
    tiles: str | None = None
    """The address of background tiles, with `{z}`, `{x}` and `{y}`. The map then goes online."""
    tiles_credit: str = ""
    """The attribution that the provider of the tiles asks for."""

    @field_validator("tiles")
    @classmethod
    def _is_tile_address(cls, tiles: str | None) -> str | None:
        if tiles and not (tiles.startswith(("https://", "http://")) and "{z}" in tiles):
            raise ValueError("It should be a web address that ends like /{z}/{x}/{y}.png")
        return tiles
