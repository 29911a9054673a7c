"""The currents of three-phase faults."""

import math
from typing import Any

import numpy as np
from power_grid_model import FaultPhase, FaultType, ShortCircuitVoltageScaling

from owfgis.aliases import Floats
from owfgis.electrical.network import SOURCE_R_OVER_X, Network, build_model, components
from owfgis.settings.electrical import ElectricalSettings

VOLTAGE_FACTOR = 1.1  # c, by which power-grid-model raises the source's voltage but not its ohms


def fault_currents_ka(network: Network, rules: ElectricalSettings) -> Floats:
    """The initial symmetrical current of a bolted fault at each node, fed by the substations."""
    source_va = math.sqrt(3) * network.voltage_kv * rules.fault_current_ka * 1e6 / VOLTAGE_FACTOR
    fault = {
        "fault_object": [0],
        "status": 1,
        "fault_type": FaultType.three_phase,
        "fault_phase": FaultPhase.abc,
    }
    uncharged = network._replace(capacitance_nf=np.zeros(len(network.ends)))
    model = build_model(uncharged, 1.0, source_va, fault=fault)
    places = np.arange(network.node_count)[:, None]
    result: Any = model.calculate_short_circuit(  # type: ignore[call-overload]
        update_data={"fault": components("update", "fault", places.shape, fault_object=places)},
        output_component_types=["fault"],
        short_circuit_voltage_scaling=ShortCircuitVoltageScaling.maximum,
    )
    return result["fault"]["i_f"][:, 0, 0] / 1e3


def heating_factor(rules: ElectricalSettings) -> float:
    """The steady current that heats as much as a fault with its decaying offset, per ampere.

    The offset is taken to decay as slowly everywhere as it does at the busbar.
    """
    peak = 1.02 + 0.98 * math.exp(-3 * SOURCE_R_OVER_X)
    decay = 2 * rules.frequency_hz * rules.fault_duration_s * math.log(peak - 1)
    return math.sqrt(1 + math.expm1(2 * decay) / decay)
