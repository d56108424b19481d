"""Global search, profile intervals and likelihoods."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats
from support import START, Counted, assert_same_run, bowl

import secant

BOX = [(-2, 2), (-2, 2)]
T = np.linspace(0, 4, 12)
NOISE = np.random.default_rng(1).normal(0, 0.1, T.size)
SAMPLE = np.random.default_rng(2).normal(5, 2, 40)


def wells(x):
    """The well at x[0] near -1 is the deeper."""
    return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0] + (x[1] - 0.5) ** 2


def line(p):
    return p[0] + p[1] * T - (1 + 2 * T + NOISE)


def normal_likelihood(p):
    return SAMPLE.size * np.log(p[1]) + np.sum((SAMPLE - p[0]) ** 2) / (2 * p[1] ** 2)


def test_a_global_search_lists_the_minima():
    assert secant.minimize(wells, START, bounds=BOX).x[0] > 0
    result = secant.minimize(wells, START, bounds=BOX, search="global", max_evaluations=600)
    best, other = result.minima[:2]
    assert result.success
    assert (best.fun, best.x.tolist(), best.verified) == (result.fun, result.x.tolist(), True)
    assert best.x[0] < 0 < other.x[0]
    assert 2 <= sum(m["searches"] for m in result.minima) <= result.search_values.size
    assert result.search_values.tolist() == sorted(result.search_values)
    assert "Distinct minima" in str(result)


def test_the_seed_chooses_the_run_and_a_journal_resumes_it(journal):
    def run(fun=wells, budget=300, **more):
        return secant.minimize(
            fun, START, bounds=BOX, search="global", max_evaluations=budget, **more
        )

    def points(**more):
        seen = []
        run(lambda x: seen.append(x.tolist()) or wells(x), **more)
        return seen

    assert points() == points() != points(seed=2**64 - 1)
    first, counted = run(budget=80, seed=7, journal=journal), Counted(wells)
    resumed = run(counted, seed=7, journal=journal)
    assert_same_run(resumed, run(seed=7))
    assert counted.calls == resumed.nfev - first.nfev


def test_a_global_fit_on_workers():
    def waves(p):
        return np.sin(p[0] * T) - np.sin(3.1 * T) - NOISE / 10

    with ThreadPoolExecutor(4) as pool:
        fit = secant.least_squares(waves, [0.5], bounds=(0, 6), search="global", workers=pool)
    assert fit.x == pytest.approx([3.1], abs=0.01)
    assert fit.minima[0].fun == fit.cost
    assert np.isfinite(fit.stderr).all()


def test_a_global_search_with_a_constraint_through_scipy():
    result = optimize.minimize(
        wells,
        START,
        method=secant.scipy_method,
        bounds=BOX,
        constraints={"type": "ineq", "fun": lambda x: 0.81 - x[0] ** 2},
        options={"search": "global", "seed": 1, "max_evaluations": 400},
    )
    assert result.x == pytest.approx([-0.9, 0.5], abs=1e-3)
    assert result.minima[0].fun == result.fun
    assert "minima" in repr(result)


def test_a_lines_intervals_are_students():
    fit = secant.least_squares(line, START, confidence=0.9)
    reach = stats.t.ppf(0.95, T.size - 2) * fit.stderr
    assert fit.intervals - fit.x[:, None] == pytest.approx(np.outer(reach, [-1, 1]), rel=0.02)
    assert fit.interval_ends == (("crossing", "crossing"),) * 2
    for profile in fit.profiles:
        assert profile.x.tolist() == sorted(profile.x)
        assert profile.fun.size == profile.x.size > 1
    assert fit.profile_threshold > fit.cost
    assert "90% intervals" in str(fit)


def test_sides_that_are_open_or_end_at_a_bound():
    bounds = ([-np.inf, -np.inf, 0], np.inf)
    fit = secant.least_squares(lambda p: line(p[:2]), [1, 1, 1], bounds=bounds, confidence=0.95)
    assert fit.intervals[2].tolist() == [0, np.inf]
    assert fit.interval_ends[2] == ("bound", "open")
    assert "at a bound below, open above" in str(fit)


def test_a_fit_that_did_not_succeed_has_no_ends():
    fit = secant.least_squares(line, START, confidence=0.95, max_evaluations=2)
    assert fit.intervals.shape == (2, 2)
    assert np.isnan(fit.intervals).all()
    assert fit.interval_ends == (("not_found", "not_found"),) * 2
    assert secant.least_squares(line, START).intervals is None


def test_a_budget_that_ends_among_the_profiles_keeps_the_errors():
    budget = secant.least_squares(line, START).nfev + 1
    text = str(secant.least_squares(line, START, confidence=0.95, max_evaluations=budget))
    assert "±" in text
    assert "not found below" in text


def test_ctrl_c_among_the_profiles_keeps_the_errors_and_the_ends_so_far(journal):
    def interrupt():
        raise KeyboardInterrupt

    whole = secant.least_squares(line, START, confidence=0.95)
    counted = Counted(line, at={whole.nfev - 1: interrupt})
    with pytest.warns(RuntimeWarning, match="Ctrl-C"):
        fit = secant.least_squares(counted, START, confidence=0.95, journal=journal)
    assert (fit.status, fit.nfev) == ("stopped", whole.nfev - 2)
    assert np.array_equal(fit.stderr, whole.stderr)
    assert np.array_equal(fit.intervals[0], whole.intervals[0])
    assert_same_run(secant.least_squares(counted, START, confidence=0.95, journal=journal), whole)


def test_adding_confidence_pays_for_the_profiles_alone(journal):
    plain, counted = secant.least_squares(line, START, journal=journal), Counted(line)
    fit = secant.least_squares(counted, START, journal=journal, confidence=0.95)
    assert 0 < counted.calls == fit.nfev - plain.nfev
    assert np.isfinite(fit.intervals).all()


def test_a_likelihood_has_errors_and_intervals():
    bounds = [(None, None), (0.1, None)]
    result = secant.minimize(
        normal_likelihood, [3, 1], bounds=bounds, likelihood=True, confidence=0.95
    )
    errors = SAMPLE.std() / np.sqrt([SAMPLE.size, 2 * SAMPLE.size])
    assert result.stderr == pytest.approx(errors, rel=0.02)
    assert result.covariance.diagonal() == pytest.approx(result.stderr**2)
    assert result.correlation == pytest.approx(np.eye(2), abs=0.02)
    reach = SAMPLE.std() * np.sqrt(np.expm1(stats.chi2.ppf(0.95, 1) / SAMPLE.size))
    assert result.intervals[0] - SAMPLE.mean() == pytest.approx([-reach, reach], rel=0.02)
    assert "±" in str(result)
    assert secant.minimize(bowl, START).stderr is None


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ({"search": "wide"}, ValueError, "local, global"),
        ({"search": "global"}, ValueError, "bounds"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": 2**64}, ValueError, "seed"),
        ({"seed": np.random.default_rng(0)}, TypeError, "seed"),
        ({"confidence": 0.95}, ValueError, "likelihood"),
        ({"confidence": 95, "likelihood": True}, ValueError, "confidence"),
        ({"likelihood": "yes"}, TypeError, "likelihood"),
    ],
)
def test_a_bad_argument_is_named(call, error, words):
    with pytest.raises(error, match=words):
        secant.minimize(bowl, START, **call)
