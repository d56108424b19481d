"""Judges the status that ended a run, on the exact values."""

import warnings
from dataclasses import replace
from enum import Enum

import numpy as np
from scipy import optimize

from bench.compare.problem import Array

from .counting import Conditions
from .peers import scipy_constraints
from .problem import Problem

_SUCCESSES = ("converged", "precision_limit")
# A local minimum is the lowest feasible point within this share of each variable's size.
_NEIGHBOURHOOD = 0.05


class Verdict(Enum):
    SUCCESS = "true success"
    INFEASIBLE = "infeasible success"
    FALSE = "false success"  # feasible, but not a local minimum
    DENIED = "denied"  # at the goal, and ended of its own accord without success
    FAILURE = "no success"
    ERROR = "error"


def judge(problem: Problem, conditions: Conditions, x: Array, status: str) -> Verdict:
    outputs = problem.simulate(x)
    feasible = problem.violation(x, outputs) < conditions.violation
    solved = feasible and outputs[0] <= conditions.threshold(problem)
    if status not in _SUCCESSES:
        return Verdict.DENIED if solved and status != "evaluation_limit" else Verdict.FAILURE
    if not feasible:
        return Verdict.INFEASIBLE
    if solved or outputs[0] - _lowest_nearby(problem, x) <= conditions.share_of_gap * problem.gap:
        return Verdict.SUCCESS
    return Verdict.FALSE


def _lowest_nearby(problem: Problem, x: Array) -> float:
    """Runs SLSQP from beside x, since it would never leave a saddle."""
    sizes = np.maximum(abs(x), abs(problem.x0))
    reach = _NEIGHBOURHOOD * np.where(sizes > 0, sizes, problem.bounds.unit)
    lower = np.maximum(-1, (problem.bounds.lower - x) / reach)
    upper = np.minimum(1, (problem.bounds.upper - x) / reach)
    lowest = np.inf

    def outputs(step: Array) -> Array:
        nonlocal lowest
        point = x + reach * step
        values = problem.simulate(point)
        if problem.violation(point, values) < 1e-8:
            lowest = min(lowest, values[0])
        return values

    steps = replace(
        problem,
        coefficients=problem.coefficients * reach,
        linear=replace(
            problem.linear,
            lower=problem.linear.lower - problem.coefficients @ x,
            upper=problem.linear.upper - problem.coefficients @ x,
        ),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        optimize.minimize(
            lambda step: outputs(step)[0] / problem.gap,
            0.1 * np.random.default_rng(0).uniform(lower, upper),
            method="SLSQP",
            bounds=optimize.Bounds(lower, upper),
            constraints=scipy_constraints(steps, outputs),
            options={"ftol": 1e-10, "maxiter": 50},
        )
    return lowest
