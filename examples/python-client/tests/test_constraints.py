"""Constraints in each spelling, and what a result says of them."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint
from support import START, assert_same_run, bowl, logged

import secant
from secant.v1 import secant_pb2

# The nearest point of the unit disc to the bowl's centre, and the multiplier of x @ x <= 1.
ON_DISC = np.array([3, -1]) / np.sqrt(10)
DISC_MULTIPLIER = 1 - np.sqrt(10)
DISC = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)


def through_scipy(fun, x0, **arguments):
    return optimize.minimize(fun, x0, method=secant.scipy_method, **arguments)


def offsets(x):
    return x - [3, -1]


def slope(x):
    return 2 * offsets(x)


both_ways = pytest.mark.parametrize("minimize", [secant.minimize, through_scipy])


@both_ways
def test_dictionaries_give_slsqps_answer_and_multipliers(minimize):
    call = {
        "fun": lambda x: (x[0] - 4) ** 2 + (x[1] - 3) ** 2,
        "x0": (1, 0),
        "bounds": ((0, None), (0, None)),
        "constraints": (
            {"type": "ineq", "fun": lambda x: x[0] + 1},
            {"type": "INEQ", "fun": lambda x, a, b: a - x[0] - b * x[1], "args": (5, 2)},
        ),
    }
    ours, theirs = minimize(**call), optimize.minimize(**call, method="SLSQP")
    assert ours.success
    assert ours.x == pytest.approx(theirs.x, abs=1e-5)
    assert ours.multipliers == pytest.approx([0, 2], abs=1e-3)
    assert ours.maxcv < 1e-7
    assert [c.active for c in ours.constraints] == [False, True]


@both_ways
@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_a_call_written_for_trust_constr(minimize, matrix):
    call = {
        "jac": optimize.rosen_der,
        "bounds": optimize.Bounds([0, -0.5], [1, 2]),
        "constraints": [
            LinearConstraint(matrix([[1.0, 3], [3, 1]]), [-np.inf, 1.5], [2, 1.5]),
            NonlinearConstraint(
                lambda x: [x[0] ** 2 + x[1], x[0] ** 2 - x[1]],
                -np.inf,
                1,
                jac=lambda x: matrix([[2 * x[0], 1], [2 * x[0], -1]]),
                hess=optimize.BFGS(),
            ),
        ],
    }
    result = minimize(optimize.rosen, [0.5, 0], **call)
    on_line = optimize.minimize_scalar(lambda t: optimize.rosen([t, 1.5 - 3 * t]), (0.4, 0.5))
    assert result.success
    assert result.njev > 0
    assert result.fun == pytest.approx(on_line.fun, rel=1e-6)
    assert [c.name for c in result.constraints] == [
        f"constraints[{i}][{j}]" for i in (0, 1) for j in (0, 1)
    ]
    assert [c.active for c in result.constraints] == [False, True, False, False]


@pytest.mark.parametrize(
    "call",
    [
        {"fun": bowl, "constraints": DISC},
        {"fun": bowl, "constraints": SimpleNamespace(fun=lambda x: x @ x, lb=None, ub=[1])},
        {"fun": bowl, "jac": slope, "constraints": (DISC,)},
        {"fun": lambda x: (bowl(x), x @ x)},
        {"fun": lambda x: (bowl(x), [x @ x]), "jac": lambda x: (slope(x), 2 * x)},
        {"fun": lambda x: (bowl(x), x @ x), "jac": lambda x: (slope(x), None)},
        {"fun": lambda x: ((bowl(x), x @ x), (slope(x), [2 * x])), "jac": True},
        {"fun": lambda xs: (bowl(xs.T), (xs**2).sum(axis=1)), "vectorized": True},
        {"fun": lambda xs: bowl(xs.T), "vectorized": True, "constraints": DISC},
        {
            "fun": lambda xs: (bowl(xs.T), (xs**2).sum(axis=1)),
            "jac": lambda xs: (slope(xs), 2 * xs),
            "vectorized": True,
            "parallelism": 3,
        },
    ],
)
def test_each_spelling_of_one_problem(call):
    result = secant.minimize(x0=START, **{"constraints": secant.Outputs(upper=1), **call})
    assert result.success
    assert result.x == pytest.approx(ON_DISC, abs=1e-4)
    assert result.multipliers == pytest.approx([DISC_MULTIPLIER], rel=1e-2)
    assert bool(result.njev) == ("jac" in call)


def test_outputs_mix_with_the_others_in_the_order_given():
    constraints = [
        {"type": "ineq", "fun": lambda x: x + 5, "name": "floor"},
        secant.Outputs([None, -9], [1, 9], names=["area", "height"], tolerance=[1e-5, None]),
        LinearConstraint([1, 1], ub=7),
    ]
    result = secant.minimize(lambda x: (bowl(x), [x @ x, x[1]]), START, constraints=constraints)
    x, area = result.x, result.constraints[2]
    assert {c.name: c.value for c in result.constraints} == pytest.approx(
        {
            "floor[0]": x[0] + 5,
            "floor[1]": x[1] + 5,
            "area": x @ x,
            "height": x[1],
            "constraints[2]": x.sum(),
        }
    )
    assert (area.active, area.lower, area["upper"], area.tolerance) == (True, -np.inf, 1, 1e-5)
    assert result.multipliers == pytest.approx([0, 0, DISC_MULTIPLIER, 0, 0], rel=1e-2)


@pytest.mark.parametrize(
    "call",
    [
        {"fun": offsets, "constraints": DISC},
        {"fun": lambda x: (offsets(x), x @ x)},
        {"fun": lambda x: (offsets(x), x @ x), "jac": lambda x: (np.eye(2), 2 * x)},
    ],
)
def test_a_fit_takes_them_too(call):
    fit = secant.least_squares(x0=START, **{"constraints": secant.Outputs(upper=1), **call})
    assert fit.success
    assert fit.x == pytest.approx(ON_DISC, abs=1e-4)
    assert fit.multipliers == pytest.approx([DISC_MULTIPLIER / 2], rel=1e-2)


def test_a_point_is_one_call_of_each_and_keeps_to_the_linear_ones():
    of_fun, of_constraint = [], []

    def fun(x):
        of_fun.append(x.tolist())
        value = x @ (x * [1, 2, 3])
        x[:] = np.nan
        return value

    def constraint(x):
        of_constraint.append(x.tolist())
        return 0.25 - x[:2] ** 2

    constraints = [{"type": "ineq", "fun": constraint}, LinearConstraint(np.ones(3), 1, 1)]
    result = secant.minimize(fun, [1, 1, 1], constraints=constraints)
    assert result.x == pytest.approx([0.5, 0.3, 0.2], abs=1e-4)
    assert of_fun == of_constraint
    assert len(of_fun) == result.nfev
    assert np.sum(of_fun, axis=1) == pytest.approx(1, abs=1e-12)


def test_constraints_that_cannot_be_met():
    apart = [DISC, {"type": "ineq", "fun": lambda x: x[0] - 2, "name": "reach"}]
    result = secant.minimize(bowl, START, constraints=apart)
    assert (result.status, result.success) == ("infeasible", False)
    assert result.maxcv == pytest.approx(max(result.x @ result.x - 1, 2 - result.x[0]))
    assert "violated by" in str(result)
    theirs = through_scipy(bowl, START, constraints=apart)
    assert (theirs.status, theirs.reason, theirs.maxcv) == (4, "infeasible", result.maxcv)


def test_scipys_option_sets_the_tolerance():
    result = through_scipy(bowl, START, constraints=DISC, options={"catol": 1e-3})
    assert result.constraints[0].tolerance == 1e-3


def test_no_constraints_are_none():
    plain = secant.minimize(bowl, START)
    assert (plain.maxcv, plain.multipliers.size, plain.constraints) == (0, 0, ())
    for nothing in (None, [], LinearConstraint(np.empty((0, 2)))):
        assert_same_run(secant.minimize(bowl, START, constraints=nothing), plain)
    empty = secant.minimize(bowl, START, constraints={"type": "eq", "fun": lambda x: []})
    assert (empty.success, empty.maxcv) == (True, 0)


def test_keep_feasible_is_not_promised():
    wary = NonlinearConstraint(DISC.fun, -np.inf, 1, keep_feasible=True)
    with pytest.warns(RuntimeWarning, match="keep_feasible") as caught:
        assert secant.minimize(bowl, [0, 0], constraints=wary).success
    assert caught[0].filename == __file__


def test_scipy_is_not_needed():
    code = """
