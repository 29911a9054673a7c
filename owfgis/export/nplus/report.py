"""The front of an N+ study, the design that is chosen from it, and their figures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from owfgis.design import Plot, Series
from owfgis.export.nplus.choice import MOST_INCONSISTENCY, ahp_weights, pareto_front, play
from owfgis.export.nplus.pricing import Point
from owfgis.export.nplus.schemes import SCHEMES, Offers, cheapest_of_each
from owfgis.export.system import option_name
from owfgis.progress import Progress
from owfgis.settings.nplus import NplusSettings

LABELS = dict(
    zip(SCHEMES, ("Conventional", "Baseline N+", "One limit", "Limit per turbine"), strict=True)
)


@dataclass(frozen=True, eq=False)
class Report:
    """The chosen design, and the parts of a Design that tell how it was chosen."""

    chosen: Point
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    plots: tuple[Plot, ...]


def report_schemes(offers: Offers, nplus: NplusSettings, progress: Progress) -> Report:
    """Compare the schemes, and choose among the designs of the front that pay."""
    best = cheapest_of_each(offers)
    usual = best["conventional"]
    named = [(name, point) for name in SCHEMES for point in offers[name]]
    costs = np.array([(p.lifetime_cost, p.curtailed_mwh, p.field_m3) for _, p in named]).round(2)
    rows = _front(costs)
    front = pd.DataFrame({"scheme": named[r][0], **_figures(named[r][1], usual)} for r in rows)

    choice: dict[str, Any] = {"search": nplus.search, "choice": nplus.choice}
    pick = 0
    if nplus.choice == "game":
        paying = costs[rows, 0] <= costs[0, 0]
        weights, probabilities = play(costs[rows][paying], _subjective(nplus, progress))
        front["game_percent"] = np.pad(100 * probabilities, (0, np.sum(~paying)))
        names = ("cost", "curtailment", "field")
        choice |= {
            f"{n}_weight_percent": 100 * float(w) for n, w in zip(names, weights, strict=True)
        }
        pick = int(probabilities.argmax())
    front["chosen"] = front.index == pick
    scheme, chosen = named[rows[pick]]
    schemes = {name: _figures(point, usual) for name, point in best.items()}
    return Report(
        chosen,
        {"schemes": schemes, "chosen": {"scheme": scheme, **choice, **_figures(chosen, usual)}},
        {
            "schemes": pd.DataFrame({"scheme": name, **row} for name, row in schemes.items()),
            "pareto_front": front,
        },
        _plots(front, schemes),
    )


def _front(costs: np.ndarray) -> np.ndarray:
    """The rows of the front, cheapest first."""
    rows = np.flatnonzero(pareto_front(costs))
    return rows[np.argsort(costs[rows, 0], kind="stable")]


def _subjective(nplus: NplusSettings, progress: Progress) -> np.ndarray:
    weights, inconsistency = ahp_weights(
        nplus.cost_over_curtailment, nplus.cost_over_field, nplus.curtailment_over_field
    )
    if inconsistency > MOST_INCONSISTENCY:
        progress.warn(
            f"The three judgements under [nplus] contradict each other (consistency ratio "
            f"{inconsistency:.2f}). cost_over_field should be near the product of the other two."
        )
    return weights


def _figures(point: Point, usual: Point) -> dict[str, Any]:
    shares = 100 * point.limits_mw / point.collector.fleet.power_mw
    links = [link for link in point.links if link is not None]

    def saving(name: str) -> float:
        return 100 * (1 - getattr(point, name) / getattr(usual, name))

    return {
        "investment": point.investment,
        "lifetime_cost": point.lifetime_cost,
        "delta_npv": usual.lifetime_cost - point.lifetime_cost,
        "curtailed_mwh_per_year": point.curtailed_mwh,
        "field_volume_m3": point.field_m3,
        "investment_saving_percent": saving("investment"),
        "lifetime_saving_percent": saving("lifetime_cost"),
        "array_capex": point.array_capex,
        "export_investment": point.investment - point.array_capex,
        "outage_mwh_per_year": float(sum(link.outage_mwh for link in links)),
        "total_limit_mw": float(point.limits_mw.sum()),
        "lowest_limit_percent": float(shares.min()),
        "highest_limit_percent": float(shares.max()),
        "export_rating_mva": float(sum(link.rating_mva for link in links)),
        "export_option": "; ".join(map(option_name, links)),
    }


def _plots(front: pd.DataFrame, schemes: dict[str, dict[str, Any]]) -> tuple[Plot, ...]:
    """The front against each of the other objectives, and a closer look at the part that pays."""
    usual = pd.DataFrame([schemes["conventional"]])
    near = front[
        front["delta_npv"] >= -max(front["delta_npv"].max(), 1e-2 * usual["investment"][0])
    ]
    energy = ("curtailed_mwh_per_year", "Curtailed energy (MWh/year)")
    field = ("field_volume_m3", "Volume above the field limit (m³)")
    plots = []
    for name, title, rows, (column, label) in (
        ("pareto_front", "Pareto front", front, energy),
        ("pareto_front_detail", "Pareto front near the optimum", near, energy),
        ("pareto_front_field", "Pareto front near the optimum: magnetic field", near, field),
    ):
        groups = {
            LABELS[s]: usual if s == SCHEMES[0] else rows[rows["scheme"] == s] for s in SCHEMES
        }
        groups["Chosen"] = rows[rows["chosen"]]
        series = tuple(
            Series(text, tuple(group[column]), tuple(group["delta_npv"] / 1e6), "points")
            for text, group in groups.items()
            if len(group)
        )
        plots.append(Plot(name, title, label, "Change in net present value (millions)", series))
    return tuple(plots)
