"""What a new user runs first, with a private server."""

import sys

import numpy as np

import secant

assert secant.__file__.startswith(sys.prefix), f"{secant.__file__} is not the installed package"
t = np.linspace(0, 4, 40)


def bowl(x):
    return (x[0] - 3) ** 2 + (x[1] + 1) ** 2


def decay(p):
    return p[0] * np.exp(-p[1] * t) - 3 * np.exp(-0.7 * t)


def wave(p):
    """From a frequency of 9, a local search ends in another minimum."""
    return p[1] * np.sin(p[0] * t) - 0.5 * np.sin(3 * t)


def show(name, result):
    print(name, result.success, result.x.round(3).tolist())


show("minimum", secant.minimize(lambda x: bowl(x), [1, 1], workers=2))
show("fit", secant.least_squares(decay, [1, 1]))
below = {"type": "ineq", "fun": lambda x: -x[0] - x[1]}
show("constrained", secant.minimize(bowl, [1, 1], constraints=below))
show("global", secant.least_squares(wave, [9, 1], bounds=(0.1, 10), search="global"))
