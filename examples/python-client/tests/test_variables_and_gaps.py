"""Logarithmic variables, and residuals that are missing, complex or not a vector."""

from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np
import pytest
from support import Counted, assert_same_run, logged
from test_least_squares import GUESS, SIGMA, T, Y, jacobian, residuals

import secant

MISSING = np.arange(T.size) % 7 == 3
SPOILED = np.where(MISSING, np.nan, Y)


def masked(p):
    return residuals(p, np.ma.masked_invalid(SPOILED))


def assert_same_fit(one, other):
    assert (one.success, one.failed_evaluations) == (True, 0)
    assert one.degrees_of_freedom == other.degrees_of_freedom
    assert one.x == pytest.approx(other.x, rel=1e-5)
    assert one.cost == pytest.approx(other.cost, rel=1e-8)
    assert one.stderr == pytest.approx(other.stderr, rel=1e-3)


def test_log_keeps_the_callers_units():
    seen = []

    def decades(x):
        seen.append(x[0])
        return (np.log10(x[0]) + 9) ** 2 + (x[1] + 1) ** 2

    result = secant.minimize(decades, [1, 1], log=[True, False])
    assert result.x / [1e-9, -1] == pytest.approx(1, rel=1e-3)
    assert min(seen) > 0
    plain = secant.least_squares(residuals, GUESS)
    assert_same_fit(secant.least_squares(residuals, GUESS, jacobian, log=True), plain)


@pytest.mark.parametrize(
    ("arguments", "error", "named"),
    [
        ({"log": [True]}, ValueError, "log has shape"),
        ({"log": ["height", "rate"]}, TypeError, "log must be"),
        ({"log": True, "x0": [1, 0]}, ValueError, "positive"),
        ({"log": True, "bounds": (-1, 9)}, ValueError, "positive"),
    ],
)
def test_a_bad_log_is_named(arguments, error, named):
    with pytest.raises(error, match=named):
        secant.least_squares(**{"fun": residuals, "x0": GUESS, **arguments})


@pytest.mark.parametrize("jac", [None, jacobian])
@pytest.mark.parametrize(
    ("fun", "weights"),
    [
        (lambda p: residuals(p, SPOILED), ~MISSING / SIGMA),
        (lambda p: residuals(p, np.where(MISSING, np.inf, Y)), ~MISSING / SIGMA),
        (masked, 1 / SIGMA),
        (lambda p: masked(p).reshape(5, 8), 1 / SIGMA.reshape(5, 8)),
        (lambda p: list(masked(p)), 1 / SIGMA),
    ],
)
def test_gaps_are_left_out(fun, weights, jac):
    kept = ~MISSING
    fit = secant.least_squares(fun, GUESS, jac, weights=weights)
    without = secant.least_squares(lambda p: residuals(p)[kept], GUESS, weights=1 / SIGMA[kept])
    assert_same_fit(fit, without)
    assert np.array_equal(np.isfinite(fit.fun), kept)
    assert (fit.njev > 0) == (jac is not None)


@pytest.mark.parametrize(("fun", "weights"), [(masked, None), (masked, 2), (residuals, 2)])
def test_what_the_start_showed_survives_in_the_journal(fun, weights, journal):
    counted = Counted(fun)
    whole = secant.least_squares(counted, GUESS, weights=weights)
    assert counted.calls == whole.nfev
    for budget in (1, 5, None, None):
        fit = secant.least_squares(
            counted, GUESS, weights=weights, journal=journal, max_nfev=budget
        )
    assert (fit.x.tolist(), fit.cost) == (whole.x.tolist(), whole.cost)
    assert counted.calls == 2 * whole.nfev


def test_only_the_starts_mask_counts_however_late_it_comes(journal):
    def fun(p):
        if list(p) == GUESS:
            sleep(0.1)
        return np.ma.masked_where((p[1] < 0.8) & (T > 1), masked(p))

    with ThreadPoolExecutor(5) as pool:
        fit = secant.least_squares(fun, GUESS, workers=pool, journal=journal, max_nfev=40)
    failures = [e["x"][1] for e in logged(journal) if e["f"] == "NaN"]
    assert fit.failed_evaluations == len(failures) > 0
    assert max(failures) < 0.8 <= fit.x[1]


def test_one_weight_applies_to_all():
    def fit(weights):
        return secant.least_squares(residuals, GUESS, weights=weights, absolute_weights=True)

    assert_same_run(fit(20), fit(np.full(T.size, 20)))


@pytest.mark.parametrize("weights", [1, 1 / SIGMA])
@pytest.mark.parametrize("jac", [None, lambda p: jacobian(p) * np.exp(1j * T)[:, None]])
def test_a_complex_residual_counts_as_two(weights, jac):
    def turned(p):
        return masked(p) * np.exp(1j * T)

    fit = secant.least_squares(turned, GUESS, jac, weights=weights)
    real = secant.least_squares(masked, GUESS, weights=weights)
    assert fit.x == pytest.approx(real.x, rel=1e-5)
    assert fit.degrees_of_freedom == 2 * (~MISSING).sum() - 2
    assert np.array_equal(fit.fun.view(complex)[~MISSING], turned(fit.x).compressed())


def test_log_false_keeps_a_fit_between_wide_bounds_linear():
    def residuals(p):
        return np.log(p / [1e-7, 1e5])

    noticed, linear = (
        secant.least_squares(residuals, [0.3, 0.7], bounds=(1e-9, 1e9), log=log)
        for log in (None, False)
    )
    assert noticed.success and linear.success
    assert 2 * noticed.nfev < linear.nfev