import sys, secant
floor = {"type": "ineq", "fun": lambda x: x - 1}
assert secant.minimize(lambda x: x @ x, [3], constraints=floor).success
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_field_of_an_answer_reaches_the_journal(journal):
    """A field that the contract gains fails this until the package sends it."""

    def constraint(x):
        calls.append(x)
        if len(calls) == 2:
            raise secant.EvaluationFailed("no licence")
        return x

    calls = []
    both = {"type": "ineq", "fun": constraint, "jac": lambda x: np.eye(2)}
    secant.minimize(bowl, START, jac=slope, constraints=both, journal=journal)
    keys = {key for record in logged(journal) for key in record}
    journal.unlink()
    secant.least_squares(offsets, START, jac=lambda x: np.eye(2), journal=journal)
    keys |= {key for record in logged(journal) for key in record}
    assert set(secant_pb2.Answer.DESCRIPTOR.fields_by_name) <= keys


@pytest.mark.parametrize(
    ("constraints", "error", "words"),
    [
        (np.sum, TypeError, r"constraints\[0\] must be a LinearConstraint"),
        ([DISC, optimize.Bounds(0, 1)], TypeError, r"constraints\[1\] must be"),
        ({"fun": np.sum}, ValueError, "'eq' or 'ineq'"),
        ({"type": "eq"}, TypeError, "needs a function"),
        ({"type": "eq", "fun": np.sum, "jac": True}, TypeError, "jac must be a function"),
        ({"type": "eq", "fun": lambda x: None}, TypeError, "must return real numbers"),
        ({"type": "ineq", "fun": lambda x: x[0] > 1}, TypeError, "numbers that are limited"),
        ({"type": "eq", "fun": lambda x: x[: 1 + (x[0] == 1)]}, ValueError, "at earlier points"),
        (LinearConstraint([1, 1, 1], 0, 1), ValueError, "x0 has 2 variables"),
        (LinearConstraint([1, np.nan], 0, 1), ValueError, "finite"),
        (NonlinearConstraint(np.sum, 2, 1), ValueError, "between the limits 2 and 1"),
        (NonlinearConstraint(np.sum, np.nan, 1), ValueError, "between the limits nan"),
        (NonlinearConstraint(np.abs, [0] * 3, 1), ValueError, "2 constrained values, but .* 3"),
        (secant.Outputs([0, 0], [1, 1, 1]), ValueError, "lower has 2, upper has 3"),
        (secant.Outputs([0, 0], names=["a"]), ValueError, "names has 1"),
        (secant.Outputs(0, names=["a", "a"]), ValueError, "distinct"),
        (secant.Outputs("low"), TypeError, "real numbers"),
        (secant.Outputs(0, tolerance=-1), ValueError, "tolerance"),
        ([secant.Outputs(0), secant.Outputs(1)], ValueError, "several Outputs"),
        (secant.Outputs(0), TypeError, r"must return \(f, c\)"),
    ],
)
def test_a_bad_constraint_is_named(constraints, error, words):
    with pytest.raises(error, match=words):
        secant.minimize(bowl, START, constraints=constraints)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ({"method": "SLSQP"}, ValueError, "leave it out"),
        ({"method": "bfgs"}, ValueError, "auto"),
        ({"jac": slope}, TypeError, r"\(gradient, c_jacobian\)"),
        ({"jac": True}, TypeError, r"\(\(f, c\), \(gradient, c_jacobian\)\)"),
        ({"jac": lambda x: (slope(x), np.eye(2))}, ValueError, r"shape \(1, 2\), not \(2, 2\)"),
    ],
)
def test_a_call_that_does_not_suit_them_is_explained(call, error, words):
    with pytest.raises(error, match=words):
        secant.minimize(lambda x: (bowl(x), x @ x), START, constraints=secant.Outputs(0), **call)
