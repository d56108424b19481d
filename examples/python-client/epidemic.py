"""A small simulator for the examples: the SEIR model of an outbreak."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

NAMES = ("contact_rate", "incubation_days", "infectious_days")
TRUTH = np.array([0.6, 4.0, 6.0])
GUESS = np.array([1.0, 2.0, 3.0])
DAYS = 100
# The standard deviation of a day's count.
NOISE = 15.0
STEPS_A_DAY = 4


def simulate(parameters: Array, population: float) -> Array:
    """Returns the number of infectious people on each day, by the classical Runge-Kutta method."""
    contact_rate, incubation_days, infectious_days = parameters

    def slope(state: Array) -> Array:
        susceptible, exposed, infectious = state
        infections = contact_rate * susceptible * infectious / population
        onsets = exposed / incubation_days
        return np.array([-infections, infections - onsets, onsets - infectious / infectious_days])

    state, step = np.array([population - 10, 0, 10]), 1 / STEPS_A_DAY
    counts = np.empty(DAYS)
    # Absurd parameters overflow. The NaN that results marks a failed point.
    with np.errstate(all="ignore"):
        for day in range(DAYS):
            counts[day] = state[2]
            for _ in range(STEPS_A_DAY):
                k1 = slope(state)
                k2 = slope(state + step / 2 * k1)
                k3 = slope(state + step / 2 * k2)
                k4 = slope(state + step * k3)
                state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return counts


def observe(population: float, seed: int) -> Array:
    """Makes up a town's noisy counts from the true parameters."""
    return simulate(TRUTH, population) + np.random.default_rng(seed).normal(0, NOISE, DAYS)
