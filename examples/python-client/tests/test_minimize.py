import time
import traceback

import numpy as np
import pytest
from support import MINIMUM, START, assert_same_run, bowl, rosenbrock, rosenbrock_gradient

import secant
from secant._wire import enum_values


@pytest.mark.parametrize("x0", [[1, 1], (1.0, 1.0), np.array([1, 1]), np.ones(4, "f4")[::2]])
def test_x0_may_be_any_vector(x0):
    result = secant.minimize(bowl, x0)
    assert result.success
    assert result.x == pytest.approx(MINIMUM, abs=1e-5)
    assert list(x0) == START


@pytest.mark.parametrize("wrap", [np.asarray, np.atleast_2d, np.longdouble, list, np.sum])
def test_scalar_x0_and_array_like_f(wrap):
    result = secant.minimize(lambda x: wrap((x - 3) ** 2), 1)
    assert type(result.fun) is float
    assert result.x == pytest.approx([3], abs=1e-5)


def test_fun_may_overwrite_its_argument_and_reuse_its_output():
    value, gradient = np.empty(1), np.empty(2)

    def fun(x):
        value[0] = rosenbrock(x)
        x[:] = np.nan
        return value

    def jac(x):
        gradient[:] = rosenbrock_gradient(x)
        x[:] = np.nan
        return gradient

    assert_same_run(secant.minimize(fun, [-1.2, 1]), secant.minimize(rosenbrock, [-1.2, 1]))
    assert_same_run(
        secant.minimize(fun, [-1.2, 1], jac=jac),
        secant.minimize(rosenbrock, [-1.2, 1], jac=rosenbrock_gradient),
    )


@pytest.mark.parametrize("error", [KeyError("mesh"), StopIteration(), SystemExit(3)])
def test_an_exception_reaches_the_caller_with_its_traceback(error):
    calls = []

    def simulator(x):
        calls.append(x)
        if len(calls) == 3:
            raise error
        return bowl(x)

    with pytest.raises(type(error)) as caught:
        secant.minimize(simulator, START)
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "simulator"
    assert len(calls) == 3


@pytest.mark.parametrize("method", sorted(set(enum_values("Method")) - {"levenberg_marquardt"}))
def test_every_method_returns_an_evaluated_pair(method):
    seen = {}

    def fun(x):
        return seen.setdefault(x.tobytes(), rosenbrock(x))

    result = secant.minimize(fun, [-1.2, 1], method=method.upper().replace("_", "-"))
    assert seen[result.x.tobytes()] == result.fun < 1e-6
    assert method in ("auto", result.method)


def test_a_budget_is_never_exceeded():
    values = []

    def fun(x):
        values.append(np.sum(np.arange(1, 21) * (x - 1) ** 4))
        return values[-1]

    result = secant.minimize(fun, np.zeros(20), max_evaluations=10)
    assert (result.status, result.success) == ("evaluation_limit", False)
    assert result.nfev == len(values) <= 10
    assert result.fun == min(values)


def test_gradients_come_from_jac_or_beside_the_value():
    apart = secant.minimize(rosenbrock, [-1.2, 1], jac=rosenbrock_gradient)
    paired = secant.minimize(lambda x: (rosenbrock(x), rosenbrock_gradient(x)), [-1.2, 1], jac=True)
    assert apart.success
    assert apart.njev > 0
    assert_same_run(apart, paired)


@pytest.mark.parametrize("args", [(2.0,), 2.0])
def test_args_reach_fun_and_jac(args):
    result = secant.minimize(lambda x, a: (x - a) ** 2, 0, args, jac=lambda x, a: 2 * (x - a))
    assert result.x == pytest.approx([2])


@pytest.mark.parametrize(
    "failure", [np.nan, np.inf, np.ma.masked, secant.EvaluationFailed("\udcff")]
)
def test_a_run_steps_around_failed_points(failure):
    def fun(x):
        if x[0] > 0:
            return 10 * x[0] - np.log(x[0])
        if isinstance(failure, Exception):
            raise failure
        return failure

    result = secant.minimize(fun, 0.5, method="bfgs")
    assert result.x == pytest.approx([0.1], abs=1e-4)
    assert result.failed_evaluations > 0


@pytest.mark.parametrize("jac", [None, "apart", "paired"])
def test_vectorized_gives_the_same_run_in_one_call_a_round(jac):
    shapes = []

    def values(points):
        shapes.append(points.shape)
        return rosenbrock(points.T)

    def gradients(points):
        return rosenbrock_gradient(points.T).T

    fun = (lambda points: (values(points), gradients(points))) if jac == "paired" else values
    given = {None: None, "apart": gradients, "paired": True}[jac]
    result = secant.minimize(fun, [-1.2, 1], jac=given, vectorized=True)
    assert_same_run(result, secant.minimize(rosenbrock, [-1.2, 1], jac=jac and rosenbrock_gradient))
    assert len(shapes) == result.rounds
    assert sum(rows for rows, _ in shapes) == result.nfev


