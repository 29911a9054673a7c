"""Size the export links in their corridors, and describe them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike

from owfgis.design import Plot, Series
from owfgis.economics import cable_capex
from owfgis.export.corridors import Corridor, ExportRoutes, required_mw, too_much_power
from owfgis.export.link import LinkModel
from owfgis.export.options import LinkOptions
from owfgis.progress import Progress
from owfgis.settings import Settings
from owfgis.wind.output import Output

if TYPE_CHECKING:
    from owfgis.site.model import Site

RUNNERS_UP = 3
TABLE_ROWS = 12
COSTS = (
    "investment",
    "loss_cost",
    "upkeep_cost",
    "failure_cost",
    "curtailment_cost",
    "decommissioning_cost",
    "lifetime_cost",
)


@dataclass(frozen=True, eq=False)
class Link:
    """A corridor, what is built in it, and the other options, cheapest first."""

    corridor: Corridor
    load_mw: float
    built: Any  # one of LinkOptions, with scalar fields
    options: LinkOptions


@dataclass(frozen=True, eq=False)
class ExportDesign:
    """The export system, in the parts that a Design takes."""

    layers: dict[str, GeoDataFrame]
    tables: dict[str, pd.DataFrame]
    plots: tuple[Plot, ...]
    summary: dict[str, Any]


def corridor_options(
    model: LinkModel, corridor: Corridor, output: Output, power_mw: float, **how: Any
) -> LinkOptions:
    """The options that fit a corridor, each priced on the lines that it would use."""
    return LinkOptions.merged(
        model.options(output, power_mw, corridor.mean_lay(count), counts=[count], **how)
        for count in range(1, len(corridor.lines) + 1)
    )


def options_and_wider(
    model: LinkModel, corridor: Corridor, output: Output, power_mw: float, capacity_mw: float
) -> LinkOptions:
    """The options that fit a corridor, and those that would need more circuits than it has."""
    laid = len(corridor.lines)
    fitting = corridor_options(model, corridor, output, power_mw, capacity_mw=capacity_mw)
    more, lay = model.counts[model.counts > laid], corridor.mean_lay(laid)
    wider = model.options(output, power_mw, lay, capacity_mw=capacity_mw, counts=more)
    return LinkOptions.merged([fitting, wider])


def note_more_circuits(link: Link, advice: str, progress: Progress) -> None:
    """Say so if the cheapest option needs more circuits than were laid."""
    wanted, laid = link.options.circuits[0], len(link.corridor.lines)
    if wanted > laid:
        progress.note(
            f"{wanted} export circuits from {link.corridor.substation} may cost less than the "
            f"{laid} laid. {advice}"
        )


def design_export(
    site: Site,
    settings: Settings,
    routes: ExportRoutes,
    power_mw: ArrayLike,
    output: Output,
    progress: Progress,
) -> ExportDesign:
    """Build the link that costs least over its life, for the power at each substation."""
    progress.update("Sizing the export links")
    model, links = LinkModel(settings), []
    for corridor, power in zip(routes.corridors, np.asarray(power_mw, float).tolist(), strict=True):
        if power == 0:
            progress.note(f"{corridor.substation} has no turbines, so it has no export link.")
            continue
        capacity = required_mw(settings, power)
        options = options_and_wider(model, corridor, output, power, capacity)
        fitting = options.take(options.circuits <= len(corridor.lines))
        if not fitting.size:
            raise too_much_power(corridor.substation, capacity, corridor.lay.length_m.mean())
        links.append(Link(corridor, power, fitting.take(0), options))
        note_more_circuits(links[-1], "Set export.circuits to try.", progress)
    return describe_export(site, links)


def describe_export(site: Site, links: Sequence[Link]) -> ExportDesign:
    """The layer, tables, plot and figures of links that are already sized."""
    cables = GeoDataFrame([row for link in links for row in cable_rows(link)], crs=site.crs)
    options = pd.DataFrame([row for link in links for row in _ranking(link)])
    equipment = pd.DataFrame([row for link in links for row in _equipment(link)])

    def total(field: str) -> float:
        return float(sum(getattr(link.built, field) for link in links))

    shown = ["substation", "option", "lifetime_cost", "extra_cost"]
    others = options[~options["built"]]
    runners_up = others[
        (others.groupby("substation").cumcount() < RUNNERS_UP)
        | ~options.duplicated(["substation", "mode"])[others.index]
    ]
    summary = {
        "length_m": float(cables["length_m"].sum()),
        "route_length_m": float(cables.groupby("from_id")["length_m"].mean().sum()),
        "capex": float(cables["capex"].sum()),
        **{name: total(name) for name in COSTS},
        "loss_mwh_per_year": total("loss_mwh"),
        "outage_mwh_per_year": total("outage_mwh"),
        "links": [link_headline(link) for link in links],
        "runners_up": runners_up[shown].to_dict("records"),
    }
    tables = {"export_options": options, "equipment": equipment}
    return ExportDesign({"export_cables": cables}, tables, (_plot(options),), summary)


def option_name(option: Any) -> str:
    """Such as ``HVAC 2 × 220kV-800, 2 transformers``."""
    unit = "transformer" if option.cable.mode == "hvac" else "converter"
    plant = f"{option.units} {unit}{'s' * int(option.units > 1)}"
    return f"{option.cable.mode.upper()} {option.circuits} × {option.cable.name}, {plant}"


def link_headline(link: Link) -> dict[str, Any]:
    """What the summary says of a link."""
    return {
        "substation": link.corridor.substation,
        "landfall": link.corridor.landfall,
        "mode": link.built.cable.mode,
        "voltage_kv": link.built.cable.voltage_kv,
        "cable": link.built.cable.name,
        "circuits": int(link.built.circuits),
        "transformers": int(link.built.units),
        "load_mw": link.load_mw,
    }


def cable_rows(link: Link) -> list[dict[str, Any]]:
    """A link's rows of the layer ``export_cables``, one for each circuit."""
    built, corridor = link.built, link.corridor
    capex = cable_capex(built.cable, corridor.lay)
    return [
        {
            "from_id": corridor.substation,
            "to_id": corridor.landfall,
            "circuit": index + 1,
            "cable": built.cable.name,
            "mode": built.cable.mode,
            "voltage_kv": built.cable.voltage_kv,
            "load_mw": link.load_mw / built.circuits,
            "capacity_mw": built.cables_mw / built.circuits,
            "loading_percent": 100 * link.load_mw / built.cables_mw,
            "length_m": corridor.lay.length_m[index],
            "cable_length_m": corridor.lay.cable_length_m[index],
            "capex": capex[index],
            "geometry": corridor.lines[index],
        }
        for index in range(built.circuits)
    ]


