"""The export system as a network: every substation reaches shore, within the ratings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from owfgis.verify.flows import trace
from owfgis.verify.layout import POWER_TOLERANCE_MW, Layout, Violation, cable_ends

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def export_violations(
    layout: Layout, cables: GeoDataFrame, landfalls: GeoDataFrame | None
) -> Iterator[Violation]:
    ends = cable_ends(cables)
    first = len(layout.ends) - len(ends)
    shore = {} if landfalls is None else landfalls.set_index("id")["capacity_mw"].to_dict()
    flows = trace(ends, [False] * len(ends), dict.fromkeys(layout.substations, 0.0), shore)
    fed = {name for pair in layout.ends for name in pair} if first else layout.substations
    for name in layout.substations:
        if name in fed and name not in flows.root:
            yield layout.at_node("unconnected", name, "reaches no landfall")
    landed: Counter[str] = Counter()
    for index, row in enumerate(cables.to_dict("records"), first):
        if any(name in layout.power_mw for name in layout.ends[index]):
            yield layout.at_cable("topology", index, "ends at a turbine")
        if row["from_id"] in shore:
            yield layout.at_cable("direction", index, "points away from the shore")
        load, rating = row.get("load_mw", 0.0), row.get("capacity_mw", float("inf"))
        if load > rating + POWER_TOLERANCE_MW:
            text = f"carries {load:.1f} MW, but is rated {rating:.1f} MW"
            yield layout.at_cable("overload", index, text)
        landed[row["to_id"]] += load
    for name, capacity in shore.items():
        if landed[name] > capacity + POWER_TOLERANCE_MW:
            text = f"receives {landed[name]:g} MW; the limit is {capacity:g} MW"
            yield layout.at_node("landfall_capacity", name, text)