def test_a_time_limit_returns_the_best_point():
    values = []

    def slow(x):
        time.sleep(0.05)
        values.append(rosenbrock(x))
        return values[-1]

    result = secant.minimize(slow, [-1.2, 1], time_limit=0.3)
    assert (result.status, result.fun, result.nfev) == ("stopped", min(values), len(values))
    assert "time limit" in result.message


def test_a_time_limit_cuts_a_replay_short(journal):
    finished, seen = secant.minimize(rosenbrock, [-1.2, 1], journal=journal), []
    result = secant.minimize(
        pytest.fail, [-1.2, 1], journal=journal, time_limit=1e-9, callback=seen.append
    )
    assert (result.status, result.nfev, seen) == ("stopped", finished.nfev, [])
    assert result.fun <= finished.fun


def test_an_infinite_budget_is_not_the_default_one(server):
    def gorge(x):
        return 1e8 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2

    def enough(intermediate_result):
        if intermediate_result.nfev > 3000:
            raise StopIteration

    result = secant.minimize(
        gorge, [-1.2, 1], method="lbfgs", max_evaluations=np.inf, callback=enough, server=server
    )
    assert result.nfev > 3000


def test_a_result_reads_as_a_dictionary():
    result = secant.minimize(bowl, START)
    assert dict(result)["nfev"] == result["nfev"] == result.nfev
    assert "x" in result
    assert "jac" not in result


def test_restarts_are_reported():
    assert secant.minimize(rosenbrock, [-1.2, 1], method="nssr1").restarts > 0


def test_names_and_inverse_hessian():
    result = secant.minimize(bowl, START, method="bfgs", names=["a", "b"], hess_inv=True)
    assert result.parameters == pytest.approx({"a": 3, "b": -1}, abs=1e-5)
    assert result.hess_inv.shape == (2, 2)
    assert result["x"] is result.x
    assert result.message in str(result)


def test_options_take_the_contracts_names():
    options = {"line_search": "strong-wolfe", "curvature": 0.1, "max_iterations": 3}
    result = secant.minimize(rosenbrock, [-1.2, 1], method="bfgs", options=options)
    assert (result.status, result.nit) == ("iteration_limit", 3)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"x0": []}, "x0"),
        ({"x0": [[1, 2], [3, 4]]}, "x0"),
        ({"x0": ["1", "2"]}, "x0"),
        ({"x0": [1j, 1]}, "x0"),
        ({"x0": [np.nan, 1]}, "x0"),
        ({"method": "nelder-mead"}, "method must be one of auto, ngocssr1"),
        ({"jac": "cs"}, "jac"),
        ({"jac": True}, "pair"),
        ({"jac": lambda x: [1, 2, 3]}, r"shape \(2,\), not \(3,\)"),
        ({"bounds": [(0, 1)] * 3}, "bounds"),
        ({"bounds": (0, 1)}, "pair"),
        ({"bounds": [(2, 0), (0, 2)]}, "lower"),
        ({"tol": -1}, "tolerance"),
        ({"tol": "tight"}, "tol"),
        ({"options": {"maxitr": 3}}, "unknown option 'maxitr'"),
        ({"options": {"maxfun": 3}, "max_evaluations": 4}, "twice"),
        ({"options": {"memory": 3}}, "^options.memory is not an option"),
        ({"max_evaluations": 0}, "^max_evaluations is 0"),
        ({"max_evaluations": 2.5}, "max_evaluations"),
        ({"max_evaluations": 1e30}, "max_evaluations"),
        ({"names": ["a"]}, "names"),
        ({"names": ["a", "a"]}, "names"),
        ({"workers": 0}, "workers"),
        ({"workers": map}, "workers"),
        ({"parallelism": 0}, "parallelism"),
        ({"timeout": 0}, "timeout"),
        ({"retries": -1}, "retries"),
        ({"journal": 3}, "journal"),
        ({"tag": 3}, "tag"),
        ({"server": "http://127.0.0.1:1"}, "host:port"),
        ({"callback": 3}, "callback"),
        ({"fun": 3}, "fun must be a function"),
        ({"fun": lambda x: None}, "real numbers, not None"),
        ({"fun": lambda x: "1.5"}, "real numbers"),
        ({"fun": lambda x: 1j}, "real numbers"),
        ({"fun": lambda x: x}, "least_squares"),
        ({"fun": np.sum, "vectorized": True}, "one answer a row"),
    ],
)
def test_bad_input_is_named(arguments, named):
    with pytest.raises((TypeError, ValueError), match=named):
        secant.minimize(**{"fun": bowl, "x0": START, **arguments})
