import multiprocessing
import os
import signal
import subprocess
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support import MINIMUM, START, assert_same_run, bowl, first_time, has_ended, wait_until

import secant


def test_a_closure_runs_on_other_processes(tmp_path):
    def fun(x):
        (tmp_path / str(os.getpid())).touch()
        return bowl(x)

    result = secant.minimize(lambda x: fun(x), START, workers=4)
    assert_same_run(result, secant.minimize(bowl, START, parallelism=4))
    pids = [int(path.name) for path in tmp_path.iterdir()]
    assert os.getpid() not in pids
    wait_until(lambda: all(map(has_ended, pids)))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_process_pool_takes_a_lambda_and_stays_open(method):
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        result = secant.minimize(lambda x: bowl(x), START, workers=pool)
        assert pool.submit(abs, -1).result() == 1
    assert_same_run(result, secant.minimize(bowl, START, parallelism=2))


def test_a_round_runs_side_by_side_up_to_the_parallelism():
    lock, running, most = threading.Lock(), set(), []

    def fun(x):
        with lock:
            running.add(threading.get_ident())
            most.append(len(running))
        time.sleep(0.05)
        running.remove(threading.get_ident())
        return x @ x

    with ThreadPoolExecutor(8) as pool:
        secant.minimize(fun, [1] * 9, workers=pool, parallelism=3, max_evaluations=30)
    assert max(most) == 3


def test_a_vectorized_round_is_split_among_the_workers():
    sizes = []

    def fun(points):
        sizes.append(len(points))
        return bowl(points.T)

    with ThreadPoolExecutor(2) as pool:
        result = secant.minimize(fun, START, method="ngocssr1", workers=pool, vectorized=True)
    assert result.x == pytest.approx(MINIMUM)
    assert max(sizes) in (2, 3)


def test_an_exception_crosses_processes_whatever_its_constructor():
    class MeshError(Exception):
        def __init__(self, cell, *, reason):
            super().__init__(f"cell {cell}: {reason}")
            self.cell = cell

    def simulator(x):
        raise MeshError(7, reason="inverted")

    with pytest.raises(MeshError, match=r"^cell 7: inverted$") as caught:
        secant.minimize(simulator, START, workers=2)
    assert caught.value.cell == 7
    assert "in simulator" in "".join(traceback.format_exception(caught.value))


def test_an_unpicklable_function_is_explained():
    with pytest.raises(TypeError, match="picklable"):
        secant.minimize(lambda x, lock: bowl(x), START, (threading.Lock(),), workers=2)


def test_a_function_that_a_worker_cannot_load_is_explained():
    class Unloadable:
        def __init__(self, *recipe):
            self.recipe = recipe

        def __reduce__(self):
            return self.recipe

    with pytest.raises(ModuleNotFoundError, match="absent"):
        secant.minimize(bowl, START, (Unloadable(__import__, ("absent",)),), workers=2)
    with pytest.raises(RuntimeError, match=r"died \(exit code 3\) as it started"):
        secant.minimize(bowl, START, (Unloadable(os._exit, (3,)),), workers=2)


def test_a_crash_is_noticed_while_a_forked_child_lives_on():
    def fun(x):
        crash() if os.fork() else time.sleep(600)

    result = secant.minimize(fun, START, method="ngocssr1", workers=2, retries=0, max_evaluations=1)
    assert (result.nfev, result.failed_evaluations) == (1, 1)


def test_a_worker_may_run_workers_of_its_own():
    def fun(x):
        return secant.minimize(bowl, x, workers=2, max_evaluations=1).fun

    assert secant.minimize(fun, START, workers=2, max_evaluations=1).fun == bowl(START)


def crash():
    import faulthandler
    import resource

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), signal.SIGSEGV)


@pytest.mark.parametrize("retries", [0, None])
@pytest.mark.parametrize("mishap", ["crash", "hang"])
def test_a_lost_worker_costs_only_its_own_point(tmp_path, mishap, retries):
    calls, child = tmp_path / "calls", tmp_path / "child"

    def fun(x):
        with calls.open("a") as log:
            log.write("call\n")
        if list(x) != START and first_time(tmp_path / "mishap"):
            simulator = subprocess.Popen(["sleep", "600"])
            child.write_text(str(simulator.pid))
            crash() if mishap == "crash" else simulator.wait()
        time.sleep(0.02)
        return bowl(x)

    settings = {"method": "ngocssr1", "parallelism": 2}
    timeout = 3 if mishap == "hang" else None
    result = secant.minimize(fun, START, workers=2, timeout=timeout, retries=retries, **settings)

    assert result.x == pytest.approx(MINIMUM, abs=1e-4)
    repeated = len(calls.read_text().split()) - result.nfev
    # A failure may cost one check of a point that worked.
    assert (result.failed_evaluations, repeated) in ([(1, 0), (1, 1)] if retries == 0 else [(0, 1)])
    if retries is None:
        assert_same_run(result, secant.minimize(bowl, START, **settings))
    wait_until(lambda: has_ended(child.read_text()))


def test_a_timeout_needs_no_workers():
    result = secant.minimize(lambda x: time.sleep(600), START, timeout=0.05, retries=0)
    assert result.status == "failed_start"
    assert "timed out after 0.05 s" in result.message


def test_a_hung_thread_costs_one_point(tmp_path):
    release = threading.Event()

    def fun(x):
        if list(x) != START and first_time(tmp_path / "hung"):
            release.wait()
        return bowl(x)

    with ThreadPoolExecutor(2) as pool:
        try:
            result = secant.minimize(fun, START, workers=pool, timeout=1, retries=0)
        finally:
            release.set()
    assert (result.success, result.failed_evaluations) == (True, 1)


@pytest.mark.parametrize("threads", [0, 2])
def test_retries_cover_declared_failures_when_asked_for(threads):
    attempts = {}

    def flaky(x):
        attempts[x.tobytes()] = attempt = attempts.get(x.tobytes(), 0) + 1
        if attempt < 3:
            raise secant.EvaluationFailed("no licence")
        return bowl(x)

    with ThreadPoolExecutor(2) as pool:
        result = secant.minimize(flaky, START, retries=2, workers=pool if threads else 1)
    assert (result.success, result.failed_evaluations) == (True, 0)


def test_a_time_limit_does_not_wait_for_workers():
    def fun(x):
        return bowl(x) if list(x) == START else time.sleep(600)

    result = secant.minimize(fun, START, method="bfgs", workers=2, time_limit=0.5)
    assert (result.status, result.fun) == ("stopped", 8)
