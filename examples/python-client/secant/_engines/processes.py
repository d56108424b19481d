"""Local worker processes.

Each has a pipe to itself. In an executor, a worker that crashed or had to be killed would take
the work of all the others with it.
"""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import connection, current_process
from typing import Any

from loky import cpu_count
from loky.backend import get_context

from secant._engines import shipping
from secant._engines.pooled import Pool, WorkerLost
from secant._objective import Objective, Point

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# What a worker says as it starts, before and after it gets the objective.
_HELLO, _READY = "hello", "ready"

_daemon_lock = threading.Lock()


@contextmanager
def _allowing_children() -> Iterator[None]:
    """A daemon, such as a Pool's worker, may not start processes lest it orphan them.

    These end with their parent.
    """
    process = current_process()
    with _daemon_lock:
        daemon, process.daemon = process.daemon, False
        try:
            yield
        finally:
            process.daemon = daemon


class _Worker:
    """While it is busy, it is also the future of its call."""

    def __init__(self, environment: dict[str, str]) -> None:
        # Unlike multiprocessing's, loky's processes neither fork nor import the main script.
        context = get_context("loky")
        self.pipe, theirs = context.Pipe()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        arguments = theirs, lifeline, os.getpid()
        self.process = context.Process(target=_work, args=arguments, env=environment)
        with theirs, lifeline, _allowing_children():
            self.process.start()

    def done(self) -> bool:
        return bool(self.pipe.poll()) or not self.process.is_alive()

    def send(self, message: object) -> None:
        with suppress(OSError):  # Receiving reports a death.
            self.pipe.send(message)

    def receive(self) -> Any:
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                return self.pipe.recv()
        self.process.join(1)
        code = self.process.exitcode or 0
        cause = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
        raise WorkerLost(f"the worker process died ({cause})")

    def kill(self) -> None:
        """Ends the worker and whatever it started."""
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.terminate()  # One that is still starting has no group of its own.
        self._reap()

    def release(self) -> None:
        """Lets the worker end in good order, flushing its files."""
        self.send(None)
        self._reap()

    def _reap(self) -> None:
        self.pipe.close()
        threading.Thread(target=self._join, daemon=True).start()

    def _join(self) -> None:
        with self._lifeline:
            self.process.join()


class ProcessPool(Pool):
    def __init__(self, objective: Objective, size: int) -> None:
        self.size = size
        self._objective = shipping.dumps(objective)
        # Otherwise each worker's numerical libraries would start a thread for every core.
        threads = str(max(1, cpu_count() // size))
        self._environment = {name: os.environ.get(name, threads) for name in _THREAD_VARIABLES}
        # Calls go only to started workers, so that a timeout does not count their imports.
        self._starting: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._busy: list[_Worker] = []

    def has_room(self) -> bool:
        while self._idle and not self._idle[-1].process.is_alive():
            self._idle.pop().kill()
        return bool(self._idle)

    def _replenish(self) -> None:
        """This takes a while, so it is left until the other workers are busy."""
        while len(self._starting) + len(self._idle) + len(self._busy) < self.size:
            self._starting.append(_Worker(self._environment))

    def submit(self, points: Sequence[Point]) -> _Worker:
        self._busy.append(worker := self._idle.pop())
        worker.send(points)
        return worker

    def wait(self, seconds: float) -> list[_Worker]:
        self._replenish()
        watched = {worker.pipe: worker for worker in (*self._busy, *self._starting)}
        ready = [watched[pipe] for pipe in connection.wait(list(watched), seconds)]
        # The pipe of a dead worker stays open if a child inherited it.
        ready = ready or [worker for worker in watched.values() if not worker.process.is_alive()]
        for worker in ready:
            if worker in self._starting:
                self._greet(worker)
        return [worker for worker in ready if worker in self._busy]

    def collect(self, future: _Worker) -> shipping.Answered:
        try:
            outcome = future.receive()
        except WorkerLost:
            self.abandon(future)
            raise
        self._busy.remove(future)
        self._idle.append(future)
        return shipping.unwrap(outcome)

    def abandon(self, future: _Worker) -> None:
        if future in self._busy:  # Ctrl-C may have come between two steps of collecting.
            self._busy.remove(future)
            future.kill()

    def close(self) -> None:
        for worker in (*self._starting, *self._busy):
            worker.kill()
        for worker in self._idle:
            worker.release()

    def _greet(self, worker: _Worker) -> None:
        try:
            said = worker.receive()
        except WorkerLost as death:
            raise RuntimeError(f"{death} as it started") from None
        if said == _HELLO:
            worker.send(self._objective)
        elif said == _READY:
            self._starting.remove(worker)
            self._idle.append(worker)
        else:
            shipping.unwrap(said)


def _work(pipe: Any, lifeline: Any, parent: int) -> None:
    """A worker's whole life."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        # Its own session keeps Ctrl-C for the parent, and lets one signal end all that it starts.
        os.setsid()
        os.set_inheritable(pipe.fileno(), False)
        _end_with_lifeline(lifeline.fileno())
        threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    if sys.stderr:
        faulthandler.enable()
    with suppress(EOFError, ConnectionError):
        pipe.send(_HELLO)
        data = pipe.recv()
        try:
            objective = pickle.loads(data)
        except Exception as error:
            pipe.send(shipping.Raised(error))
            return
        del data
        pipe.send(_READY)
        while points := pipe.recv():
            outcome = shipping.call(objective, points)
            if sys.stdout:
                sys.stdout.flush()  # What the function printed shows now, and survives a kill.
            pipe.send(outcome)


def _end_with_lifeline(lifeline: int) -> None:
    """Has the kernel kill this process group once the pipe's other end closes.

    A thread could not, while the function is in native code that keeps the interpreter's lock.
    """
    os.set_inheritable(lifeline, False)
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _end_with_parent(parent: int) -> None:
    """Covers other systems, and a parent whose forked children hold the lifeline open."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os.killpg(os.getpid(), signal.SIGKILL)
