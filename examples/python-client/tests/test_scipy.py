"""SciPy's spellings, and Secant as SciPy's method."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize
from support import MINIMUM, START, assert_same_run, bowl, rosenbrock, rosenbrock_gradient

import secant


def through_scipy(fun, x0, **arguments):
    return optimize.minimize(fun, x0, method=secant.scipy_method, **arguments)


def naming(method, minimize):
    return {"options": {"method": method}} if minimize is through_scipy else {"method": method}


both_ways = pytest.mark.parametrize("minimize", [secant.minimize, through_scipy])


def test_the_hook_returns_scipys_result():
    result = through_scipy(lambda x, a: bowl(x - a), START, args=(1,), options={"method": "bfgs"})
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.success, result.status, result.method) == (True, 0, "bfgs")
    assert result.x == pytest.approx(np.add(MINIMUM, 1), abs=1e-5)
    assert "nfev" in repr(result)


def test_the_hook_serves_basinhopping():
    local = {"method": secant.scipy_method}
    assert optimize.basinhopping(bowl, START, niter=2, minimizer_kwargs=local).fun < 1e-9


@both_ways
def test_jac_true_and_tol(minimize):
    def fun(x):
        return rosenbrock(x), rosenbrock_gradient(x)

    loose, tight = (minimize(fun, [-1.2, 1], jac=True, tol=tol) for tol in (1e-2, 1e-10))
    assert 0 < loose.njev < tight.njev
    assert tight.x == pytest.approx([1, 1])


@both_ways
@pytest.mark.parametrize(
    "bounds",
    [[(None, 2), (0, None)], optimize.Bounds([-np.inf, 0], [2, np.inf]), optimize.Bounds(0, 2)],
)
def test_bounds(minimize, bounds):
    result = minimize(bowl, START, bounds=bounds, **naming("L-BFGS-B", minimize))
    assert result.x == pytest.approx([2, 0], abs=1e-6)


def test_jac_true_is_safe_on_threads_through_the_hook():
    calls = []

    def fun(x):
        calls.append(x)
        time.sleep(0.001)
        return rosenbrock(x), rosenbrock_gradient(x)

    with ThreadPoolExecutor(4) as pool:
        result = through_scipy(fun, [-1.2, 1], jac=True, options={"workers": pool})
    assert len(calls) == result.nfev
    assert_same_run(result, through_scipy(fun, [-1.2, 1], jac=True, options={"parallelism": 4}))


def test_l_bfgs_b_is_lbfgs():
    result = secant.minimize(bowl, START, method="L-BFGS-B", options={"maxcor": 5})
    assert (result.success, result.method) == (True, "lbfgs")


@both_ways
def test_options(minimize):
    def run(**options):
        return minimize(rosenbrock, [-1.2, 1], jac=rosenbrock_gradient, options=options)

    assert run(maxiter=3, disp=False).nit == 3
    assert run(maxfun=7).nfev == 7
    assert 1e-6 < np.linalg.norm(rosenbrock_gradient(run(gtol=0.1).x)) <= 0.1
    assert_same_run(run(maxiter=None, maxfun=np.inf), run())


@both_ways
def test_both_forms_of_callback(minimize):
    points, iterates = [], []

    def stop_at_the_third(intermediate_result):
        iterates.append(intermediate_result)
        if len(iterates) == 3:
            raise StopIteration

    whole = minimize(rosenbrock, [-1.2, 1], callback=points.append)
    stopped = minimize(rosenbrock, [-1.2, 1], callback=stop_at_the_third)
    assert len(points) == whole.nit
    assert np.array_equal([iterate.x for iterate in iterates], points[:3])
    assert stopped.fun == iterates[-1].fun == rosenbrock(iterates[-1].x)
    assert not stopped.success
    assert "StopIteration" in stopped.message


@both_ways
@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"hess": lambda x: np.eye(2)}, "hess"),
        ({"hessp": lambda x, p: p}, "hessp"),
        ({"options": {"norm": 1}}, "norm"),
    ],
)
def test_what_cannot_be_honoured_is_an_error(minimize, arguments, named):
    with pytest.raises(ValueError, match=named):
        minimize(bowl, START, **arguments)
