"""The table in Sun, "A Quasi-Newton Algorithm without Calculating Derivatives"."""

import numpy as np

import secant


def index(x):
    return np.arange(1, x.size + 1)


def beale(x):
    return np.sum(([1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** np.arange(1, 4))) ** 2)


def brown_badly_scaled(x):
    return (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x[0] * x[1] - 2) ** 2


def brown_dennis(x):
    t = np.arange(1, 21) / 5
    terms = (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2
    return np.sum(terms**2)


def broyden_tridiagonal(x):
    padded = np.pad(x, 1)
    return np.sum(((3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1) ** 2)


def cragg(x):
    a, b, c, d = x
    return (np.exp(a) - b) ** 4 + 100 * (b - c) ** 6 + np.tan(c - d) ** 4 + a**8 + (d - 1) ** 2


def dixon(x):
    return (1 - x[0]) ** 2 + (1 - x[-1]) ** 2 + np.sum((x[:-1] ** 2 - x[1:]) ** 2)


def powell(x):
    a, b, c, d = x.reshape(-1, 4).T
    return np.sum((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)


def helical_valley(x):
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + (0.5 if x[0] < 0 else 0)
    return 100 * ((x[2] - 10 * turn) ** 2 + (np.hypot(x[0], x[1]) - 1) ** 2) + x[2] ** 2


def hilbert(x):
    return np.sum(np.outer(x, x) / (np.add.outer(index(x), index(x)) - 1))


def penalty(x):
    return 1e-5 * np.sum((x - 1) ** 2) + (np.sum(x**2) - 0.25) ** 2


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def tridia(x):
    return np.sum(index(x)[1:] * (2 * x[1:] - x[:-1]) ** 2)


def trigonometric(x):
    return np.sum((x.size - np.sum(np.cos(x)) + index(x) * (1 - np.cos(x)) - np.sin(x)) ** 2)


def variably_dimensioned(x):
    moment = np.sum(index(x) * (x - 1))
    return np.sum((x - 1) ** 2) + moment**2 + moment**4


def wood(x):
    a, b, c, d = x
    valleys = 100 * (b - a * a) ** 2 + (1 - a) ** 2 + 90 * (d - c * c) ** 2 + (1 - c) ** 2
    return valleys + 10 * (b + d - 2) ** 2 + 0.1 * (b - d) ** 2


# The function, its start, its minimum, and the paper's evaluations.
TABLE = [
    (beale, [1, 1], 0, 81),
    (brown_badly_scaled, [1, 1], 0, 58),
    (brown_dennis, [25, 5, -5, -1], 85822.2016263563, 209),
    (broyden_tridiagonal, [-1] * 10, 0, 845),
    (cragg, [1, 2, 2, 2], 0, 455),
    (dixon, [-2] * 10, 0, 971),
    (powell, [3, -1, 0, 1], 0, 387),
    (powell, [3, -1, 0, 1] * 8, 0, 3062),
    (powell, [3, -1, 0, 1] * 16, 0, 6327),
    (helical_valley, [-1, 0, 0], 0, 314),
    (hilbert, [-4, -2, -1.333, -1], 0, 47),
    (penalty, range(1, 5), 2.24997750090e-5, 653),
    (penalty, range(1, 11), 7.08765146709e-5, 4231),
    (rosenbrock, [-1.2, 1], 0, 124),
    (tridia, [1] * 10, 0, 255),
    (tridia, [1] * 50, 0, 5053),
    (trigonometric, [1 / 5] * 5, 0, 355),
    (variably_dimensioned, 1 - np.arange(1, 21) / 20, 0, 896),
    (variably_dimensioned, 1 - np.arange(1, 51) / 50, 0, 1871),
    (wood, [-3, -1, -3, -1], 0, 354),
]


def test_ngocssr1_solves_every_row_within_the_papers_total():
    total = 0
    for fun, x0, minimum, published in TABLE:
        target = minimum + 1e-10 * max(1, minimum)
        with np.errstate(all="ignore"):
            result = secant.minimize(fun, x0, method="ngocssr1", target=target, tol=0)
        print(f"{fun.__name__:22} n={len(x0):<3} {result.nfev:6} (paper: {published})")
        assert result.status == "target_reached", (fun.__name__, result.message)
        assert result.fun == fun(result.x) <= target
        total += result.nfev
    print(f"total: {total}")
    assert total <= sum(row[-1] for row in TABLE) == 26_548