def _ranking(link: Link) -> list[dict[str, Any]]:
    """What is built, the next best, and the best of every mode and voltage."""
    rows, seen = [], set()
    for rank in range(link.options.size):
        option = link.options.take(rank)
        built = option_name(option) == option_name(link.built)
        family = (option.cable.mode, option.cable.voltage_kv)
        if built or rank < TABLE_ROWS or family not in seen:
            rows.append(_option_row(link, option, built))
        seen.add(family)
    return rows


def _option_row(link: Link, option: Any, built: bool) -> dict[str, Any]:
    return {
        "substation": link.corridor.substation,
        "option": option_name(option),
        "built": built,
        "mode": option.cable.mode,
        "voltage_kv": option.cable.voltage_kv,
        "cable": option.cable.name,
        "circuits": int(option.circuits),
        "transformers": int(option.units),
        "cable_capacity_mw": option.cables_mw,
        "rating_mva": option.rating_mva,
        "reactor_mvar": option.reactor_mvar,
        "voltage_drop_percent": option.voltage_drop_percent,
        "whole_shutdown_percent": 100 * option.whole_shutdown,
        "partial_shutdown_percent": 100 * option.partial_shutdown,
        "loss_mwh_per_year": option.loss_mwh,
        "outage_mwh_per_year": option.outage_mwh,
        **{name: getattr(option, name) for name in LinkOptions._fields if name.endswith("capex")},
        **{name: getattr(option, name) for name in COSTS},
        "extra_cost": option.lifetime_cost - link.built.lifetime_cost,
    }


def _equipment(link: Link) -> list[dict[str, Any]]:
    built = link.built
    units = "Transformers" if built.cable.mode == "hvac" else "Converters"
    each = f"{units} of {built.rating_mva / built.units:.0f} MVA, offshore and onshore"
    items = (
        (f"{built.cable.mode.upper()} platform", 1, "piece", built.platform_capex),
        (each, 2 * built.units, "piece", built.plant_capex),
        ("Shunt reactors", built.reactor_mvar, "Mvar", built.reactor_capex),
        ("Share of standby cables", 1, "lot", built.standby_capex),
    )
    return [
        {
            "item": f"{link.corridor.substation}: {item}",
            "quantity": float(quantity),
            "unit": unit,
            "capex": capex,
        }
        for item, quantity, unit, capex in items
        if capex
    ]


def _plot(options: pd.DataFrame) -> Plot:
    series = tuple(
        Series(label, tuple(rows["investment"] / 1e6), tuple(rows["lifetime_cost"] / 1e6), "points")
        for label, rows in (
            ("HVAC", options[(options["mode"] == "hvac") & ~options["built"]]),
            ("HVDC", options[(options["mode"] == "hvdc") & ~options["built"]]),
            ("Built", options[options["built"]]),
        )
        if len(rows)
    )
    labels = ("Investment (millions)", "Lifetime cost (millions)")
    return Plot("export_options", "Export options", *labels, series)
