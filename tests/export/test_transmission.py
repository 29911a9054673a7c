import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis.equipment.export import export_cables
from owfgis.export.transmission import Conductors
from owfgis.settings.export import ExportSettings


def one_line(name, km, **settings):
    export = ExportSettings(cable=name, **settings)
    (cable,) = export_cables(export)
    return cable, Conductors([cable], export, 50).lines(1000 * km)


def pandapower_flow(cable, km, power_mw, reactor_mvar, sections=50):
    """The offshore voltage in pu, the loss in MW, and the highest loading in percent."""
    with warnings.catch_warnings(action="ignore"):
        import pandapower as pp

        net = pp.create_empty_network()
        buses = pp.create_buses(net, sections + 1, cable.voltage_kv)
        pp.create_lines_from_parameters(
            net,
            buses[:-1],
            buses[1:],
            km / sections,
            cable.resistance_ohm_per_km,
            cable.reactance_ohm_per_km,
            cable.capacitance_nf_per_km,
            cable.ampacity_a / 1000,
        )
        pp.create_sgen(net, buses[0], power_mw)
        pp.create_shunt(net, buses[0], reactor_mvar)
        pp.create_ext_grid(net, buses[-1])
        pp.runpp(net, numba=False, init="flat")
    return net.res_bus.vm_pu[0], net.res_line.pl_mw.sum(), net.res_line.loading_percent.max()


@pytest.mark.parametrize(("compensation", "share"), [("both_ends", 0.5), ("far_end", 0)])
def test_100_km_of_hvac_agrees_with_pandapower(compensation, share):
    cable, line = one_line("220kV-630", 100, compensation=compensation)
    charging = 2 * math.pi * 50 * 160e-9 * 100 * 220**2
    capacity = line.thermal_mw.item()
    assert line.near_mvar.item() == pytest.approx(share * charging)
    for power in (0.0, capacity):
        voltage, loss, loading = pandapower_flow(cable, 100, power, share * charging)
        assert line.near_kv(power).item() / 220 == pytest.approx(voltage, abs=1e-5)
        assert line.loss_mw(power).item() == pytest.approx(loss, rel=1e-3)
    assert loading == pytest.approx(100, abs=2.5)


def test_an_hvdc_pair_follows_ohms_law():
    cable, line = one_line("DC320kV-1000", 200)
    ohms, kiloamperes = 2 * 0.0224 * 200, 1.5
    sent_kv = 640 + ohms * kiloamperes
    assert cable.capacity_mw == pytest.approx(640 * 1.644)
    assert line.near_kv(sent_kv * kiloamperes).item() == pytest.approx(sent_kv)
    assert line.loss_mw(sent_kv * kiloamperes).item() == pytest.approx(ohms * kiloamperes**2)


@given(st.sampled_from(["132kV-630", "220kV-400", "DC320kV-500"]), st.floats(1, 600))
def test_the_capacity_is_where_heat_or_voltage_reaches_its_limit(name, km):
    _, line = one_line(name, km)
    capacity = line.capacity_mw(0.02)
    drop = (line.near_kv(capacity) / line.nominal_kv - 1).item()
    assert 0 <= capacity <= line.thermal_mw
    assert capacity == 0 or drop <= 0.02 + 1e-9
    assert capacity in (0, line.thermal_mw) or np.isclose(drop, 0.02)
