"""Checks the benchmark's own answers, and a slice of its comparisons."""

import numpy as np
from scipy import stats

from . import ends, errors, exact, problems


def test_the_exact_intervals_of_a_line_are_students():
    x = np.linspace(0, 1, 12)
    y = 1 + 2 * x + np.random.default_rng(0).normal(0, 0.1, x.size)
    line = stats.linregress(x, y)
    half = stats.t.ppf(0.975, 10) * np.array([line.intercept_stderr, line.stderr])
    fit, found = exact.fit_intervals(lambda b: b[0] + b[1] * x - y, np.ones(2))
    np.testing.assert_allclose(found, np.transpose([fit - half, fit + half]), rtol=1e-6)


def test_the_exact_errors_of_a_normal_sample_are_the_textbooks():
    problem = problems.likelihoods(1)[0]
    x, found = exact.likelihood_errors(problem.function, problem.start)
    np.testing.assert_allclose(found, x[1] / np.sqrt([25, 50]), rtol=1e-4)


def test_intervals_are_right_at_half_of_lmfits_cost():
    for problem in problems.curves(1)[:3]:
        score = ends.score_fit(problem)
        assert score.errors.max() <= ends.RIGHT
        assert score.peer_errors.max() <= ends.RIGHT
        assert 0 < score.evaluations <= score.peer_evaluations / 2


def test_errors_are_right_on_rounded_likelihoods():
    with np.errstate(all="ignore"):
        assert errors.line("Three decimals", problems.likelihoods(1)[:3])[1] == "3"
