"""Constrained runs on workers, and ones that fail, stop or resume."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from support import START, Counted, assert_same_run, bowl, first_time, logged

import secant
from secant import _private_server


def disc(fun=lambda x: x @ x):
    return NonlinearConstraint(fun, -np.inf, 1)


def raising(error):
    def act():
        raise error

    return act


def test_threads_and_processes_give_the_local_run():
    local = secant.minimize(bowl, START, constraints=disc(), parallelism=2)
    with ThreadPoolExecutor(2) as pool:
        for workers in (pool, 2):
            assert_same_run(
                secant.minimize(bowl, START, constraints=disc(), workers=workers), local
            )


@pytest.mark.parametrize("mishap", ["hangs", "crashes", "fails"])
def test_a_constraints_mishap_is_retried_as_the_functions_is(tmp_path, mishap):
    def area(x):
        if x[0] != 1 and first_time(tmp_path / "struck"):
            if mishap == "hangs":
                time.sleep(600)
            if mishap == "crashes":
                os.kill(os.getpid(), signal.SIGKILL)
            raise secant.EvaluationFailed
        return x @ x

    result = secant.minimize(bowl, START, constraints=disc(area), timeout=1, retries=1)
    assert (tmp_path / "struck").exists()
    assert_same_run(result, secant.minimize(bowl, START, constraints=disc()))


@pytest.mark.parametrize("call", [1, 4])
@pytest.mark.parametrize("how", ["constraint", "outputs", "simulation", "vectorized"])
def test_a_lone_nan_is_a_failed_point(call, how):
    def values(x):
        calls.append(x)
        if len(calls) == call and how == "vectorized":
            raise secant.EvaluationFailed
        return np.nan if len(calls) == call else [x @ x, x[1]]

    def simulation(x):
        c = values(x)
        return np.nan if c is np.nan and how == "simulation" else (bowl(x), c)

    calls = []
    if how in ("outputs", "simulation"):
        result = secant.minimize(simulation, START, constraints=secant.Outputs(upper=[1, 1]))
    else:
        more = {"vectorized": True, "parallelism": 4} if how == "vectorized" else {}
        result = secant.minimize(lambda x: bowl(x.T), START, constraints=disc(values), **more)
    assert (result.success, result.failed_evaluations) == (True, 1)


def test_a_start_that_fails_blames_the_constraint():
    broken = {"type": "ineq", "fun": lambda x: np.nan, "name": "gain"}
    result = secant.minimize(bowl, START, constraints=[disc(), broken])
    assert result.status == "failed_start"
    assert "gain" in result.message
    assert np.isnan(result.maxcv)


def test_a_constraints_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        secant.minimize(bowl, START, constraints=disc(lambda x: 1 / 0))


@pytest.mark.filterwarnings("ignore:secant stopped")
@pytest.mark.parametrize("fit", [False, True])
@pytest.mark.parametrize("ending", ["interrupt", "budget", "lost server"])
def test_a_run_that_is_cut_short_gives_its_best_feasible_point(serve, ending, fit):
    seen, calls, more = [], 7, {}

    def fun(x):
        seen.append((bowl(x), x @ x))
        return x - [3, -1] if fit else bowl(x)

    if ending == "interrupt":
        fun = Counted(fun, {calls + 1: raising(KeyboardInterrupt)})
    elif ending == "budget":
        more["max_evaluations"] = calls
    else:
        served = serve()
        fun = Counted(fun, {calls: served.end})
        more["server"] = secant.Server(served.address, reconnect=0)
    solve = secant.least_squares if fit else secant.minimize
    try:
        result = solve(fun, [0.9, 0.4], constraints=disc(), **more)
    except secant.ServerError as error:
        result = error.result
    [state] = result.constraints
    counted = seen[: result.nfev]
    assert not result.success
    assert result.nfev >= calls - 1
    assert bowl(result.x) == min(f for f, c in counted if c <= 1 + state.tolerance)
    assert bowl(result.x) > min(f for f, _ in counted), "no infeasible point was tempting"
    assert state.value == result.x @ result.x
    assert result.maxcv <= state.tolerance


def test_callbacks_and_the_bar_show_the_violation(capsys):
    steps = []

    def watch(intermediate_result):
        steps.append(intermediate_result)

    secant.minimize(bowl, [5, 5], constraints=disc(), callback=watch, progress=True)
    assert steps[0].maxcv > 1
    assert [s.maxcv for s in steps] == [max(0, s.x @ s.x - 1) for s in steps]
    assert steps[-1].constraints[0].name == "constraints[0]"
    assert ", feasible" in capsys.readouterr().err
    secant.minimize(bowl, [5, 5], constraints=disc(), max_evaluations=1, progress=True)
    assert "violation 49, best f = 40" in capsys.readouterr().err


def test_a_journal_resumes_them_and_refuses_another_set(journal):
    def values(x):
        return [x @ x, x[1]]

    whole = secant.minimize(bowl, START, constraints=disc(values))
    secant.minimize(bowl, START, constraints=disc(values), journal=journal, max_evaluations=6)
    counted = Counted(values)
    resumed = secant.minimize(bowl, START, constraints=disc(counted), journal=journal)
    assert_same_run(resumed, whole)
    assert resumed.multipliers.tolist() == whole.multipliers.tolist()
    assert counted.calls + 6 == len(logged(journal)) == whole.nfev
    with pytest.raises(secant.JournalError, match="constraint"):
        secant.minimize(bowl, START, constraints=[disc(values), disc()], journal=journal)


def test_a_new_private_server_gets_their_values():
    def kill():
        process = _private_server.launch().process
        process.kill()
        process.wait()

    counted = Counted(lambda x: x @ x, {5: kill})
    result = secant.minimize(bowl, START, constraints=disc(counted))
    assert_same_run(result, secant.minimize(bowl, START, constraints=disc()))
    assert counted.calls == result.nfev
