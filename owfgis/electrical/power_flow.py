"""AC power flow of the array."""

from typing import Any, NamedTuple

import numpy as np
from power_grid_model import ComponentType, LoadGenType
from power_grid_model.errors import PowerGridError

from owfgis.aliases import Floats
from owfgis.electrical.network import Network, build_model, components
from owfgis.settings.electrical import ElectricalSettings

STIFF_SOURCE_VA = 1e20  # the tap changer holds the busbar's voltage


class PowerFlow(NamedTuple):
    """One row for each operating point."""

    voltage_pu: Floats  # for each node; NaN if it reaches no substation
    current_a: Floats  # for each cable, at the end that has more
    loss_mw: Floats
    cable_mvar: Floats  # what the cable supplies: charging, less what its reactance takes
    received_mw: Floats  # for each substation
    received_mvar: Floats


def power_flow(network: Network, power_mw: Floats, rules: ElectricalSettings) -> PowerFlow | None:
    """Solve for each row of turbine powers. None if the network cannot carry one of them."""
    turbines = {
        "node": np.arange(len(network.power_mw)),
        "status": 1,
        "type": LoadGenType.const_power,
        "p_specified": 0,
        "q_specified": 0,
    }
    model = build_model(network, rules.substation_voltage_pu, STIFF_SOURCE_VA, sym_gen=turbines)
    watts = power_mw * 1e6
    update = components(
        "update",
        "sym_gen",
        watts.shape,
        p_specified=watts,
        q_specified=watts * rules.reactive_ratio,
    )
    try:
        result: Any = model.calculate_power_flow(update_data={ComponentType.sym_gen: update})
    except PowerGridError:
        return None
    node, line, source = result["node"], result["line"], result["source"]
    return PowerFlow(
        voltage_pu=np.where(node["energized"], node["u_pu"], np.nan),
        current_a=np.maximum(line["i_from"], line["i_to"]),
        loss_mw=(line["p_from"] + line["p_to"]) / 1e6,
        cable_mvar=-(line["q_from"] + line["q_to"]) / 1e6,
        received_mw=-source["p"] / 1e6,
        received_mvar=-source["q"] / 1e6,
    )
