"""The electrical check of an array, as columns for the layers and figures for the summary."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from owfgis.aliases import Floats
from owfgis.economics import HOURS_PER_YEAR, energy_value
from owfgis.electrical.network import Network, cable_network, cable_values
from owfgis.electrical.power_flow import PowerFlow, power_flow
from owfgis.electrical.short_circuit import fault_currents_ka, heating_factor
from owfgis.electrical.withstand import withstand_ka
from owfgis.equipment.cables import Cable, Catalogue
from owfgis.verify.layout import Layout, Violation, open_flags, read_layout

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from owfgis.progress import Progress
    from owfgis.settings import Settings
    from owfgis.settings.electrical import ElectricalSettings
    from owfgis.site.model import Site
    from owfgis.wind.output import Output

MOST_LOADING_PERCENT = 101.0  # cables are sized by power, and charging adds a little current
VOLTAGE_TOLERANCE_PU = 1e-5
CABLE_COLUMNS = (  # all that the check may add to the cables
    "current_a",
    "current_percent",
    "loss_mw",
    "loss_mwh_per_year",
    "reactive_mvar",
    "fault_current_ka",
    "withstand_percent",
)


@dataclass(eq=False)
class ElectricalResult:
    """Columns by layer, in the order of the site's turbines and substations and of the cables."""

    cables: dict[str, Floats] = field(default_factory=dict)
    turbines: dict[str, Floats] = field(default_factory=dict)
    substations: dict[str, Floats] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    violations: list[Violation] = field(default_factory=list)

    def added_to(self, layers: Mapping[str, GeoDataFrame]) -> dict[str, GeoDataFrame]:
        """The layers, with the new columns on those that have any."""
        new = {"array_cables": self.cables, "turbines": self.turbines}
        new["substations"] = self.substations
        return {name: layer.assign(**new.get(name, {})) for name, layer in layers.items()}

    def warn(self, progress: Progress) -> None:
        """Give one warning for each kind of violation."""
        for kind, count in Counter(violation.kind for violation in self.violations).items():
            first = next(found for found in self.violations if found.kind == kind)
            progress.warn(first.message + (f" There are {count} such cases." if count > 1 else ""))


def derated(catalogue: Catalogue, rules: ElectricalSettings) -> Catalogue:
    """The catalogue with the active power that its cables carry at the power factor and voltage."""
    share = rules.power_factor * min(1.0, rules.substation_voltage_pu)
    return tuple(
        replace(cable, capacity_mw=cable.capacity_mw * share, ampacity_a=_ampacity_a(cable))
        for cable in catalogue
    )


def _ampacity_a(cable: Cable) -> float | None:
    if cable.ampacity_a is None and cable.voltage_kv is not None:
        return 1e3 * cable.capacity_mw / (math.sqrt(3) * cable.voltage_kv)
    return cable.ampacity_a


def check_array(
    site: Site,
    settings: Settings,
    cables: GeoDataFrame,
    catalogue: Catalogue,
    output: Output,
    progress: Progress,
    *,
    turbines: GeoDataFrame | None = None,
) -> ElectricalResult:
    """Power flow at full output and over the year, and short circuit.

    The site must hold the substations. ``turbines`` may lower their power by ``limit_mw``.
    """
    progress.update("Checking voltages and currents")
    layers = {"array_cables": cables} | ({} if turbines is None else {"turbines": turbines})
    layout = read_layout(site, layers)
    by_name = {cable.name: cable for cable in catalogue}
    types = [by_name[name] for name in cables["cable"]]
    result = ElectricalResult()

    def lacks(step: str, *columns: str) -> bool:
        missing = [column for column in columns if np.isnan(cable_values(types, column)).any()]
        if missing:
            text = f"{step}: the catalogue has no {' or '.join(missing)}"
            result.summary.setdefault("skipped", []).append(text)
            progress.note(f"Skipped the {text}.")
        return bool(missing)

    if not types or lacks("power flow and short circuit", "voltage_kv", "resistance_ohm_per_km"):
        return result
    network = build_network(layout, cables, types, settings.electrical)
    assert site.turbines is not None
    ratings = np.r_[site.turbines["power_mw"], 0.0, 0.0]
    # A limit bites on the turbines that are running, whatever the others do.
    year = np.minimum(np.outer(output.shares, ratings), output.availability * network.power_mw)
    points = np.vstack([network.power_mw, 0 * ratings, year])
    flow = power_flow(network, points, settings.electrical)
    if flow is None:
        text = "is in an array for which the power flow has no solution. Check the impedances"
        result.violations.append(layout.at_node("voltage", next(iter(layout.substations)), text))
        result.summary["skipped"] = ["power flow: it has no solution"]
        return result
    _add_voltages(result, layout, flow, settings.electrical)
    _add_currents(result, layout, flow, types)
    _add_losses(result, flow, output, settings)
    if not lacks("reactive power", "reactance_ohm_per_km", "capacitance_nf_per_km"):
        _add_reactive_power(result, flow)
    if not lacks("short circuit", "reactance_ohm_per_km", "cross_section_mm2"):
        _add_short_circuit(result, layout, network, types, settings.electrical)
    return result


