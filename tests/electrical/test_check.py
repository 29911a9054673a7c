import math
from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from pandapower.shortcircuit import calc_sc

from owfgis.electrical.check import check_array, derated
from owfgis.equipment.cables import Cable
from owfgis.progress import Progress
from owfgis.wind.output import Output
from tests.verify.builders import STRINGS, make_cables, make_site, points


def cable(name, mm2, amperes, resistance, reactance, capacitance):
    return Cable(
        name=name,
        cost_per_m=mm2,
        capacity_mw=math.sqrt(3) * 33 * amperes / 1000,
        voltage_kv=33,
        ampacity_a=amperes,
        resistance_ohm_per_km=resistance,
        reactance_ohm_per_km=reactance,
        capacitance_nf_per_km=capacitance,
        cross_section_mm2=mm2,
    )


CATALOGUE = (cable("thin", 95, 300, 0.25, 0.14, 170), cable("huge", 500, 655, 0.05, 0.11, 320))
OUTPUT = Output(np.array([1.0, 0.4, 0.0]), np.array([0.3, 0.5, 0.2]))
LAYOUTS = {
    "fork": {"links": ["A S", "B A", "C A", "D B"], "cable": ["huge", "thin", "thin", "thin"]},
    "ring": {"links": ["A S", "B A", "B D", "D C", "C S"], "normally_open": [0, 0, 1, 0, 0]},
    "two substations": {"links": ["A S", "B A", "C R", "D C"], "cable": "thin"},
}


def checked(links=STRINGS, rules=None, catalogue=CATALOGUE, stretch=5, **columns):
    site = make_site(power_mw=[8, 6, 9, 7], substations=points({"S": (0, 0), "R": (0, 900)}))
    cables = make_cables(site, links, **columns)
    cables["cable_length_m"] = stretch * cables.length
    settings = site.settings.changed({"electrical": rules or {}})
    return site, cables, check_array(site, settings, cables, catalogue, OUTPUT, Progress())


def oracle(site, cables, busbar_pu=1.0, mvar_per_mw=0.0):
    net = pp.create_empty_network()
    bus = {name: pp.create_bus(net, 33) for name in [*site.turbines["id"], *site.substations["id"]]}
    for name in site.substations["id"]:
        pp.create_ext_grid(net, bus[name], busbar_pu, s_sc_max_mva=3**0.5 * 33 * 25, rx_max=0.1)
    for name, power in zip(site.turbines["id"], site.turbines["power_mw"], strict=True):
        pp.create_sgen(net, bus[name], power, power * mvar_per_mw)
    for row in cables.to_dict("records"):
        (kind,) = (found for found in CATALOGUE if found.name == row["cable"])
        line = pp.create_line_from_parameters(
            net,
            bus[row["from_id"]],
            bus[row["to_id"]],
            row["cable_length_m"] / 1000,
            kind.resistance_ohm_per_km,
            kind.reactance_ohm_per_km,
            kind.capacitance_nf_per_km,
            kind.ampacity_a / 1000,
        )
        if row.get("normally_open"):
            pp.create_switch(net, bus[row["from_id"]], line, "l", closed=False)
    return net


