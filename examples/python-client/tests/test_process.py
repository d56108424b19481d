"""The package as part of a process: its private server, forks, signals and terminals."""

import os
import pty
import signal
import socket
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from support import (
    EXAMPLES,
    START,
    bowl,
    finish,
    has_ended,
    run_python,
    start_python,
    wait_until,
)

import secant
from secant import _private_server


def test_the_server_is_private_reused_and_restarted():
    secant.minimize(bowl, START)
    first = _private_server.launch()
    folder = Path(first.endpoint().address.removeprefix("unix:")).parent
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    secant.minimize(bowl, START)
    assert _private_server.launch() is first

    first.process.kill()
    first.process.wait()
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(lambda _: secant.minimize(bowl, START).success, range(8)))
    assert not folder.exists()

    # It outlives the thread that started it.
    second = _private_server.launch()
    secant.minimize(bowl, START)
    assert _private_server.launch() is second


def test_importing_starts_nothing_and_loads_no_heavy_library():
    output, _ = run_python("""
        import sys, secant
        print(secant._private_server._server, {"grpc", "loky", "tqdm", "scipy"} & set(sys.modules))
    """)
    assert output == "None set()\n"


def test_the_users_environment_does_not_reach_the_private_server(tmp_path):
    temp = tmp_path / ("long" * 30)
    temp.mkdir()
    code = "import secant; assert secant.minimize(lambda x: x @ x, [1, 2]).success"
    run_python(code, TMPDIR=str(temp), SECANT_TLS_CERT="/missing", SECANT_MAX_RUNS="nonsense")


def test_server_and_workers_end_when_their_parent_is_killed():
    parent = start_python("""
        import os, time, secant
        print(secant._private_server.launch().process.pid)
        def fun(x):
            print(os.getpid(), flush=True)
            time.sleep(600)
        secant.minimize(fun, [1], method="bfgs", jac=True, workers=2)
    """)
    with parent:
        pids = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
    wait_until(lambda: all(map(has_ended, pids)))


def test_threads_may_make_the_first_calls_together():
    output, errors = run_python("""
        import secant
        from concurrent.futures import ThreadPoolExecutor
        def fit(a):
            return round(secant.minimize(lambda x: (x[0] - a) ** 2, [9]).x[0])
        print(*ThreadPoolExecutor(6).map(fit, range(6)))
    """)
    assert (output, errors) == ("0 1 2 3 4 5\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs F_SETSIG")
def test_a_worker_stuck_in_native_code_ends_with_its_parent():
    parent = start_python("""
        import ctypes, os, secant
        def fun(x):
            # Calls through PyDLL keep the interpreter's lock, as most extensions do.
            ctypes.PyDLL(None).system(b"echo %d $$; exec sleep 100" % os.getpid())
        secant.minimize(fun, [1], timeout=600)
    """)
    with parent:
        pids = parent.stdout.readline().split()
        parent.kill()
    assert len(pids) == 2
    wait_until(lambda: all(map(has_ended, pids)))


def test_a_pools_worker_may_use_a_timeout():
    output, errors = run_python("""
        import multiprocessing, secant
        def fit(a):
            result = secant.minimize(lambda x: (x[0] - a) ** 2, [9], timeout=600)
            return round(result.x[0]), multiprocessing.current_process().daemon
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*pool.apply(fit, [2]))
    """)
    assert (output, errors) == ("2 True\n", "")


def test_a_run_beyond_the_machines_memory_is_refused():
    with pytest.raises(secant.ServerError, match="LBFGS needs far less memory"):
        secant.minimize(pytest.fail, [0] * 3_000_000, method="bfgs")


def test_forked_children_run_their_own_fits():
    output, errors = run_python("""
        import multiprocessing, secant
        def fit(a):
            return round(secant.minimize(lambda x: (x[0] - a) ** 2, [9]).x[0])
        before = fit(1)
        server = secant._private_server.launch()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            during = pool.map(fit, [2, 3, 4])
        print(before, during, fit(5), secant._private_server.launch() is server)
    """)
    assert (output, errors) == ("1 [2, 3, 4] 5 True\n", "")


