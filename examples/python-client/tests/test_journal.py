"""Resuming from a journal."""

import math
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import (
    ROOT,
    VALLEY,
    Counted,
    assert_same_run,
    logged,
    rosenbrock,
    rosenbrock_gradient,
    rosenbrock_residuals,
)

import secant

KINDS = {
    "values": (secant.minimize, rosenbrock, None),
    "gradients": (secant.minimize, rosenbrock, rosenbrock_gradient),
    "residuals": (secant.least_squares, rosenbrock_residuals, True),
}


def raising(error):
    def act():
        raise error

    return act


@pytest.mark.parametrize("kind", KINDS)
def test_a_larger_budget_extends_a_run_and_repeats_nothing(journal, caplog, kind):
    solve, fun, jac = KINDS[kind]
    counted = Counted(fun)
    for budget in (5, 9, None, None):
        result = solve(counted, VALLEY, jac=jac, journal=journal, max_evaluations=budget)
        assert_same_run(result, solve(fun, VALLEY, jac=jac, max_evaluations=budget))
        assert counted.calls == result.nfev == len(logged(journal))
    assert f"resuming from {journal}: reusing 9 evaluations" in caplog.text
    assert logged(journal, "result")[-1]["x"] == list(result.x)


@pytest.mark.filterwarnings("ignore:secant stopped")
@pytest.mark.parametrize("error", [KeyboardInterrupt, KeyError])
def test_an_interrupted_evaluation_is_not_logged(journal, error):
    counted = Counted(at={20: raising(error)})
    try:
        assert secant.minimize(counted, VALLEY, journal=journal).nfev == 19
    except KeyError:
        assert error is KeyError
    assert len(logged(journal)) == 19
    result = secant.minimize(counted, VALLEY, journal=journal)
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))
    assert counted.calls == result.nfev + 1


def test_a_run_stopped_during_replay_returns_the_journals_best(journal):
    first = secant.minimize(rosenbrock, VALLEY, journal=journal, max_evaluations=60)
    stopped = secant.minimize(
        rosenbrock, VALLEY, journal=journal, callback=lambda x: next(iter(()))
    )
    assert (stopped.status, stopped.fun, stopped.nfev) == ("stopped", first.fun, 60)


def test_a_changed_worker_count_replays_first_and_is_then_used(journal):
    counted = Counted()
    secant.minimize(counted, VALLEY, journal=journal, max_evaluations=20)
    second = secant.minimize(counted, VALLEY, journal=journal, parallelism=8)
    assert second.rounds < secant.minimize(rosenbrock, VALLEY).rounds

    assert_same_run(secant.minimize(counted, VALLEY, journal=journal, parallelism=3), second)
    assert second.success
    assert counted.calls == second.nfev
    assert not logged(journal, "segment")


def test_failures_at_the_end_are_tried_again_and_others_are_replayed(journal):
    outage = raising(secant.EvaluationFailed("no licence"))
    during = Counted(at=dict.fromkeys([4, *range(20, 99)], outage))
    secant.minimize(during, VALLEY, journal=journal, max_evaluations=25)

    after = Counted()
    result = secant.minimize(after, VALLEY, journal=journal)
    assert_same_run(result, secant.minimize(Counted(at={4: outage}), VALLEY))
    assert (result.failed_evaluations, after.calls) == (1, result.nfev - 19)


def test_a_journal_without_a_value_takes_any_problem(journal):
    assert secant.minimize(lambda x: math.nan, [1, 2, 3], journal=journal).status == "failed_start"
    for _ in range(2):
        result = secant.minimize(rosenbrock, VALLEY, journal=journal)
        assert_same_run(result, secant.minimize(rosenbrock, VALLEY))


@pytest.mark.parametrize("budget", [20, 30, 45, 5000])
def test_other_points_continue_from_the_best_within_the_budget(journal, caplog, budget):
    counted = Counted()
    first = secant.minimize(counted, VALLEY, method="bfgs", journal=journal, max_evaluations=30)
    changed = {"options": {"difference_step": 1e-7}, "max_evaluations": budget}
    results = [
        secant.minimize(counted, VALLEY, method="bfgs", journal=journal, **changed)
        for _ in range(2)
    ]
    assert_same_run(*results)
    assert "continuing from the best point" in caplog.text
    assert [segment["x0"] for segment in logged(journal, "segment")] == [list(first.x)]
    assert results[0].fun <= first.fun
    assert results[0].nfev == counted.calls
    if budget == 5000:
        assert results[0].success
        assert any(record.get("reused") for record in logged(journal))
    else:
        assert counted.calls == max(budget, 30)
        assert f"budget of {budget} evaluations" in results[0].message


def test_residuals_of_another_length_are_not_logged(journal):
    with pytest.raises(ValueError, match="3 residuals, but 2"):
        secant.least_squares(lambda x: x if list(x) == VALLEY else [1] * 3, VALLEY, journal=journal)
    assert secant.least_squares(lambda x: x, VALLEY, journal=journal).success


