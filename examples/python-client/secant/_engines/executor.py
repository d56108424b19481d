"""A concurrent.futures.Executor as a pool."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from queue import Empty, SimpleQueue

from secant._engines import shipping
from secant._engines.base import Policy
from secant._engines.pooled import Future, Pool
from secant._objective import Objective, Point


class SharedPool(Pool):
    """Workers that belong to the caller, and so cannot be killed.

    A call that timed out keeps its place until it ends by itself.
    """

    def __init__(self, size: int, policy: Policy) -> None:
        self.size = size
        # In the pool's own queue a call would use up its timeout, and a worker could go on to it
        # before its last answer was in the journal.
        self._may_queue = not (policy.timeout or policy.resend_after or policy.journalled)
        self._finished: SimpleQueue[Future] = SimpleQueue()
        self._wanted: set[Future] = set()
        self._abandoned: list[Future] = []

    def has_room(self) -> bool:
        return self._may_queue or not self._wanted or self.has_idle_worker()

    def has_idle_worker(self) -> bool:
        self._abandoned = [future for future in self._abandoned if not future.done()]
        return len(self._wanted) + len(self._abandoned) < self.size

    def submit(self, points: Sequence[Point]) -> Future:
        future = self._submit(points)
        self._wanted.add(future)
        future.add_done_callback(self._finished.put)
        return future

    def wait(self, seconds: float) -> list[Future]:
        finished = []
        with suppress(Empty):
            finished.append(self._finished.get(timeout=seconds))
            while True:
                finished.append(self._finished.get_nowait())
        return finished

    def collect(self, future: Future) -> shipping.Answered:
        self._wanted.remove(future)
        return shipping.unwrap(future.result())

    def abandon(self, future: Future) -> None:
        self._wanted.remove(future)
        self._abandoned.append(future)

    def close(self) -> None:
        for future in self._abandoned:
            future.cancel()

    def _submit(self, points: Sequence[Point]) -> Future:
        raise NotImplementedError


class ExecutorPool(SharedPool):
    def __init__(
        self, objective: Objective, executor: Executor, policy: Policy, *, owned: bool = False
    ) -> None:
        super().__init__(_size(executor) or policy.parallelism or os.cpu_count() or 1, policy)
        self._parcel = shipping.Parcel(objective)
        self._executor = executor
        self._owned = owned

    def abandon(self, future: Future) -> None:
        future.cancel()
        super().abandon(future)

    def close(self) -> None:
        if self._owned:
            self._executor.shutdown(wait=False)

    def _submit(self, points: Sequence[Point]) -> Future:
        return self._executor.submit(self._parcel, points)


def _size(executor: Executor) -> int | None:
    """Executor has no public size. These are the names in mpi4py, and in the standard library."""
    return getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None)
