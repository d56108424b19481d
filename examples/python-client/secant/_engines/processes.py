"""Local worker processes.

Each has an executor to itself. In a shared one, a worker that crashed or had to be killed would
take the work of all the others with it.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import SimpleQueue

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

from secant._engines import shipping
from secant._engines.pooled import Future, WorkerLost
from secant._objective import Objective, Point

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Worker:
    def __init__(self, objective: bytes, environment: dict[str, str]) -> None:
        self.executor = ProcessPoolExecutor(1, env=environment)
        self.started = self.executor.submit(_settle_in, objective, os.getpid())
        self._processes = list(self.executor._processes.values())

    def alive(self) -> bool:
        return not self.executor._flags.broken

    def kill(self) -> None:
        """Ends the worker and whatever it started."""
        if sys.platform != "win32":
            for process in self._processes:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
        self.executor.shutdown(wait=False, kill_workers=True)


class ProcessPool:
    def __init__(self, objective: Objective, size: int) -> None:
        self.size = size
        self._objective = shipping.dumps(objective)
        # Otherwise each worker's numerical libraries would start a thread for every core.
        threads = str(max(1, cpu_count() // size))
        self._environment = {name: os.environ.get(name, threads) for name in _THREAD_VARIABLES}
        self._starting: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._busy: dict[Future, _Worker] = {}

    def has_room(self, wake: SimpleQueue[Future]) -> bool:
        while self._idle and not self._idle[-1].alive():
            self._idle.pop().kill()
        while len(self._starting) + len(self._idle) + len(self._busy) < self.size:
            self._starting.append(_Worker(self._objective, self._environment))
            self._starting[-1].started.add_done_callback(lambda _: wake.put(None))
        # Calls go only to started workers, so that a timeout does not count their imports.
        for worker in [worker for worker in self._starting if worker.started.done()]:
            worker.started.result()
            self._starting.remove(worker)
            self._idle.append(worker)
        return bool(self._idle)

    def submit(self, points: Sequence[Point]) -> Future:
        future = self._idle[-1].executor.submit(_evaluate, points)
        self._busy[future] = self._idle.pop()
        return future

    def collect(self, future: Future) -> shipping.Answered:
        try:
            outcome = future.result()
        except BrokenProcessPool as death:
            self.abandon(future)
            codes = str(death).partition("exit codes of the workers are ")[2].partition("\n")[0]
            raise WorkerLost(f"the worker process died {codes}".strip()) from None
        self._idle.append(self._busy.pop(future))
        return shipping.unwrap(outcome)

    def abandon(self, future: Future) -> None:
        self._busy.pop(future).kill()

    def close(self) -> None:
        for worker in (*self._starting, *self._busy.values()):
            worker.kill()
        # These end in good order, flushing their files.
        for worker in self._idle:
            worker.executor.shutdown(wait=False)


# The rest runs in a worker.

_objective: Objective


def _settle_in(objective: bytes, parent: int) -> None:
    global _objective
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        # Its own session keeps Ctrl-C for the parent, and lets one signal end all that it starts.
        os.setsid()
        threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    _objective = pickle.loads(objective)


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os.killpg(os.getpid(), signal.SIGKILL)


def _evaluate(points: Sequence[Point]) -> shipping.Answered | shipping.Raised:
    outcome = shipping.call(_objective, points)
    if sys.stdout:
        sys.stdout.flush()  # What the function printed shows now, and survives a later kill.
    return outcome