def near(expected):
    return pytest.approx(np.asarray(expected), rel=1e-3, abs=1e-7)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("rules", "busbar_pu", "mvar_per_mw"),
    [
        ({}, 1.0, 0.0),
        (
            {"power_factor": 0.8, "reactive_power": "absorb", "substation_voltage_pu": 1.02},
            1.02,
            -0.75,
        ),
    ],
)
def test_power_flow_is_within_a_thousandth_of_pandapower(layout, rules, busbar_pu, mvar_per_mw):
    site, cables, result = checked(rules=rules, **LAYOUTS[layout])
    net = oracle(site, cables, busbar_pu, mvar_per_mw)
    yearly = 0
    for share, time in ((0.0, 0.2), (0.4, 0.5), (1.0, 0.3)):
        net.sgen["scaling"] = share
        pp.runpp(net, numba=False, tolerance_mva=1e-9)
        yearly = yearly + 8760 * time * net.res_line.pl_mw.to_numpy()
    assert result.turbines["voltage_pu"] - busbar_pu == near(net.res_bus.vm_pu[:4] - busbar_pu)
    assert result.cables["current_a"] == near(1000 * net.res_line.i_ka)
    assert result.cables["current_percent"] == near(net.res_line.loading_percent)
    assert result.cables["loss_mw"] == near(net.res_line.pl_mw)
    assert result.cables["reactive_mvar"] == near(-net.res_line.ql_mvar)
    assert result.cables["loss_mwh_per_year"] == near(yearly)
    assert result.substations["received_mw"] == near(-net.res_ext_grid.p_mw)
    assert result.substations["reactive_mvar"] == near(-net.res_ext_grid.q_mvar)
    assert result.summary["loss_percent"] == near(100 * yearly.sum() / (30 * 8760 * 0.5))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_short_circuit_is_within_a_thousandth_of_pandapower(layout):
    site, cables, result = checked(**LAYOUTS[layout])
    net = oracle(site, cables)
    net.sgen["in_service"] = False
    calc_sc(net, ith=True, tk_s=0.2, kappa_method="B", topology="radial")
    assert result.turbines["fault_current_ka"] == near(net.res_bus_sc.ikss_ka[:4])
    mm2 = {"thin": 95, "huge": 500}[cables["cable"][0]]
    withstand_ka = 0.143 * mm2 / math.sqrt(0.2)
    assert result.cables["withstand_percent"][0] == near(
        100 * net.res_bus_sc.ith_ka[4] / withstand_ka
    )


@pytest.mark.parametrize(
    ("rules", "size", "expected"),
    [
        ({}, "huge", set()),
        ({"max_voltage_pu": 1.005}, "huge", {"voltage"}),
        (
            {"min_voltage_pu": 0.999, "power_factor": 0.8, "reactive_power": "absorb"},
            "huge",
            {"voltage"},
        ),
        ({"power_factor": 0.8, "max_voltage_pu": 1.1}, "thin", {"overcurrent"}),
        ({"fault_duration_s": 1}, "thin", {"short_circuit"}),
        ({"conductor": "aluminium"}, "thin", {"short_circuit"}),
    ],
)
def test_limits_are_reported(rules, size, expected):
    assert {found.kind for found in checked(rules=rules, cable=size)[2].violations} == expected


def test_what_needs_a_missing_column_is_skipped_and_the_summary_says_so():
    bare = [replace(kind, resistance_ohm_per_km=None) for kind in CATALOGUE]
    result = checked(catalogue=bare)[2]
    assert not result.cables
    assert "resistance_ohm_per_km" in result.summary["skipped"][0]
    result = checked(catalogue=[replace(kind, cross_section_mm2=None) for kind in CATALOGUE])[2]
    assert "loss_mw" in result.cables
    assert result.summary["skipped"] == ["short circuit: the catalogue has no cross_section_mm2"]


def test_an_unconnected_turbine_has_no_voltage():
    result = checked(STRINGS[:3])[2]
    assert np.isnan(result.turbines["voltage_pu"]).tolist() == [False, False, False, True]


def test_a_cable_with_a_loose_end_carries_nothing():
    result = checked(from_id=["A", "B", "C", ""])[2]
    assert (result.cables["current_a"] > 0).tolist() == [True, True, True, False]


def test_an_array_that_cannot_carry_its_power_is_a_violation_not_a_crash():
    assert "no solution" in checked(stretch=5000, cable="thin")[2].violations[0].message


def test_derating_keeps_the_current_within_the_ampacity():
    site = make_site()
    rules = site.settings.changed({"electrical.power_factor": 0.9}).electrical
    assert derated(CATALOGUE, rules)[0].capacity_mw == pytest.approx(0.9 * 3**0.5 * 33 * 0.3)