def test_every_number_reads_back_and_loads_into_pandas(journal):
    odd = {3: math.nan, 5: math.inf}

    def fun(x):
        return odd.get(counted.calls, rosenbrock(x))

    counted = Counted(fun, at={7: raising(secant.EvaluationFailed('"Ω"\n\udcff'))})
    first, again = (secant.minimize(counted, [-0.0, 5e-324], journal=journal) for _ in range(2))
    assert_same_run(first, again)
    assert again.failed_evaluations == 3
    assert counted.calls - again.nfev in (0, 1)  # the declared failure may be checked
    assert [logged(journal)[i]["f"] for i in (2, 4)] == ["NaN", "Infinity"]

    table = pd.read_json(journal, lines=True).query("record == 'evaluation'")
    assert np.stack(table.x).shape == (first.nfev, 2)
    assert table.f.dtype == float
    assert table.f.min() == pytest.approx(first.fun)


def test_logged_times_leave_out_the_wait_for_a_worker(journal):
    def fun(x):
        time.sleep(0.02)
        return x @ x

    with ThreadPoolExecutor(2) as pool:
        began = time.time()
        secant.minimize(fun, [1] * 9, workers=pool, journal=journal, max_evaluations=20)
    assert logged(journal, "start")[0]["workers"] == 2
    assert 20 * 0.02 <= sum(e["seconds"] for e in logged(journal)) <= 2 * (time.time() - began)


def test_a_worker_goes_on_only_once_its_last_answer_is_logged(journal):
    unlogged = []

    def fun(x):
        unlogged.append(len(unlogged) - len(logged(journal)))
        return x @ x

    with ThreadPoolExecutor(1) as pool:
        secant.minimize(fun, [1] * 9, workers=pool, journal=journal, max_evaluations=30)
    assert set(unlogged) == {0}


def test_the_version_1_sample_resumes(journal, caplog):
    sample = ROOT / "testdata" / "journals" / "v1.jsonl"
    shutil.copy(sample, journal)
    counted = Counted()
    result = secant.minimize(counted, VALLEY, method="ngocssr1", journal=journal, tag="sample")
    assert "reusing 60 evaluations, the best with f = 4.09732" in caplog.text
    assert result.x == pytest.approx([1, 1], abs=1e-3)
    assert (result.nfev, result.failed_evaluations) == (60 + counted.calls, 3)
    assert journal.read_bytes().startswith(sample.read_bytes())


def test_a_fit_logged_by_the_first_releases_package_resumes(journal, caplog):
    sample = ROOT / "testdata" / "journals" / "v1-python-fit.jsonl"
    shutil.copy(sample, journal)
    counted = Counted(rosenbrock_residuals)
    fit = secant.least_squares(counted, VALLEY, True, journal=journal, tag="Ω", loss="huber")
    assert "reusing 6 evaluations" in caplog.text
    assert fit.x == pytest.approx([1, 1], abs=1e-3)
    assert fit.nfev == 6 + counted.calls
    assert journal.read_bytes().startswith(sample.read_bytes())


def test_a_relative_path_follows_the_working_directory(journal, caplog, monkeypatch):
    secant.minimize(rosenbrock, VALLEY, max_evaluations=1)  # The relay starts elsewhere.
    monkeypatch.chdir(journal.parent)
    name = os.fsdecode(b"caf\xe9.jsonl") if sys.platform == "linux" else "café.jsonl"
    for _ in range(2):
        secant.minimize(rosenbrock, VALLEY, journal=name, max_evaluations=5)
    assert len(logged(journal.parent / name)) == 5
    assert f"resuming from {name}: reusing 5" in caplog.text


@pytest.fixture(scope="module")
def go_client(tmp_path_factory):
    binary = tmp_path_factory.mktemp("go") / "goclient"
    package = "./examples/python-client/tests/goclient"
    subprocess.run(["go", "build", "-o", binary, package], cwd=ROOT, check=True)
    return binary


@pytest.mark.timeout(900)  # It may have to compile gRPC.
@pytest.mark.parametrize("kind", ["values", "residuals"])
@pytest.mark.parametrize("order", [("go", "python", "go"), ("python", "go", "python")])
def test_go_and_python_resume_each_others_journals(go_client, server, journal, kind, order):
    solve, fun, jac = KINDS[kind]
    counted = Counted(fun)
    for language, budget in zip(order, (4, 8, 3000), strict=True):
        if language == "go":
            command = [go_client, server, journal, kind, str(budget)]
            *calls, x, y, nfev = subprocess.check_output(command, text=True).split()
            counted.calls += len(calls)
            found = [float(x), float(y), int(nfev)]
        else:
            result = solve(
                counted, VALLEY, jac=jac, journal=journal, tag="<Ω>", max_evaluations=budget
            )
            found = [*result.x, result.nfev]
    undisturbed = solve(fun, VALLEY, jac=jac)
    assert found == [*undisturbed.x, undisturbed.nfev]
    assert counted.calls == undisturbed.nfev
