import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis.errors import InfeasibleError, InputError
from owfgis.export import outages
from owfgis.export.outages import Redundancy
from tests.export.builders import WIND, model

PER_MWH = 70 * (1 - 1.06**-25) / 0.06


def test_a_link_priced_by_hand():
    link = model(cable="220kV-1000", circuits=2, transformers=2).options(WIND, 495, 50_000).take(0)
    mvar = 2 * 2 * math.pi * 50 * 190e-9 * 50 * 220**2
    cables = 2 * 50_000 * 1330
    plant = 20e6 + 500 * (85_000 + 63_000 * 1.3333 + 9400) + mvar / 2 * (29_000 + 17_400)
    assert link.investment == pytest.approx(cables + plant)
    assert link.upkeep_cost == pytest.approx((0.005 * cables + 0.015 * plant) * PER_MWH / 70)
    assert link.decommissioning_cost == pytest.approx(0.1 * (cables + plant) / 1.06**25)
    square = 495**2 * WIND.mean_square
    conductors = 0.0273 * 50 / 2 * (square + mvar**2 / 12) / 220**2
    transformers = 2 * (0.001 * 500 + 0.005 * square / 500)
    assert link.loss_mwh == pytest.approx(8760 * (conductors + transformers), rel=0.01)
    repairs = 0.1 * 560_000 * PER_MWH / 70
    lost = PER_MWH * (link.loss_mwh + link.outage_mwh)
    rest = link.investment + link.upkeep_cost + link.decommissioning_cost
    assert link.lifetime_cost == pytest.approx(rest + repairs + lost)


def test_output_above_the_capacity_is_curtailed():
    found = model().options(WIND, 500, 40_000, capacity_mw=[300, 500]).cheapest_by_capacity()
    assert found.curtailed_mwh == pytest.approx([8760 * (0.3 * 50 + 0.2 * 200), 0])


@pytest.mark.parametrize("standby", [0, 1, 2])
def test_outages_equal_a_walk_through_every_part_being_up_or_down(standby):
    links = model(standby, cable="220kV-630", circuits=2, transformers=2, repair_hours=40_000)
    link = links.options(WIND, 400, 60_000).take(0)
    each = link.cables_mw / 2

    def out(rate, hours):
        return rate * hours / (rate * hours + 8760)

    cable, spare = out(0.06, 40_000), out(0.008, 40_000)
    parts = [cable] * 2 + [out(0.02, 2160)] * 2 + [out(0.02, 432)] * 2
    parts += [spare, cable, cable] * standby
    sent, lost, whole = 400 * WIND.shares, 0, 0
    for up in itertools.product((0, 1), repeat=len(parts)):
        chance = math.prod(1 - p if works else p for p, works in zip(parts, up, strict=True))
        routes = sum(all(up[6 + 3 * n : 9 + 3 * n]) for n in range(standby))
        plant = 200 * min(sum(up[2:4]), sum(up[4:6]))
        ways = each * sum(up[:2]) + routes * np.minimum(each, 400 - sent)
        delivered = np.minimum(np.minimum(sent, plant), ways)
        lost += chance * WIND.probabilities @ (sent - delivered)
        whole += chance * (not delivered.any())
    assert link.outage_mwh == pytest.approx(8760 * lost)
    assert link.whole_shutdown == pytest.approx(whole)


def states_of(circuits, cable_out, units, unit_out, **standby):
    cables = Redundancy(np.array([circuits]), np.ones(1), np.array([cable_out]))
    plant = Redundancy(np.array([units]), np.ones(1), np.array([unit_out]))
    return outages.link_states(cables, plant, np.zeros(1), **standby), cables, plant


@given(st.integers(1, 6), st.floats(0, 1), st.integers(1, 4), st.floats(0, 1), st.integers(0, 2))
def test_the_probabilities_of_all_states_sum_to_one(circuits, cable, units, unit, links):
    states, *_ = states_of(circuits, cable, units, unit, standby_links=links, standby_out=0.3)
    assert states.probability.sum() == pytest.approx(1)
    assert states.probability.min() >= -1e-12


def test_one_standby_link_gives_the_papers_equations():
    """Wei et al. (8), and (9) with its first factor corrected to 1 - P_ST."""
    transformer, cable, spare = 0.1, 0.2, 0.3
    found = states_of(1, cable, 1, transformer, standby_links=1, standby_out=spare)
    whole = transformer + cable * (1 - transformer) * (spare + cable * (1 - spare))
    partial = (1 - transformer) * cable * (1 - spare) * (1 - cable)
    assert np.ravel(outages.shutdowns(*found)) == pytest.approx([whole, partial])


@given(st.floats(20, 2500), st.floats(5e3, 300e3))
def test_options_suffice_and_come_cheapest_first(power, length):
    found = model().options(WIND, power, length)
    assert found.size
    assert (np.diff(found.lifetime_cost) >= 0).all()
    assert (np.minimum(found.cables_mw, found.rating_mva) >= power - 1e-5).all()
    assert (found.voltage_drop_percent <= 5 + 1e-6).all()


def test_hvac_wins_near_the_shore_and_hvdc_far_from_it():
    modes = [model().options(WIND, 1000, km * 1000).cable[0].mode for km in (40, 250)]
    assert modes == ["hvac", "hvdc"]
    assert not model(mode="hvac").options(WIND, 1000, 600_000).size


def test_a_link_between_hubs_needs_no_transformers():
    link = model(mode="hvac").options(WIND, 300, 20_000, near="hub", far="hub").take(0)
    assert link.plant_capex == 0
    assert link.reactor_capex == pytest.approx(29_000 * link.reactor_mvar)


def test_a_conductor_that_the_fault_would_overheat_is_not_offered():
    # 100 kA for 1 s needs 100,000 / 143 = 699 mm² of copper.
    cables = model(mode="hvac", fault_current_ka=100, fault_duration_s=1).cables
    assert min(cable.cross_section_mm2 for cable in cables) == 800
    with pytest.raises(InfeasibleError, match="withstands"):
        model(mode="hvac", fault_current_ka=900)


@pytest.mark.parametrize(
    ("export", "words"),
    [({"mode": "hvdc", "voltage_kv": 220}, "320, 500"), ({"cable": "220kv-630"}, "220kV-630")],
)
def test_forcing_what_the_catalogue_lacks_says_what_it_has(export, words):
    with pytest.raises(InputError, match=words):
        model(**export)
