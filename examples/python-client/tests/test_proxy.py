"""Two replicas behind a real nginx."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack

import pytest
from support import VALLEY, Counted, assert_same_run, rosenbrock, wait_until

import secant

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
IDLE_LIMIT = 2
CONFIG = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    {temp_paths}
    upstream replicas {{ server {first}; server {second} backup; }}
    server {{
        listen unix:{socket} http2;
        client_max_body_size 0;
        client_body_timeout {idle}s;
        location / {{
            grpc_pass grpc://replicas;
            grpc_read_timeout {idle}s;
            grpc_send_timeout {idle}s;
        }}
    }}
}}
"""

pytestmark = pytest.mark.skipif(not (NGINX or os.environ.get("CI")), reason="needs nginx")


@pytest.fixture
def behind_nginx(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nginx")
    path = folder / "socket"
    kinds = ("client_body", "fastcgi", "proxy", "scgi", "uwsgi")

    def listening():
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(path)) == 0

    def start(first, second):
        config = CONFIG.format(
            first=first.address,
            second=second.address,
            socket=path,
            idle=IDLE_LIMIT,
            temp_paths=" ".join(f"{kind}_temp_path {folder};" for kind in kinds),
        )
        (folder / "nginx.conf").write_text(config)
        command = [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
        wait_until(listening)
        return f"unix:{path}"

    with ExitStack() as stack:
        yield start


def test_a_run_outlives_its_replica(serve, behind_nginx, caplog):
    first = serve()
    counted = Counted(at={20: first.end})
    result = secant.minimize(counted, VALLEY, server=behind_nginx(first, serve()))
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))
    assert counted.calls == result.nfev
    assert "reconnected" in caplog.text


@pytest.mark.parametrize(("heartbeat", "cut"), [(0.2, False), (60, True)])
def test_an_evaluation_outlasts_the_idle_limit(serve, behind_nginx, caplog, heartbeat, cut):
    replica = serve("--heartbeat", f"{heartbeat}s")
    server = secant.Server(behind_nginx(replica, replica), heartbeat=heartbeat)
    counted = Counted(at={5: lambda: time.sleep(1.5 * IDLE_LIMIT)})
    result = secant.minimize(counted, VALLEY, server=server)
    assert_same_run(result, secant.minimize(rosenbrock, VALLEY))
    assert (counted.calls, "reconnected" in caplog.text) == (result.nfev, cut)
