import numpy as np
import pytest
from scipy import optimize, sparse
from support import assert_same_run

import secant

T = np.linspace(0, 4, 40)
SIGMA = np.linspace(0.02, 0.1, T.size)
Y = 3 * np.exp(-0.7 * T) + np.random.default_rng(1).normal(0, SIGMA)
GUESS = [1, 1]


def decay(t, height, rate):
    return height * np.exp(-rate * t)


def residuals(p, y=Y):
    return decay(T, *p) - y


def jacobian(p):
    return np.column_stack([decay(T, 1, p[1]), -T * decay(T, *p)])


@pytest.mark.parametrize("loss", ["linear", "huber", "soft_l1", "cauchy"])
def test_results_mean_what_scipys_do(loss):
    spoiled = Y + 2 * (np.arange(T.size) % 13 == 5)
    arguments = {"loss": loss, "f_scale": 0.1, "kwargs": {"y": spoiled}, "x_scale": [3, 1]}
    ours = secant.least_squares(residuals, GUESS, **arguments)
    theirs = optimize.least_squares(residuals, GUESS, ftol=1e-14, **arguments)
    assert ours.success
    assert ours.x == pytest.approx(theirs.x, rel=1e-4)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-7)
    assert np.array_equal(ours.fun, residuals(ours.x, spoiled))


@pytest.mark.parametrize("jac", [jacobian, lambda p: sparse.csr_array(jacobian(p))])
def test_a_jacobian_is_used(jac):
    fit = secant.least_squares(residuals, GUESS, jac)
    assert fit.njev > 0
    assert_same_run(fit, secant.least_squares(lambda p: (residuals(p), jac(p)), GUESS, jac=True))


def test_vectorized_residuals_are_rows():
    def rows(points):
        return [residuals(p) for p in points]

    fit = secant.least_squares(rows, GUESS, vectorized=True)
    assert_same_run(fit, secant.least_squares(residuals, GUESS))


@pytest.mark.parametrize("absolute", [False, True])
def test_uncertainties_agree_with_curve_fit(absolute):
    fit = secant.least_squares(
        residuals, GUESS, weights=1 / SIGMA, absolute_weights=absolute, names=["height", "rate"]
    )
    x, covariance = optimize.curve_fit(decay, T, Y, GUESS, SIGMA, absolute)
    stderr = np.sqrt(np.diag(covariance))
    assert fit.parameters == pytest.approx({"height": x[0], "rate": x[1]}, rel=1e-5)
    assert fit.covariance == pytest.approx(covariance, rel=1e-3)
    assert fit.stderr == pytest.approx(stderr, rel=1e-3)
    assert fit.correlation == pytest.approx(covariance / np.outer(stderr, stderr), rel=1e-3)
    assert fit.degrees_of_freedom == T.size - 2


def test_a_parameter_on_a_bound_has_no_error():
    fit = secant.least_squares(residuals, GUESS, bounds=(0, [2, np.inf]), method="lm")
    assert (fit.x[0], fit.on_bound) == (2, (0,))
    assert list(np.isnan(fit.stderr)) == [True, False]


def test_parameters_that_only_appear_as_a_product_are_named():
    fit = secant.least_squares(
        lambda p: residuals([p[0] * p[1], p[2]]), [1, 2, 1], names=["gain", "area", "rate"]
    )
    assert (fit.success, fit.unidentifiable) == (True, (0, 1))
    assert list(np.isfinite(fit.stderr)) == [False, False, True]
    assert "gain" in fit.message


def test_an_unfinished_fit_has_no_errors():
    fit = secant.least_squares(residuals, GUESS, max_nfev=2)
    assert (fit.success, fit.nfev, fit.covariance.shape) == (False, 2, (2, 2))
    assert np.isnan(fit.stderr).all()


@pytest.mark.parametrize("loss", ["linear", "huber", "soft_l1", "cauchy"])
def test_an_interrupted_fit_reports_the_servers_cost(loss):
    def interrupt(x):
        raise KeyboardInterrupt

    arguments = {"weights": 1 / SIGMA, "loss": loss, "f_scale": 2}
    with pytest.warns(RuntimeWarning, match="Ctrl-C"):
        ours = secant.least_squares(residuals, GUESS, callback=interrupt, **arguments)
    servers = secant.least_squares(residuals, GUESS, max_nfev=ours.nfev, **arguments)
    assert np.array_equal(ours.fun, servers.fun)
    assert ours.cost == pytest.approx(servers.cost, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"fun": lambda p: np.ones(3 if list(p) == GUESS else 5)}, "3.*5|5.*3"),
        ({"fun": lambda p: []}, "vector"),
        ({"jac": lambda p: jacobian(p).T}, r"\(40, 2\), not \(2, 40\)"),
        ({"weights": [1, 2]}, "weights"),
        ({"loss": "arctan"}, "loss must be one of"),
        ({"f_scale": 0}, "loss_scale"),
        ({"bounds": [(0, 1)] * 3}, "bounds"),
        ({"x_scale": [1, 2, 3]}, "x_scale"),
    ],
)
def test_bad_input_is_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        secant.least_squares(**{"fun": residuals, "x0": GUESS, **arguments})