def build_network(
    layout: Layout, cables: GeoDataFrame, types: Sequence[Cable], rules: ElectricalSettings
) -> Network:
    """A cable with a loose end is put between two dead nodes, which follow the turbines."""
    dead = len(layout.power_mw)
    number = {name: index for index, name in enumerate(layout.power_mw)}
    number |= {name: index for index, name in enumerate(layout.substations, dead + 2)}
    ends = np.array([[number.get(name, dead) for name in pair] for pair in layout.ends])
    ends[(ends == dead).any(axis=1) | (ends[:, 0] == ends[:, 1])] = dead, dead + 1
    return cable_network(
        types,
        cables["cable_length_m"].to_numpy(float),
        ends=ends,
        is_open=np.array(open_flags(cables)),
        power_mw=np.array([*layout.power_mw.values(), 0.0, 0.0]),
        substation_count=len(layout.substations),
        frequency_hz=rules.frequency_hz,
    )


def _add_voltages(
    result: ElectricalResult, layout: Layout, flow: PowerFlow, rules: ElectricalSettings
) -> None:
    count = len(layout.power_mw)
    result.turbines["voltage_pu"] = flow.voltage_pu[0, :count]
    highest, lowest = flow.voltage_pu.max(axis=0), flow.voltage_pu.min(axis=0)
    result.summary["max_voltage_pu"] = float(np.nanmax(highest))
    result.summary["min_voltage_pu"] = float(np.nanmin(lowest))
    for name, high, low in zip(layout.power_mw, highest[:count], lowest[:count], strict=True):
        if high > rules.max_voltage_pu + VOLTAGE_TOLERANCE_PU:
            text = f"rises to {high:.4f} pu; the limit is {rules.max_voltage_pu:g}"
            result.violations.append(layout.at_node("voltage", name, text))
        elif low < rules.min_voltage_pu - VOLTAGE_TOLERANCE_PU:
            text = f"falls to {low:.4f} pu; the limit is {rules.min_voltage_pu:g}"
            result.violations.append(layout.at_node("voltage", name, text))


def _add_currents(
    result: ElectricalResult, layout: Layout, flow: PowerFlow, types: Sequence[Cable]
) -> None:
    ampacity = np.array([_ampacity_a(cable) for cable in types], dtype=float)
    current = flow.current_a[0]
    loading = 100 * current / ampacity
    result.cables |= {"current_a": current, "current_percent": loading}
    result.summary["max_current_percent"] = float(loading.max())
    for index in np.flatnonzero(loading > MOST_LOADING_PERCENT).tolist():
        text = f"carries {current[index]:.0f} A, but is rated {ampacity[index]:.0f} A"
        result.violations.append(layout.at_cable("overcurrent", index, text))


def _add_losses(
    result: ElectricalResult, flow: PowerFlow, output: Output, settings: Settings
) -> None:
    hours = HOURS_PER_YEAR * output.probabilities
    yearly = hours @ flow.loss_mw[2:]
    produced = yearly.sum() + (hours @ flow.received_mw[2:]).sum()
    result.cables |= {"loss_mw": flow.loss_mw[0], "loss_mwh_per_year": yearly}
    result.substations["received_mw"] = flow.received_mw[0]
    result.summary |= {
        "full_load_loss_mw": float(flow.loss_mw[0].sum()),
        "loss_mwh_per_year": float(yearly.sum()),
        "loss_percent": float(100 * yearly.sum() / produced) if produced > 1e-6 else 0.0,
        "loss_cost": float(yearly.sum() * energy_value(settings.economics)),
    }


def _add_reactive_power(result: ElectricalResult, flow: PowerFlow) -> None:
    result.cables["reactive_mvar"] = flow.cable_mvar[0]
    result.substations["reactive_mvar"] = flow.received_mvar[0]
    result.substations["no_load_reactive_mvar"] = flow.received_mvar[1]
    result.summary["reactive_mvar"] = float(flow.received_mvar[0].sum())
    result.summary["no_load_reactive_mvar"] = float(flow.received_mvar[1].sum())


def _add_short_circuit(
    result: ElectricalResult,
    layout: Layout,
    network: Network,
    types: Sequence[Cable],
    rules: ElectricalSettings,
) -> None:
    at_nodes = fault_currents_ka(network, rules)
    fault = at_nodes[network.ends].max(axis=1)
    sections = cable_values(types, "cross_section_mm2")
    withstand = withstand_ka(sections, rules.fault_duration_s, rules.conductor)
    thermal = fault * heating_factor(rules)
    result.turbines["fault_current_ka"] = at_nodes[: len(layout.power_mw)]
    result.cables |= {"fault_current_ka": fault, "withstand_percent": 100 * thermal / withstand}
    result.summary["max_withstand_percent"] = float(result.cables["withstand_percent"].max())
    for index in np.flatnonzero(thermal > withstand).tolist():
        text = (
            f"would overheat in a fault: {thermal[index]:.1f} kA for {rules.fault_duration_s:g} s, "
            f"where {types[index].name} withstands {withstand[index]:.1f} kA"
        )
        result.violations.append(layout.at_cable("short_circuit", index, text))