def test_a_child_forked_during_a_run_can_run_and_be_refused():
    output, errors = run_python("""
        import multiprocessing, secant
        from concurrent.futures import ProcessPoolExecutor
        def outer(x):
            try:
                secant.minimize(sum, [float("nan")])
            except ValueError as refusal:
                assert refusal.code == "INVALID_ARGUMENT"
                return (x[0] - secant.minimize(lambda y: (y[0] - 2) ** 2, [9]).x[0]) ** 2
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
            print(round(secant.minimize(outer, [9], workers=pool).x[0]))
    """)
    assert (output, errors) == ("2\n", "")


@pytest.mark.parametrize(
    ("launch", "calls"),
    [
        ("subprocess.run(['true'], check=True)", 1000),
        ("subprocess.run(['true'], check=True, preexec_fn=int)", 200),
        ("assert os.waitpid(os.fork() or os._exit(0), 0)[1] == 0", 200),
    ],
)
def test_fun_may_start_processes(launch, calls):
    output, errors = run_python(f"""
        import os, subprocess, secant
        def fun(x):
            {launch}
            return 100 * ((x[1:] - x[:-1] ** 2) ** 2).sum() + ((1 - x) ** 2).sum()
        print(secant.minimize(fun, [-1] * 30, method="ngocssr1", max_evaluations={calls}).nfev)
    """)
    assert (output, errors) == (f"{calls}\n", "")


def test_a_local_server_is_reached_without_the_proxy(server):
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        url = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        code = f"""
            import secant
            for server in None, "{server}", "{server.replace("127.0.0.1", "localhost")}":
                assert secant.minimize(lambda x: x @ x, [1, 2], server=server).success
        """
        run_python(code, http_proxy=url, https_proxy=url, grpc_proxy=url, no_proxy="")
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()


@pytest.mark.parametrize(
    ("wait", "workers"),
    [("time.sleep(600)", 1), ("time.sleep(600)", 2), ("os.kill(server, signal.SIGSTOP)", 1)],
)
def test_ctrl_c_returns_the_best_point(wait, workers):
    process = start_python(f"""
        import os, signal, time, secant
        # A background job inherits SIGINT as ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        server = secant._private_server.launch().process.pid
        def fun(x):
            if abs(x[0]) < 3:
                print(server, flush=True)
                {wait}
            return x[0] ** 4, 4 * x ** 3
        result = secant.minimize(fun, [9], method="bfgs", jac=True, workers={workers})
        assert result.fun == result.x[0] ** 4 < 9**4 and result.nfev > 1
        print(result.status, result.success)
    """)
    server = int(process.stdout.readline())
    os.killpg(process.pid, signal.SIGINT)
    output, errors = finish(process, timeout=30)
    assert output == "stopped False\n"
    assert "Ctrl-C" in errors
    assert "Traceback" not in errors
    assert has_ended(server)


def test_ctrl_c_at_any_moment_of_a_fast_run_keeps_the_best_point():
    command = [sys.executable, EXAMPLES / "tests" / "interrupted.py", "300"]
    assert subprocess.check_output(command, text=True, timeout=120) == "done\n"


def test_only_a_terminal_gets_a_progress_bar():
    code = "import secant, time; secant.minimize(lambda x: time.sleep(0.03) or x @ x, [1, 2])"
    assert run_python(code) == ("", "")

    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([sys.executable, "-c", code], stderr=terminal):
        os.close(terminal)
        with suppress(OSError), open(screen, "rb", buffering=0) as reader:
            while chunk := reader.read(4096):
                shown += chunk
    assert b"evaluations" in shown
    assert b"best f" in shown


def test_the_demo_recovers_its_parameters():
    command = [sys.executable, "-W", "error::RuntimeWarning", EXAMPLES / "demo.py"]
    output = subprocess.check_output(command, text=True)
    for row in output.splitlines()[-3:]:
        _, fitted, true = row.split()
        assert float(fitted) == pytest.approx(float(true), rel=0.05)
