"""The same call through SciPy and through Secant."""

import inspect

import numpy as np
import pytest
from scipy import optimize
from support import ROOT, START, VALLEY, Counted, bowl, rosenbrock, rosenbrock_gradient
from test_least_squares import GUESS, Y, jacobian, residuals

import secant

MANUAL = (ROOT / "docs" / "python.md").read_text().partition("## Coming from SciPy")[2]


@pytest.mark.parametrize(
    "arguments",
    [
        {"fun": lambda x, shift: bowl(x - shift), "args": 2},
        {"jac": rosenbrock_gradient, "tol": 1e-8},
        {"fun": lambda x: (rosenbrock(x), rosenbrock_gradient(x)), "jac": True},
        {"jac": "3-point", "options": {"finite_diff_rel_step": 1e-6}},
        {"jac": "3-point", "options": {"finite_diff_rel_step": [1e-6, 1e-5]}, "method": "BFGS"},
        {"bounds": [(None, 0.5), (0, None)], "method": "L-BFGS-B", "options": {"maxcor": 5}},
        {"bounds": optimize.Bounds([0.1, 0.25], [2, 0.25]), "x0": [1, 0.25]},
        {"method": "BFGS", "options": {"gtol": 1e-4, "c1": 1e-3, "c2": 0.5, "disp": False}},
        {"fun": optimize.rosen, "x0": np.zeros(10), "options": {"maxiter": 100}},
    ],
)
def test_minimize(arguments):
    call = {"fun": rosenbrock, "x0": VALLEY, **arguments}
    ours, theirs = secant.minimize(**call), optimize.minimize(**call)
    assert ours.success
    assert ours.x == pytest.approx(theirs.x, abs=1e-3)
    assert ours.get("fun") == pytest.approx(theirs.get("fun"), abs=1e-6)


@pytest.mark.parametrize(
    "arguments",
    [
        {"jac": jacobian, "method": "lm"},
        {"jac": "3-point", "diff_step": 1e-3},
        {"diff_step": [1e-4, 1e-5]},
        {"bounds": ([0, 0], [2, np.inf])},
        {"bounds": optimize.Bounds([0, 0], [2, 2]), "x_scale": "jac"},
        {"ftol": 1e-10, "xtol": 1e-10, "gtol": 1e-10, "max_nfev": 500, "verbose": 0},
        {"args": (2 * Y,), "x_scale": 2.0},
    ],
)
def test_least_squares(arguments):
    ours = secant.least_squares(residuals, GUESS, **arguments)
    theirs = optimize.least_squares(residuals, GUESS, **arguments)
    assert ours.success
    for name in ("x", "cost", "fun"):
        assert ours[name] == pytest.approx(theirs[name], abs=1e-3)


@pytest.mark.parametrize(("name", "fun"), [("minimize", bowl), ("least_squares", residuals)])
def test_the_manual_names_whatever_scipy_has_and_secant_lacks(name, fun):
    ours, theirs = (
        {*inspect.signature(solve).parameters, *dict(solve(fun, START).items())}
        for solve in (getattr(secant, name), getattr(optimize, name))
    )
    assert [word for word in theirs - ours if f"`{word}`" not in MANUAL] == []


def test_a_fits_callback_gets_the_cost():
    seen = []
    secant.least_squares(
        residuals, GUESS, callback=lambda intermediate_result: seen.append(intermediate_result)
    )
    assert seen[-1].cost == pytest.approx(np.sum(residuals(seen[-1].x) ** 2) / 2)


def test_bfgs_gives_its_inverse_hessian_unasked():
    result = secant.minimize(bowl, START, method="BFGS")
    assert result.hess_inv == pytest.approx(np.eye(2) / 2, abs=1e-3)


def test_ctrl_c_stops_basinhopping():
    def interrupt():
        raise KeyboardInterrupt

    fun, local = Counted(at={9: interrupt}), {"method": secant.scipy_method}
    with pytest.warns(RuntimeWarning), pytest.raises(KeyboardInterrupt) as caught:
        optimize.basinhopping(fun, VALLEY, niter=2, minimizer_kwargs=local)
    assert (fun.calls, caught.value.result.nfev) == (9, 8)
