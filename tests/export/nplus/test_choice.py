import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from owfgis.export.nplus.choice import (
    ahp_weights,
    critic_weights,
    mixed_strategy,
    pareto_front,
    play,
)
from owfgis.export.nplus.swarm import swarm_search

tables = arrays(float, st.tuples(st.integers(1, 12), st.just(3)), elements=st.integers(0, 4))


@given(tables)
def test_the_front_is_every_distinct_row_that_none_dominates(costs):
    rows = {tuple(row) for row in costs}
    best = [r for r in rows if not any(o != r and np.less_equal(o, r).all() for o in rows)]
    assert sorted(map(tuple, costs[pareto_front(costs)])) == sorted(best)


def test_consistent_judgements_give_their_own_ratios():
    weights, inconsistency = ahp_weights(2, 6, 3)
    assert weights == pytest.approx([0.6, 0.3, 0.1])
    assert inconsistency == pytest.approx(0, abs=1e-9)
    assert ahp_weights(5, 1 / 5, 5)[1] > 1


def test_critic_favours_the_criterion_that_disagrees():
    score = np.array([[0, 0, 1], [0.5, 0.5, 0.5], [1, 1, 0]])
    assert critic_weights(score) == pytest.approx([0.25, 0.25, 0.5])


def test_the_game_has_the_closed_form_equilibrium():
    assert mixed_strategy(np.array([[4.0, 1.0], [2.0, 3.0]])) == pytest.approx([0.25, 0.75])


def test_the_game_follows_the_criterion_that_matters_most():
    costs = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]], dtype=float)
    for favourite in range(3):
        _, probabilities = play(costs, np.where(np.arange(3) == favourite, 0.8, 0.1))
        assert probabilities.argmax() == favourite


@given(tables)
def test_any_front_has_weights_and_probabilities(costs):
    weights, probabilities = play(costs[pareto_front(costs)], np.array([0.6, 0.3, 0.1]))
    assert (weights.sum(), probabilities.sum()) == pytest.approx((1, 1))


def test_the_swarm_finds_an_off_centre_minimum_and_repeats_itself():
    target = np.linspace(0.1, 1, 8)

    def search():
        return swarm_search(lambda x: ((x - target) ** 2).sum(axis=1), 8, iterations=150, seed=3)

    assert search()[-1] == pytest.approx(target, abs=0.01)
    assert np.array_equal(search(), search())
