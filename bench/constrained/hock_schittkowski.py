"""The constrained problems of Hock and Schittkowski, "Test Examples for Nonlinear Programming
Codes", as S2MPJ has them."""

import numpy as np
from optiprofiler.problem_libs.s2mpj import s2mpj_load

from bench.compare.problem import Array

from .problem import Limits, Problem

# The lowest feasible value known, by the problem's number: the published one, or what SLSQP finds
# from several starts if that is lower or has more digits.
# fmt: off
BEST: dict[int, float] = {
    6: 0, 7: -1.73205081, 8: -1, 9: -0.5, 10: -1, 11: -8.49846422, 12: -30, 13: 1, 14: 1.39346498,
    15: 306.5, 16: 0.25, 17: 1, 18: 5, 19: -6961.81388, 20: 38.1987298, 21: -99.96, 22: 1, 23: 2,
    24: -1, 26: 0, 27: 0.04, 28: 0, 29: -22.627417, 30: 1, 31: 6, 32: 1, 33: -4.58578644,
    34: -0.834032445, 35: 0.111111111, 36: -3300, 37: -3456, 39: -1, 40: -0.25, 41: 1.92592593,
    42: 13.8578644, 43: -44, 44: -15, 46: 0, 47: -0.0267141827, 48: 0, 49: 0, 50: 0, 51: 0,
    52: 5.32664756, 53: 4.09302326, 54: -0.908074758, 55: 6.33333333, 56: -3.456, 57: 0.0284596697,
    59: -7.80278947, 60: 0.0325682003, 61: -143.646142, 62: -26272.5145, 63: 961.715172,
    64: 6299.84243, 65: 0.953528857, 66: 0.518163274, 67: -1162.11927, 68: -0.920425004,
    69: -956.712887, 70: 0.00749846357, 71: 17.0140173, 72: 727.679358, 73: 29.8943782,
    74: 5126.49811, 75: 5174.4127, 76: -4.68181818, 77: 0.241505129, 78: -2.91970041,
    79: 0.0787768209, 80: 0.0539498478, 81: 0.0539498478, 83: -30665.5387, 84: -5280335.13,
    85: -2.21560469, 86: -32.348679, 87: 8996.88, 88: 1.36265681, 89: 1.36265681, 90: 1.36265681,
    91: 1.36265681, 92: 1.36265681, 93: 135.075963, 95: 0.0156195252, 96: 0.0156195252,
    97: 3.13580912, 98: 3.13580912, 99: -831079892, 100: 680.630057, 101: 1809.76477,
    102: 911.880572, 103: 543.667959, 104: 3.95116344, 105: 1136.3073, 106: 7049.24802,
    107: 5055.0118, 108: -0.866025404, 109: 5362.06918, 111: -47.7610909, 112: -47.7610909,
    113: 24.3062091, 114: -1768.80696, 116: 97.5875096, 117: 32.348679, 118: 664.82045,
    119: 244.899698, 268: 0,
}
# fmt: on


def load(number: int) -> Problem:
    source = s2mpj_load(f"HS{number}")

    def simulate(x: Array) -> Array:
        return np.concatenate([[source.fun(x)], source.cub(x), source.ceq(x)])

    return Problem(
        source.name,
        simulate,
        source.x0.clip(source.xl, source.xu),
        Limits(source.xl, source.xu, np.ones(source.n)),
        np.vstack([source.aub, source.aeq]),
        _limits(source.bub, source.beq),
        _limits(np.zeros(source.m_nonlinear_ub), np.zeros(source.m_nonlinear_eq)),
        BEST[number],
    )


def _limits(at_most: Array, exactly: Array) -> Limits:
    upper = np.append(at_most, exactly)
    return Limits(np.append(np.full(at_most.size, -np.inf), exactly), upper, np.ones(upper.size))
