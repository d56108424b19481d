"""Scores profile intervals by their cost and by their ends."""

import statistics
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import iminuit
import lmfit
import numpy as np

import secant

from ..compare.problem import Array
from . import exact
from .problems import Function, Problem

# An end is right within this share of its distance from the estimate.
RIGHT = 0.02
HEADING = ["Evaluations", "Peer's", "Ratio", "Highest", "Right ends", "Peer's", "Worst end"]


class Counted:
    def __init__(self, function: Function) -> None:
        self.function, self.calls = function, 0

    def __call__(self, x: Array) -> Any:
        self.calls += 1
        return self.function(np.asarray(x))


@dataclass(frozen=True)
class Found:
    """The ends, and what they cost beyond the fit."""

    ends: Array
    evaluations: int


def _secant(solve: Callable[..., Any], problem: Problem, **settings: Any) -> Found:
    plain = solve(problem.function, problem.start, progress=False, **settings)
    result = solve(
        problem.function, problem.start, progress=False, confidence=exact.LEVEL, **settings
    )
    return Found(result.intervals, result.nfev - plain.nfev)


def _lmfit(problem: Problem) -> Found:
    counted = Counted(problem.function)
    parameters = lmfit.create_params(**{f"b{j}": v for j, v in enumerate(problem.start)})
    minimizer = lmfit.Minimizer(lambda p: counted(np.array(p)), parameters)
    fit = minimizer.leastsq()
    counted.calls = 0
    try:
        found = lmfit.conf_interval(minimizer, fit, sigmas=[exact.LEVEL])
    except ValueError:  # It met a NaN.
        return Found(np.full((problem.start.size, 2), np.nan), counted.calls)
    return Found(np.array([[rows[0][1], rows[-1][1]] for rows in found.values()]), counted.calls)


def migrad(function: Function, problem: Problem, precision: float | None = None) -> Any:
    """It is given the exact minimum and errors, so that a failure to find them does not count."""
    x, errors = exact.likelihood_errors(problem.function, problem.start)
    minuit = iminuit.Minuit(function, x)
    minuit.errors = errors
    minuit.errordef, minuit.precision = iminuit.Minuit.LIKELIHOOD, precision
    return minuit.migrad()


def _minos(problem: Problem) -> Found:
    counted = Counted(problem.function)
    minuit = migrad(counted, problem).hesse()
    counted.calls = 0
    if not minuit.valid:
        return Found(np.full((problem.start.size, 2), np.nan), 0)
    offsets = [[e.lower, e.upper] for e in minuit.minos(cl=exact.LEVEL).merrors.values()]
    return Found(np.array(minuit.values)[:, None] + offsets, counted.calls)


@dataclass(frozen=True)
class Score:
    name: str
    evaluations: int
    peer_evaluations: int
    # These hold the error in each end, as a share of its distance.
    errors: Array
    peer_errors: Array


def _score(problem: Problem, x: Array, ends: Array, ours: Found, peer: Found) -> Score:
    def errors(found: Found) -> Array:
        shares = np.nan_to_num(abs((found.ends - ends) / (ends - x[:, None])), nan=np.inf)
        return np.where(found.ends == ends, 0, shares).ravel()

    return Score(problem.name, ours.evaluations, peer.evaluations, errors(ours), errors(peer))


def score_fit(problem: Problem) -> Score:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # lmfit warns of open sides.
        peer = _lmfit(problem)
    x, ends = exact.fit_intervals(problem.function, problem.start)
    return _score(problem, x, ends, _secant(secant.least_squares, problem), peer)


def score_likelihood(problem: Problem) -> Score:
    x, ends = exact.likelihood_intervals(problem.function, problem.start)
    ours = _secant(secant.minimize, problem, likelihood=True)
    return _score(problem, x, ends, ours, _minos(problem))


def percent(share: float) -> str:
    return f"{share:.1%}" if share < 1 else "over 100%"


def line(title: str, scores: Sequence[Score]) -> list[str]:
    """Costs are compared where the peer found some end."""
    errors = np.concatenate([s.errors for s in scores])
    peer_errors = np.concatenate([s.peer_errors for s in scores])
    both = [s for s in scores if s.peer_errors.min() < 1] or scores
    ratios = [s.evaluations / max(s.peer_evaluations, 1) for s in both]
    parameters = sum(s.errors.size // 2 for s in both)
    return [
        title,
        f"{sum(s.evaluations for s in both) / parameters:.0f}",
        f"{sum(s.peer_evaluations for s in both) / parameters:.0f}",
        f"{statistics.geometric_mean(ratios):.2f}",
        f"{max(ratios):.2f}",
        f"{np.sum(errors <= RIGHT)} of {errors.size}",
        str(np.sum(peer_errors <= RIGHT)),
        percent(errors.max()),
    ]
