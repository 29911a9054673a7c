"""The symbol of each layer, and the colourings of cables."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from owfgis.output.wording import compact, split_unit


@dataclass(frozen=True)
class Symbol:
    """A symbol. Sizes are in screen pixels."""

    label: str
    colour: str
    width: float = 1.0
    fill: str = "#ffffff"
    opacity: float = 0.0  # of a polygon's fill
    dashed: bool = False
    marker: Literal["circle", "square", "triangle", "diamond"] = "circle"
    size: float = 7.0
    shown: bool = True  # when the map opens
    labelled: bool = False


INK = "#1c2b39"
ALARM = "#e00000"
LAND = "#ece6d3"
SEA = "#dcebf5"
CLOSED = "#788088"  # cells of a cost map that no cable may enter
COST_RAMP = ("#fffbd6", "#fed98e", "#fe9929", "#cc4c02", "#662506")
DEPTH_RAMP = ("#f0f8fb", "#cfe5f2", "#a9cde6", "#86b3d8")
ARRAY_RAMP = ("#f0a000", "#e4570e", "#c2185b", "#6a1b9a", "#23185c")
EXPORT_RAMP = ("#1a9c6b", "#00695c", "#06372f")

# From the bottom of the map to the top. A layer that is not listed is drawn as "other".
SYMBOLS = {
    "land": Symbol("Land", "#a89f84", 0.8, LAND, 1.0),
    "cost_zones": Symbol("Cost zones", "#a98f3a", 0.8, "#fff0b3", 0.3),
    "farms": Symbol("Wind farms", "#3d6a8c", 1.0, "#ffffff", 0.45),
    "corridor": Symbol("Route corridor", "#1a9c6b", 0.6, "#1a9c6b", 0.1),
    "exclusions": Symbol("Exclusions", "#96595c", 0.8, "#d98a80", 0.28, size=5),
    "boundary": Symbol("Boundary", "#33506b", 1.3, dashed=True),
    "existing_cables": Symbol("Existing cables and pipelines", "#66717c", 1.4, dashed=True),
    "other": Symbol("", "#35618f", 1.5, "#7ba3cc", 0.2),
    "branched_cables": Symbol("Branched design", "#e4570e", 2.0, shown=False),
    "reliable_branched_cables": Symbol("Reliable branched design", "#e4570e", 2.0, shown=False),
    "ring_cables": Symbol("Ring design", "#e4570e", 2.0, shown=False),
    "routes": Symbol("Routes", "#00695c", 3.0),
    "export_cables": Symbol("Export cables", "#00695c", 3.5),
    "array_cables": Symbol("Array cables", "#e4570e", 2.0),
    "route_positions": Symbol("Route positions", "#00695c", size=4, shown=False),
    "crossings": Symbol("Crossings", INK, 1.0, "#ffe14d", marker="diamond", size=10),
    "substation_candidates": Symbol("Substation candidates", "#66717c", marker="square"),
    "turbines": Symbol("Turbines", INK, 1.2),
    "landfalls": Symbol(
        "Landfalls", INK, 1.2, "#1a9c6b", marker="triangle", size=14, labelled=True
    ),
    "substations": Symbol(
        "Substations", "#ffffff", 1.5, INK, marker="square", size=12, labelled=True
    ),
    "hubs": Symbol("Hubs", "#ffffff", 1.5, "#6a1b9a", marker="diamond", size=18),
    "problems": Symbol("Problems", ALARM, 3.0, "#ffd0d0", 0.3, size=13),
    "violations": Symbol("Violations", ALARM, 3.0, "#ffd0d0", 0.3, size=13),
}
HUB = "hub"
NORMALLY_OPEN = Symbol("Normally open", INK, 2.0, dashed=True)

OVERLOADED = Symbol("Overloaded", "#7a0019", 5.0)
UNKNOWN = Symbol("Not known", "#66717c", 2.0)
LOSS_RAMP = ("#6f93b0", "#e6ab02", "#d9480f", "#7a0019")


@dataclass(frozen=True)
class Grading:
    """A colouring of cables by a number. ``classes`` are keyed by their highest value."""

    column: str
    name: str
    title: str
    classes: Mapping[float, Symbol]

    def symbol(self, value: float) -> Symbol:
        return next((symbol for most, symbol in self.classes.items() if value <= most), UNKNOWN)


LOADING = Grading(
    "loading_percent",
    "Loading",
    "Load over rating",
    {
        50.0: Symbol("Up to 50 %", "#2c7bb6", 2.0),
        70.0: Symbol("50 to 70 %", "#1a9850", 2.5),
        85.0: Symbol("70 to 85 %", "#e6ab02", 3.0),
        100.001: Symbol("85 to 100 %", "#d9480f", 3.5),
        1e6: OVERLOADED,
    },
)


def symbol_of(name: str) -> Symbol:
    """The symbol of a layer."""
    if name in SYMBOLS:
        return SYMBOLS[name]
    return replace(SYMBOLS["other"], label=split_unit(name)[0], shown=not name.endswith("_cables"))


def bottom_to_top(names: list[str]) -> list[str]:
    """Layer names in the order of drawing."""
    order = list(SYMBOLS)
    return sorted(names, key=lambda name: order.index(name if name in SYMBOLS else "other"))


def cable_types(layer: pd.DataFrame) -> pd.Series:
    """The type of each cable. One that someone drew into a stored design may have none."""
    return layer["cable"].astype(object).where(layer["cable"].notna(), UNKNOWN.label).astype(str)


def hubs_among(substations: pd.DataFrame) -> pd.DataFrame:
    """The substations of a cluster that collect other farms."""
    return substations[substations.reindex(columns=["role"])["role"].eq(HUB)]


def cable_symbols(name: str, layer: pd.DataFrame) -> dict[str, Symbol]:
    """A symbol for each cable type in a layer of cables, from the smallest to the largest."""
    if not name.endswith("_cables") or "cable" not in layer or "load_mw" not in layer:
        return {}
    rating = layer["load_mw"].astype(float)
    if "loading_percent" in layer:
        rating = (100 * rating / layer["loading_percent"].astype(float)).fillna(rating)
    types = rating.groupby(cable_types(layer)).max().sort_values(kind="stable").index
    ramp, thinnest, span = ARRAY_RAMP[: max(len(types), 4)], 1.8, 2.0
    if name.endswith("export_cables"):
        ramp, thinnest, span = EXPORT_RAMP, 2.8, 1.4
    places = np.linspace(0, 1, len(types)) if len(types) > 1 else [0.4] * len(types)
    return {
        cable: Symbol(cable, _blend(ramp, place), round(thinnest + span * float(place), 1))
        for cable, place in zip(types, places, strict=True)
    }


def gradings(layers: Iterable[pd.DataFrame]) -> list[Grading]:
    """The colourings on offer. Lost energy has one scale for all layers, so that they compare."""
    column = "outage_mwh_per_year"
    losses = [x[column].max() for x in layers if column in x and x[column].gt(0).any()]
    if not losses:
        return [LOADING]
    power = 10 ** math.floor(math.log10(max(losses) / 5))
    step = next(n * power for n in (1, 2, 2.5, 5, 10) if 5 * n * power >= max(losses))
    count = math.ceil(max(losses) / step)
    classes = {
        (index + 1) * step: Symbol(
            f"{compact(index * step)} to {compact((index + 1) * step)}",
            _blend(LOSS_RAMP, place),
            round(1.8 + 3.4 * float(place), 1),
        )
        for index, place in enumerate(np.linspace(0, 1, count))
    }
    return [LOADING, Grading(column, "Lost energy", "Lost to failures (MWh/year)", classes)]


def channels(colour: str) -> list[int]:
    """Red, green and blue of ``#rrggbb``."""
    return list(bytes.fromhex(colour[1:]))


def ramp_colours(ramp: tuple[str, ...], places: np.ndarray) -> np.ndarray:
    """Red, green and blue, along a new last axis, at places from 0 to 1 on a ramp."""
    stops = np.linspace(0, 1, len(ramp))
    bands = np.transpose([channels(colour) for colour in ramp])
    return np.stack([np.interp(places, stops, band) for band in bands], axis=-1)


def _blend(ramp: tuple[str, ...], place: float) -> str:
    return "#" + ramp_colours(ramp, np.array(place)).round().astype(np.uint8).tobytes().hex()
