"""Problems and process helpers that several test files use."""

import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import cloudpickle
import numpy as np

from secant._private_server import BINARY

EXAMPLES = Path(__file__).parent.parent
ROOT = EXAMPLES.parent.parent
VALLEY = [-1.2, 1.0]
START = [1.0, 1.0]
MINIMUM = [3.0, -1.0]

# Workers that were started from a command line cannot import this file.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


def bowl(x):
    return (x[0] - 3) ** 2 + (x[1] + 1) ** 2


def rosenbrock(x):
    rise, gap = x[1] - x[0] * x[0], 1 - x[0]
    return 100 * rise * rise + gap * gap


def rosenbrock_gradient(x):
    rise = x[1] - x[0] * x[0]
    return np.array([-400 * x[0] * rise - 2 * (1 - x[0]), 200 * rise])


def rosenbrock_residuals(x):
    return [10 * (x[1] - x[0] * x[0]), 1 - x[0]], [[-20 * x[0], 10], [-1, 0]]


class Counted:
    """Counts a function's calls, and does something at the start of some of them."""

    def __init__(self, fun=rosenbrock, at=None):
        self.fun, self.at, self.calls = fun, at or {}, 0

    def __call__(self, x):
        self.calls += 1
        self.at.get(self.calls, int)()
        return self.fun(x)


class Served:
    """A `secant serve` on loopback."""

    def __init__(self, *flags):
        self.flags, self.address = flags, "127.0.0.1:0"

    def __enter__(self):
        command = [BINARY, "serve", "--listen", self.address, *self.flags]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        with self.process.stdout as output:
            self.address = output.readline().strip()
        assert self.address
        return self

    def __exit__(self, *_):
        self.end()

    def end(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        self.process.wait(60)

    def restart(self, how=signal.SIGKILL):
        self.end(how)
        self.__enter__()


def logged(journal, kind="evaluation"):
    """The records on a journal's whole lines, read as strict JSON."""
    lines = journal.read_bytes().split(b"\n")[:-1]
    records = [json.loads(line, parse_constant=int) for line in lines]
    return [record for record in records if record["record"] == kind]


def assert_same_run(one, other):
    assert one.x.tobytes() == other.x.tobytes()
    assert np.array_equal(one.fun, other.fun)
    assert (one.status, one.nfev, one.rounds) == (other.status, other.nfev, other.rounds)


def first_time(marker):
    """True for exactly one caller, in whatever process."""
    try:
        os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
    except FileExistsError:
        return False
    return True


def start_python(code, **environment):
    """Starts a program as a shell would, in a process group of its own."""
    return subprocess.Popen(
        # Python 3.12 and later warn of any fork in a process that has threads.
        [sys.executable, "-u", "-W", "ignore:This process", "-c", textwrap.dedent(code)],
        env={**os.environ, "PYTHONPATH": str(EXAMPLES / "tests"), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process, timeout=120):
    """Returns the output and errors of a process that must succeed."""
    try:
        output, errors = process.communicate(timeout=timeout)
    finally:
        process.kill()
    assert process.returncode == 0, errors
    return output, errors


def run_python(code, **environment):
    return finish(start_python(code, **environment))


def wait_until(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def has_ended(pid):
    """A zombie has ended too: in a container, nothing may be there to reap it."""
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] in ("", "Z")
