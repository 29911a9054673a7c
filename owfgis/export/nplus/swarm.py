"""The chaotic hybrid of butterfly and particle swarm optimisation."""

from collections.abc import Callable

import numpy as np

from owfgis.aliases import Floats

POPULATION = 30
CHAOS = 2.595  # the cubic map x -> CHAOS x (1 - x²) fills (0, 1)
GLOBAL_CHANCE = 0.6
PULL = 1.5
INERTIA = (0.9, 0.2)
EXPONENT = (0.1, 0.3)
SENSITIVITY = 0.9


def swarm_search(
    cost: Callable[[Floats], Floats],
    dimensions: int,
    *,
    iterations: int,
    seed: int,
    stop: Callable[[], bool] = lambda: False,
) -> Floats:
    """Minimise over the unit cube. Returns the best point after each improvement, the best last.

    ``cost`` takes one point a row. Each iteration moves every particle by its velocity, and then
    lets it fly as a butterfly, towards the best or between two others, as far as its fragrance
    carries. A swarm soon gathers at one step of a stepped cost, so each iteration also scatters
    chaotic probes round the best point. A flight or a probe is kept only if it helps.
    """
    random = np.random.default_rng(seed)
    chaos = _chaotic(random.uniform(0.05, 0.95, dimensions))
    position, velocity = chaos.copy(), np.zeros_like(chaos)
    own_best, own_cost = position.copy(), cost(position)
    trail, record = [own_best[own_cost.argmin()].copy()], own_cost.min()

    def remember(points: Floats) -> np.ndarray:
        costs = cost(points)
        better = costs < own_cost
        own_best[better], own_cost[better] = points[better], costs[better]
        return better

    for time in np.linspace(0, 1, iterations):
        if stop():
            break
        towards_own, towards_best = PULL * random.random((2, *position.shape))
        velocity *= np.interp(time, (0, 1), INERTIA)
        velocity += towards_own * (own_best - position) + towards_best * (trail[-1] - position)
        position = np.clip(position + velocity, 0, 1)
        remember(position)

        chaos = _chaotic(chaos[-1])
        for tried in (_flight(own_best, own_cost, time, random), _probes(trail[-1], chaos, random)):
            helped = remember(tried)
            position[helped] = tried[helped]
        if own_cost.min() < record:
            record = own_cost.min()
            trail.append(own_best[own_cost.argmin()].copy())
    return np.array(trail)


def _chaotic(start: Floats) -> Floats:
    """The next values of the cubic map, one row for each particle."""
    points = [start]
    for _ in range(POPULATION):
        points.append(CHAOS * points[-1] * (1 - points[-1] ** 2))
    return np.array(points[1:])


def _probes(best: Floats, chaos: Floats, random: np.random.Generator) -> Floats:
    """Points that differ from the best in a few or many coordinates, by a little or a lot."""
    chance, reach = 10 ** random.uniform(-2, 0.3, (2, len(chaos), 1))
    moved = random.random(chaos.shape) < np.maximum(chance, 2 / len(best))
    step = moved * reach * (chaos - random.random((len(chaos), 1)))
    balanced = random.random((len(chaos), 1)) < 0.5  # a move that keeps the sum
    step -= (
        balanced
        * moved
        * step.sum(axis=1, keepdims=True)
        / moved.sum(axis=1, keepdims=True).clip(1)
    )
    return np.clip(best + step, 0, 1)


def _flight(points: Floats, costs: Floats, time: float, random: np.random.Generator) -> Floats:
    stimulus = 1 - np.argsort(np.argsort(costs)) / len(costs)
    exponent = np.interp(np.sin(np.pi / 2 * time**2), (0, 1), EXPONENT)
    fragrance = SENSITIVITY * stimulus[:, None] ** exponent
    one, other = points[random.integers(len(points), size=(2, len(points)))]
    is_global = random.random((len(points), 1)) < GLOBAL_CHANCE
    heading = np.where(is_global, points[costs.argmin()] - points, one - other)
    return np.clip(points + 2 * random.random(points.shape) ** 2 * heading * fragrance, 0, 1)
