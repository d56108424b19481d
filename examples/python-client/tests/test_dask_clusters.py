"""Clusters whose workers die, are absent or are still to be started."""

import asyncio
import os
import threading
import time
from contextlib import contextmanager

import dask
import pytest
from distributed import Client, LocalCluster
from support import START, assert_same_run, bowl, first_time

import secant

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
STENCIL = {"method": "ngocssr1", "max_evaluations": 5}


@contextmanager
def local(n_workers, threads=1, processes=False):
    settings = {"n_workers": n_workers, "threads_per_worker": threads, "processes": processes}
    with (
        LocalCluster(**settings, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("sharded", [False, True])
def test_a_point_that_kills_its_worker_fails_alone(sharded):
    def fun(x, shard=None):
        time.sleep(0.1)
        if x[0] > 1:
            os._exit(1)
        time.sleep(0.1)
        return bowl(x)

    # Dask's three reruns would only add restarts.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local(1, 4, True) as client,
    ):
        objective = secant.sharded_sum(client, fun, [1]) if sharded else fun
        result = secant.minimize(objective, START, workers=client, retries=0, **STENCIL)
    assert (result.nfev, result.failed_evaluations) == (5, 1)


def test_the_reruns_that_dask_makes_count_as_retries(tmp_path):
    def fun(x):
        if x[0] > 1:
            (tmp_path / str(os.getpid())).touch()
            os._exit(1)
        return bowl(x)

    settings = {
        "distributed.scheduler.allowed-failures": 1,
        "distributed.deploy.lost-worker-timeout": "10m",
    }
    with dask.config.set(settings), local(1, 1, True) as client:
        result = secant.minimize(fun, START, workers=client, **STENCIL)
    # Twice among the others, and twice alone.
    assert (result.failed_evaluations, len(os.listdir(tmp_path))) == (1, 4)


def test_a_wait_for_workers_is_announced_and_not_timed(caplog):
    with local(1) as client:
        comeback = threading.Timer(2.5, client.cluster.scale, [1])

        def leave_once(x):
            if comeback.ident is None:
                client.cluster.scale(0)
                while client.nthreads():
                    time.sleep(0.02)
                comeback.start()

        settings = {"method": "ngocssr1", "timeout": 1, "retries": 0, "callback": leave_once}
        result = secant.minimize(bowl, START, workers=client, **settings)
    assert_same_run(result, secant.minimize(bowl, START, method="ngocssr1"))
    assert "no workers" in caplog.text


def test_a_time_limit_holds_while_no_worker_comes():
    with local(0) as client:
        result = secant.minimize(bowl, START, workers=client, time_limit=0.5)
    assert (result.status, result.nfev) == ("stopped", 0)


@pytest.mark.parametrize("setting", [{"timeout": 0.3, "retries": 0}, {"resend_after": 3}])
def test_a_call_that_hangs_is_left_behind(tmp_path, setting):
    def fun(x):
        if x[0] > 1 and first_time(tmp_path / "hung"):
            while not (tmp_path / "over").exists():
                time.sleep(0.05)
        return bowl(x)

    with local(2) as client:
        result = secant.minimize(fun, START, workers=client, time_limit=20, **setting, **STENCIL)
        (tmp_path / "over").touch()
    assert (result.nfev, result.failed_evaluations) == (5, "timeout" in setting)


def test_an_adaptive_cluster_sees_the_backlog(journal):
    def fun(x):
        time.sleep(0.2)
        return x @ x

    with local(0) as client:
        adaptive = client.cluster.adapt(
            minimum=0, maximum=6, interval="50ms", target_duration="50ms"
        )
        settings = {"method": "ngocssr1", "max_evaluations": 13, "journal": journal, "timeout": 60}
        secant.minimize(fun, [1] * 6, workers=client, parallelism=6, **settings)
        assert max(entry.get("n", 0) for _, entry in adaptive.log) == 6


def test_an_asynchronous_client_is_refused():
    async def attempt():
        async with Client(asynchronous=True, processes=False, n_workers=0, **LOOPBACK) as client:
            with pytest.raises(TypeError, match="asynchronous"):
                secant.minimize(bowl, START, workers=client)
            with pytest.raises(TypeError, match="asynchronous"):
                secant.sharded_sum(client, bowl, [1])

    asyncio.run(attempt())


def test_a_worker_without_the_package_is_named():
    def uninstall():
        import sys

        sys.modules["secant"] = None

    with local(1, processes=True) as client:
        client.run(uninstall)
        with pytest.raises(ModuleNotFoundError, match=r"secant.*install it on the workers"):
            secant.minimize(bowl, START, workers=client)
        with pytest.raises(ModuleNotFoundError, match=r"secant.*install it on the workers"):
            secant.sharded_sum(client, max, [1])
