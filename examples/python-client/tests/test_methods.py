"""The papers' methods and their options, as a Python caller reaches them."""

import numpy as np
import pytest

import secant

METHODS = [
    "bfgs",
    "dfp",
    "modified_bfgs",
    "modified_dfp",
    "lbfgs",
    "moghrabi_lm",
    "multistep_a2",
    "multistep_e1",
    "multistep_e2",
    "multistep_e3",
    "nssr1",
    "ssr1",
]


def rosenbrock(x):
    valley, rest = x[1::2] - x[::2] ** 2, 1 - x[::2]
    g = np.empty_like(x)
    g[::2], g[1::2] = -400 * valley * x[::2] - 2 * rest, 200 * valley
    return np.sum(100 * valley**2 + rest**2), g


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("jac", [True, None])
def test_every_method_solves_rosenbrock(method, jac):
    fun = rosenbrock if jac else lambda x: rosenbrock(x)[0]
    result = secant.minimize(fun, [-1.2, 1], method=method, jac=jac)
    assert (result.success, result.method) == (True, method)
    assert result.x == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("lbfgs", {"memory": 2}),
        ("moghrabi_lm", {"memory": 3}),
        ("multistep_e2", {"centred": True}),
        ("modified_bfgs", {"correction": "along_gradient_change"}),
        ("dfp", {"initial_scaling": True}),
        ("bfgs", {"line_search": "strong_wolfe", "curvature": 0.1}),
    ],
)
def test_options_change_the_run(method, options):
    plain, tuned = (
        secant.minimize(rosenbrock, [-1.2, 1], method=method, jac=True, options=given)
        for given in (None, options)
    )
    assert tuned.success
    assert not np.array_equal(plain.x, tuned.x)


def test_lbfgs_solves_rosenbrock_in_a_million_variables():
    result = secant.minimize(rosenbrock, np.tile([-1.2, 1], 500_000), method="lbfgs", jac=True)
    assert result.status == "converged"
    assert result.nfev <= 100
    assert np.abs(result.x - 1).max() < 1e-6
