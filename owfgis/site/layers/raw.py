"""A layer as it was found, before it is cleaned."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pyproj import CRS

from owfgis.aliases import Bools, Geometries
from owfgis.equipment.tables import Table


@dataclass(eq=False)
class RawLayer:
    """Geometries, and beside them a table that knows where each came from."""

    table: Table
    geometry: Geometries
    crs: CRS | None
    in_degrees: bool = False  # known to be longitude and latitude, though the datum is not
    fields: Mapping[str, Any] = field(default_factory=dict)  # a column's name, or a constant

    @classmethod
    def from_frame(cls, frame: GeoDataFrame, file: str = "", layer: str = "") -> "RawLayer":
        cells = pd.DataFrame(frame.drop(columns=frame.geometry.name)).rename(columns=str)
        cells = cells.loc[:, ~cells.columns.duplicated()]
        if str(cells.index.name).lower() == "id" and "id" not in cells:
            cells = cells.reset_index()
        elif not cells.index.is_unique or cells.index.nlevels > 1:
            cells = cells.reset_index(drop=True)
        return cls(Table(cells, file, layer, "feature"), frame.geometry.to_numpy(), frame.crs)

    def take(self, keep: Bools) -> "RawLayer":
        table = replace(self.table, frame=self.table.frame[np.asarray(keep)])
        return replace(self, table=table, geometry=self.geometry[keep])

    def to_frame(self) -> GeoDataFrame:
        cells = self.table.frame.rename(columns={"geometry": "user_geometry"})
        return GeoDataFrame(cells.reset_index(drop=True), geometry=self.geometry, crs=self.crs)
