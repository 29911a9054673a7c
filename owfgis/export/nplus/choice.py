"""The Pareto front, and the choice from it by AHP-CRITIC weights and a mixed-strategy game."""

import numpy as np
from scipy.optimize import linprog

from owfgis.aliases import Bools, Floats

RANDOM_INDEX = 0.58  # Saaty's, for three criteria
MOST_INCONSISTENCY = 0.1


def pareto_front(costs: Floats) -> Bools:
    """The rows that no other row beats; of equal rows, the first. Less is better."""
    order = np.lexsort(costs.T[::-1])
    front: list[int] = []
    for row in order.tolist():
        if not (costs[front] <= costs[row]).all(axis=1).any():
            front.append(row)
    return np.isin(np.arange(len(costs)), front)


def scores(costs: Floats) -> Floats:
    """Each column from 0 at its worst to 1 at its best; 1 throughout if all are equal."""
    spread = np.ptp(costs, axis=0)
    return 1 - (costs - costs.min(axis=0)) / np.where(spread > 0, spread, 1)


def ahp_weights(
    first_second: float, first_third: float, second_third: float
) -> tuple[Floats, float]:
    """The weights that three pairwise judgements imply, and their consistency ratio."""
    upper = np.array([[1, first_second, first_third], [1, 1, second_third], [1, 1, 1]])
    values, vectors = np.linalg.eig(upper / upper.T)
    principal = values.real.argmax()
    weights = vectors[:, principal].real
    return weights / weights.sum(), float(values[principal].real - 3) / 2 / RANDOM_INDEX


def critic_weights(score: Floats) -> Floats:
    """More weight to a criterion that varies much, and that conflicts with the others."""
    deviation = score.std(axis=0)
    standard = (score - score.mean(axis=0)) / np.where(deviation > 0, deviation, 1)
    information = deviation * (1 - standard.T @ standard / len(score)).sum(axis=0)
    if information.sum() < 1e-9:
        return np.full(score.shape[1], 1 / score.shape[1])
    return information / information.sum()


def mixed_strategy(payoff: Floats) -> Floats:
    """The probabilities of the rows that make the worst column best. Payoffs are positive."""
    rows, columns = payoff.shape
    stakes = linprog(np.ones(rows), A_ub=-payoff.T, b_ub=-np.ones(columns)).x
    return stakes / stakes.sum()


def play(costs: Floats, subjective: Floats) -> tuple[Floats, Floats]:
    """The combined weight of each column, and the equilibrium probability of each row.

    The payoff is a constant less the weighted shortfall from the best. A payoff of weight times
    score would hand the game to whichever criterion matters least.
    """
    score = scores(costs)
    weights = subjective * critic_weights(score)
    weights /= weights.sum()
    return weights, mixed_strategy(2 - weights * (1 - score))
