"""Runs that outlive their server, and journals that outlive their client."""

import json
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import (
    VALLEY,
    Counted,
    assert_same_run,
    finish,
    logged,
    rosenbrock,
    rosenbrock_residuals,
    start_python,
)

import secant
from secant import _answers, _private_server

WORKERS = 3


@pytest.fixture(scope="module")
def undisturbed():
    return secant.minimize(rosenbrock, VALLEY, parallelism=WORKERS)


def seeded_moment(seed, result):
    """An evaluation's number, and a delay after its start."""
    chance = random.Random(seed)
    return chance.randint(2, result.nfev), chance.uniform(0, 0.002)


def test_killing_the_client(server, journal, undisturbed, kill_seed):
    code = f"""
        import json, os, random, time, secant
        from concurrent.futures import ThreadPoolExecutor
        from support import VALLEY, rosenbrock
        def fun(x):
            os.write(1, b"began\\n")
            time.sleep(random.uniform(0, 0.002))
            return rosenbrock(x)
        pool = ThreadPoolExecutor({WORKERS})
        result = secant.minimize(
            fun, VALLEY, workers=pool, server={server!r}, journal={str(journal)!r}
        )
        print(json.dumps([*result.x, result.fun, result.nfev, result.rounds]))
    """
    due, delay = seeded_moment(kill_seed, undisturbed)
    with start_python(code) as victim:
        for _ in range(due):
            assert victim.stdout.readline()
        time.sleep(delay)
        victim.kill()
        begun = due + victim.stdout.read().count("began")
    kept = len(logged(journal))
    assert begun - kept <= WORKERS

    *calls, result = finish(start_python(code))[0].splitlines()
    expected = undisturbed
    assert json.loads(result) == [*expected.x, expected.fun, expected.nfev, expected.rounds]
    assert kept + len(calls) == expected.nfev


def test_killing_the_server(serve, undisturbed, kill_seed):
    served = serve()
    due, delay = seeded_moment(kill_seed, undisturbed)
    killer, lock = threading.Timer(delay, served.restart), threading.Lock()
    counted = Counted(at={due: killer.start})

    def fun(x):
        time.sleep(random.uniform(0, 0.002))
        with lock:
            return counted(x)

    with ThreadPoolExecutor(WORKERS) as pool:
        result = secant.minimize(fun, VALLEY, workers=pool, server=served.address)
    killer.join()
    assert_same_run(result, undisturbed)
    assert counted.calls == result.nfev


@pytest.mark.parametrize("journalled", [False, True])
def test_a_fit_survives_sigterm_during_an_evaluation(serve, journal, caplog, journalled):
    served = serve("--grace", "50ms")
    counted = Counted(rosenbrock_residuals, at={6: lambda: served.restart(signal.SIGTERM)})
    seen = []
    settings = {"server": served.address, "journal": journal if journalled else None}
    fit = secant.least_squares(counted, VALLEY, True, callback=seen.append, **settings)
    assert_same_run(fit, secant.least_squares(rosenbrock_residuals, VALLEY, True))
    assert (counted.calls, len(seen)) == (fit.nfev, fit.nit)
    assert "reconnected, keeping all" in caplog.text


def kill_relay():
    relay = _private_server.launch().process
    relay.kill()
    relay.wait()


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("journalled", [False, True])
def test_the_private_server_is_replaced(server, journal, caplog, shared, journalled):
    counted, seen = Counted(at=dict.fromkeys([2, 20, 21, 22, 40], kill_relay)), []
    settings = {"server": server if shared else None, "journal": journal if journalled else None}
    result = secant.minimize(counted, VALLEY, callback=seen.append, **settings)
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))
    assert (counted.calls, len(seen)) == (result.nfev, result.nit)
    assert "reconnected, keeping all 40" in caplog.text
    assert not journalled or len(logged(journal)) == result.nfev


