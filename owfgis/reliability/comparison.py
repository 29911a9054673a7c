"""Rings against trees: three designs within one deadline, and their figures side by side."""

from dataclasses import dataclass, replace
from typing import Any

from geopandas import GeoDataFrame

from owfgis.array.design import ArrayDesign, describe, solve_array
from owfgis.array.problem import ArrayProblem
from owfgis.design import Plot
from owfgis.errors import InfeasibleError
from owfgis.progress import Deadline
from owfgis.reliability.assess import certain_cost
from owfgis.reliability.break_even import SEARCHED_KM_YEARS, Sensitivity, difference_percent
from owfgis.reliability.design import Assessed, Designer
from owfgis.reliability.pricing import ring_pricing
from owfgis.reliability.ring_search import RingSearch
from owfgis.reliability.sized_rings import size_rings

# Each stage's share of the time that the earlier ones have left. The last looks for the break-even.
BRANCHED_SHARE, RING_SHARE, RELIABLE_SHARE = 0.25, 0.68, 0.6
NEAR_BREAK_EVEN = 1.1  # rings designed within this factor of it are not designed again


@dataclass(frozen=True, eq=False)
class Comparison:
    """``branched`` ignores failures when it is designed, and the others weigh them."""

    designs: dict[str, Assessed]
    break_even_mtbf_km_years: float | None
    plot: Plot

    @property
    def best(self) -> str:
        return min(self.designs, key=lambda name: round(self.designs[name].total, 2))

    @property
    def arrays(self) -> dict[str, ArrayDesign]:
        """Each design with its failure costs, and the bound on what it minimised."""
        arrays = {name: design.with_failures() for name, design in self.designs.items()}
        plain = self.designs["branched"]
        figures = plain.array.summary | plain.assessment.summary
        return arrays | {"branched": replace(arrays["branched"], summary=figures)}

    @property
    def layers(self) -> dict[str, GeoDataFrame]:
        return {f"{name}_cables": array.cables for name, array in self.arrays.items()}

    @property
    def summary(self) -> dict[str, Any]:
        branched, ring = self.designs["branched"], self.designs["ring"]
        figures = {name: _figures(self.designs[name], x.summary) for name, x in self.arrays.items()}
        return {
            "best": self.best,
            "ring_saving_percent": difference_percent(branched.total, ring.total),
            "mtbf_km_years": ring.assessment.failures.mtbf_km_years,
            "break_even_mtbf_km_years": self.break_even_mtbf_km_years,
            **figures,
        }


def compare_designs(
    designer: Designer, trees: ArrayProblem, rings: ArrayProblem, deadline: Deadline
) -> Comparison:
    """Design all three. After Ctrl-C, each that is left gets the first network that is found."""
    progress = designer.progress

    given = designer.site, designer.settings, trees, deadline.share(BRANCHED_SHARE), progress
    branched = designer.assessed(solve_array(*given, stage="Designing the branched array"))
    try:
        ring = designer.design(rings, deadline.share(RING_SHARE), stage="Designing the rings")
    except InfeasibleError as error:
        raise InfeasibleError(f"A branched array was found, but no rings. {error}") from None
    stage, start = "Designing the branched array for failures", branched.array.layout
    reliable = designer.design(trees, deadline.share(RELIABLE_SHARE), stage=stage, start=start)
    if certain_cost(reliable.array.summary) < certain_cost(branched.array.summary) - 0.01:
        branched = _as_deterministic(designer, reliable.array, branched.array.summary["bound"])
    if branched.total < reliable.total:
        reliable = replace(branched, bound=reliable.bound)
    sensitivity = Sensitivity(branched, ring)
    if not progress.interrupted:
        _redesign(designer, sensitivity, deadline)
    if (even := sensitivity.break_even()) is None:
        low, high = SEARCHED_KM_YEARS
        winner = "Rings are" if sensitivity.difference_percent(high) > 0 else "The tree is"
        progress.note(f"{winner} cheaper at every MTBF from {low:g} to {high:,g} km·years.")
    branched.assessment.warn(progress)
    designs = {"branched": branched, "ring": sensitivity.ring, "reliable_branched": reliable}
    return Comparison(designs, even, sensitivity.plot(reliable))


def _as_deterministic(designer: Designer, tree: ArrayDesign, bound: float | None) -> Assessed:
    """A tree from the search with failures, which proved to be the cheapest without them too."""
    plain = replace(tree.problem, tariff=replace(tree.problem.tariff, surcharge=None))
    return designer.assessed(describe(designer.site, plain, tree.layout, bound))


def _redesign(designer: Designer, sensitivity: Sensitivity, deadline: Deadline) -> None:
    """Search for rings at the break-even, where another layout may be best."""
    problem, failures, known = sensitivity.problem, designer.failures, sensitivity.ring
    even, own = sensitivity.break_even(), failures.mtbf_km_years
    if even is None or problem.rules.n_minus_1 or max(even / own, own / even) < NEAR_BREAK_EVEN:
        return
    there = replace(failures, mtbf_km_years=even)
    search = RingSearch(problem, designer.settings, there, designer.progress)
    stage, start = "Finding the break-even MTBF", known.array.layout
    rings = [sized.ring for sized in search.anneal(deadline, start=start, stage=stage)[0]]
    sensitivity.layouts.append(rings)
    sized, total = size_rings(problem, ring_pricing(problem, failures), rings)
    if total < known.total * (1 - 1e-9):
        sensitivity.ring = designer.laid(problem, sized, known.bound)


def _figures(design: Assessed, array: dict[str, Any]) -> dict[str, Any]:
    counted = array["minimised"] == "lifetime"
    return {
        "investment": array["capex"],
        "loss_cost": array["loss_cost"] if counted else None,
        "failure_cost": array["failure_cost"],
        "total": design.total,
        **{key: array[key] for key in ("outage_mwh_per_year", "length_m", "feeders")},
        **{key: array[key] for key in ("objective", "bound", "gap")},
    }
