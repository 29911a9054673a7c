"""The array as arrays of numbers, and as a model for power-grid-model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from power_grid_model import PowerGridModel, initialize_array

from owfgis.aliases import Bools, Floats, Ints
from owfgis.equipment.cables import Cable

LEAST_OHM = 1e-6  # a line with no impedance makes the equations singular
SOURCE_R_OVER_X = 0.1


class Network(NamedTuple):
    """Nodes are the turbines and then the substations. An open cable is open at its start."""

    voltage_kv: float
    frequency_hz: float
    power_mw: Floats  # for each turbine
    substation_count: int
    ends: Ints  # (cables, 2)
    is_open: Bools
    resistance_ohm: Floats
    reactance_ohm: Floats
    capacitance_nf: Floats

    @property
    def node_count(self) -> int:
        return len(self.power_mw) + self.substation_count


def cable_values(types: Sequence[Cable], column: str) -> Floats:
    """One column of the catalogue for each cable; NaN where it is not given."""
    return np.array([getattr(cable, column) for cable in types], dtype=float)


def cable_network(types: Sequence[Cable], cable_length_m: Floats, **rest: Any) -> Network:
    """A network of cables that have a voltage and a resistance. Other blanks count as zero."""
    km = cable_length_m / 1000
    return Network(
        voltage_kv=float(cable_values(types, "voltage_kv").min()),
        resistance_ohm=km * cable_values(types, "resistance_ohm_per_km"),
        reactance_ohm=km * np.nan_to_num(cable_values(types, "reactance_ohm_per_km")),
        capacitance_nf=km * np.nan_to_num(cable_values(types, "capacitance_nf_per_km")),
        **rest,
    )


def components(dataset: str, kind: str, shape: Any, **fields: Any) -> Any:
    """One of power-grid-model's structured arrays."""
    array = initialize_array(dataset, kind, shape)  # type: ignore[call-overload]
    for name, values in fields.items():
        array[name] = values
    return array


def build_model(
    network: Network, source_pu: float, source_va: float, **more: dict[str, Any]
) -> PowerGridModel:
    """Nodes, lines, a source at each substation, and ``more`` components, each on a node."""
    parts: dict[str, dict[str, Any]] = {
        "node": {"u_rated": np.full(network.node_count, network.voltage_kv * 1e3)},
        "line": {
            "from_node": network.ends[:, 0],
            "to_node": network.ends[:, 1],
            "from_status": ~network.is_open,
            "to_status": 1,
            "r1": np.maximum(network.resistance_ohm, LEAST_OHM),
            "x1": network.reactance_ohm,
            "c1": network.capacitance_nf * 1e-9,
            "tan1": 0,
        },
        "source": {
            "node": np.arange(len(network.power_mw), network.node_count),
            "status": 1,
            "u_ref": source_pu,
            "sk": source_va,
            "rx_ratio": SOURCE_R_OVER_X,
        },
        **more,
    }
    data: dict[Any, Any] = {}
    for kind, fields in parts.items():
        first, count = sum(map(len, data.values())), len(next(iter(fields.values())))
        data[kind] = components("input", kind, count, id=first + np.arange(count), **fields)
    return PowerGridModel(data, system_frequency=network.frequency_hz)