def test_killing_the_relay(journal, undisturbed, kill_seed):
    due, delay = seeded_moment(kill_seed, undisturbed)
    killer, lock = threading.Timer(delay, kill_relay), threading.Lock()
    counted = Counted(at={due: killer.start})

    def fun(x):
        time.sleep(random.uniform(0, 0.002))
        with lock:
            return counted(x)

    with ThreadPoolExecutor(WORKERS) as pool:
        result = secant.minimize(fun, VALLEY, workers=pool, journal=journal)
    killer.join()
    assert_same_run(result, undisturbed)
    assert counted.calls == result.nfev == len(logged(journal))


def test_the_time_limit_holds_while_the_relay_is_frozen():
    relay = _private_server.launch().process
    counted = Counted(at={5: lambda: relay.send_signal(signal.SIGSTOP)})
    try:
        result = secant.minimize(counted, VALLEY, time_limit=1)
    finally:
        kill_relay()
    assert (result.status, result.nfev) == ("stopped", counted.calls)
    assert result.fun == rosenbrock(result.x) < rosenbrock(VALLEY)


def test_a_vectorized_run_is_replayed_and_keeps_its_best_point(serve):
    served, values = serve(), []

    def rows(points):
        values.extend(rosenbrock(points.T))
        return values[-len(points) :]

    settings = {"vectorized": True, "parallelism": 5, "server": served.address}
    result = secant.minimize(Counted(rows, at={8: served.restart}), VALLEY, **settings)
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY, parallelism=5))
    assert len(values) == result.nfev

    values.clear()
    settings["server"] = secant.Server(served.address, reconnect=0)
    with pytest.raises(secant.ServerError) as caught:
        secant.minimize(Counted(rows, at={8: served.end}), VALLEY, **settings)
    assert (caught.value.result.fun, caught.value.result.nfev) == (min(values), len(values))


def test_past_its_spare_answers_a_run_evaluates_the_rest_again(monkeypatch):
    monkeypatch.setattr(_answers, "SPARE_BYTES", 3200)  # ten of them
    counted = Counted(at={30: kill_relay})
    result = secant.minimize(counted, VALLEY)
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))
    assert result.nfev + 20 <= counted.calls < result.nfev + 30


@pytest.mark.parametrize(("reconnect", "words"), [(0, "unavailable"), (0.3, "gave up .* 0.3 s")])
def test_reconnection_has_a_time_limit(serve, journal, reconnect, words):
    served = serve()
    counted = Counted(at={20: served.end})
    server = secant.Server(served.address, reconnect=reconnect)
    with pytest.raises(secant.ServerError, match=words) as caught:
        secant.minimize(counted, VALLEY, server=server, journal=journal)
    assert len(logged(journal)) == counted.calls == caught.value.result.nfev
    assert caught.value.result.fun == min(record["f"] for record in logged(journal))


def test_the_runs_time_limit_holds_during_an_outage(serve):
    served = serve()
    counted = Counted(at={1: served.end})
    result = secant.minimize(counted, VALLEY, server=served.address, time_limit=0.5)
    assert (result.status, result.nfev) == ("stopped", counted.calls)
    assert result.fun <= rosenbrock(VALLEY)


def test_keepalive_notices_a_frozen_server(serve):
    served = serve()
    counted = Counted(at={5: lambda: served.process.send_signal(signal.SIGSTOP)})
    server = secant.Server(served.address, heartbeat=2, reconnect=0)
    with pytest.raises(secant.ServerError) as caught:
        secant.minimize(counted, VALLEY, server=server)
    assert (caught.value.code, counted.calls >= 5) == ("UNAVAILABLE", True)


def test_an_evaluation_outlasts_the_servers_keepalive(serve):
    served = serve("--keepalive", "2s", "--heartbeat", "10ms")
    counted = Counted(at={5: lambda: time.sleep(7)})
    result = secant.minimize(counted, VALLEY, server=secant.Server(served.address, reconnect=0))
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))
