"""Environments that break, and machines that are slow."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import START, VALLEY, Counted, assert_same_run, bowl, first_time, rosenbrock

import secant


def unlicensed(calls):
    def refuse():
        raise secant.EvaluationFailed("no licence")

    return Counted(at=dict.fromkeys(calls, refuse))


@pytest.mark.parametrize("workers", [1, ThreadPoolExecutor(1)])
def test_an_outage_is_named_and_the_journal_resumes(journal, workers):
    # The second call has only the journal to tell it of a point that worked.
    for first in (20, 1):
        broken = unlicensed(range(first, 999))
        result = secant.minimize(broken, VALLEY, journal=journal, workers=workers)
        assert (result.status, result.nfev, result.failed_evaluations) == ("stopped", 19, 0)
        assert "environment" in result.message
        assert "no licence" in result.message
    resumed = secant.minimize(rosenbrock, VALLEY, journal=journal)
    assert_same_run(resumed, secant.minimize(rosenbrock, VALLEY))


def test_an_outage_that_passes_changes_no_bit():
    result = secant.minimize(unlicensed(range(20, 23)), VALLEY)
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))


def test_a_forbidden_region_is_no_outage():
    def fenced(x):
        if x[0] > 2:
            raise secant.EvaluationFailed("too far")
        return bowl(x)

    counted = Counted(fenced)
    result = secant.minimize(counted, START, max_evaluations=200)
    assert "environment" not in result.message
    assert 0 < counted.calls - result.nfev < result.failed_evaluations / 2


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_an_overdue_point_is_sent_again(tmp_path, kind):
    def fun(x):
        if x[0] > 2 and first_time(tmp_path / "slow"):
            while not (tmp_path / "over").exists():
                time.sleep(0.05)
        return bowl(x)

    watchdog = threading.Timer(60, (tmp_path / "over").touch)
    watchdog.start()
    with ThreadPoolExecutor(2) as pool:
        workers = pool if kind == "threads" else 2
        result = secant.minimize(fun, START, workers=workers, resend_after=3)
        watchdog.cancel()
        assert first_time(tmp_path / "over")
    assert (tmp_path / "slow").exists()
    assert_same_run(result, secant.minimize(bowl, START, parallelism=2))


def test_resend_after_is_a_multiple():
    with pytest.raises(ValueError, match="resend_after"):
        secant.minimize(bowl, START, resend_after=0.5)
