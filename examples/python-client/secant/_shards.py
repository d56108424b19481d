"""Objectives over data that is split among the workers of a Dask cluster."""

import operator
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from secant._errors import EvaluationFailed
from secant._wire import Array

if TYPE_CHECKING:
    from distributed import Client

# How often a waiting call checks that its shard's worker is still there.
_CHECK_SECONDS = 1.0


def sharded_sum(
    client: "Client", fun: Callable[..., Any], shards: Iterable[Any]
) -> Callable[..., Any]:
    """Returns the function `sum(fun(x, shard, *args) for shard in shards)`, for `minimize`.

    Each shard is data, which is sent to one worker, or a Dask future or delayed value, which
    stays where it is computed. Only x and the answers travel after that. The terms are added in
    the order of `shards`, so the result does not depend on the cluster. For `jac=True`, `fun`
    returns its value and its gradient.
    """
    return Sharded(client, fun, shards, lambda parts: reduce(operator.add, map(np.asarray, parts)))


def sharded_residuals(
    client: "Client", fun: Callable[..., Any], shards: Iterable[Any]
) -> Callable[..., Any]:
    """Returns a function that concatenates each `fun(x, shard, *args)`, for `least_squares`.

    Shards are placed and ordered as by `sharded_sum`. For `jac=True`, `fun` returns its
    residuals and their Jacobian.
    """
    return Sharded(client, fun, shards, lambda parts: np.concatenate([*map(np.atleast_1d, parts)]))


class _Shard:
    """Data, and the worker to which all tasks on it are pinned, lest Dask move it to another."""

    def __init__(self, client: "Client", source: Any, index: int) -> None:
        from dask.base import is_dask_collection
        from distributed import Future

        self._client = client
        self._index = index
        self._lock = threading.Lock()
        self._home: str | None = None
        self._source = client.compute(source) if is_dask_collection(source) else source
        self._computed = isinstance(self._source, Future)

    def locate(self, lost: str | None = None) -> tuple[Any, str]:
        """Returns the shard's future and worker, finding it a new one if that is `lost`."""
        with self._lock:
            while self._home is None or self._home == lost:
                self._home, lost = self._settle(), None
            return self._future, self._home

    def _settle(self) -> str | None:
        from distributed import wait

        if self._computed:
            self._future = self._source
            wait(self._future)
            if self._future.status == "error":
                self._future.result()
            return min(self._client.who_has([self._future])[self._future.key], default=None)
        self._client.wait_for_workers(1)
        workers = sorted(self._client.nthreads())
        home: str = workers[self._index % len(workers)]
        # The list keeps a shard that is itself a list or a dict in one piece.
        [self._future] = self._client.scatter([self._source], workers=[home], hash=False)
        return home


class Sharded:
    def __init__(
        self,
        client: "Client",
        fun: Callable[..., Any],
        shards: Iterable[Any],
        combine: Callable[[Sequence[Any]], Any],
    ) -> None:
        from secant._engines.dask import place

        self.client = client
        self._combine = combine
        self._shards = [_Shard(client, shard, index) for index, shard in enumerate(shards)]
        if not self._shards:
            raise ValueError("shards is empty")
        self._fun = place(client, fun)
        for shard in self._shards:
            shard.locate()

    def threads(self) -> int:
        from secant._engines.dask import threads

        return threads(self.client)

    def __call__(self, x: Array, *args: Any, **kwargs: Any) -> Any:
        arguments = (x, args, kwargs)
        tasks = [self._submit(shard, arguments) for shard in self._shards]
        parts = [
            self._await(shard, arguments, *task)
            for shard, task in zip(self._shards, tasks, strict=True)
        ]
        if isinstance(parts[0], tuple) and len(parts[0]) == 2 and np.ndim(parts[0][1]):
            return tuple(self._combine(column) for column in zip(*parts, strict=True))
        return self._combine(parts)

    def _submit(self, shard: _Shard, arguments: Any, lost: str | None = None) -> tuple[Any, str]:
        data, home = shard.locate(lost)
        task = self.client.submit(_apply, self._fun, data, arguments, workers=[home], pure=False)
        return task, home

    def _await(self, shard: _Shard, arguments: Any, task: Any, home: str) -> Any:
        from distributed import KilledWorker, TimeoutError, wait

        while True:
            try:
                wait(task, timeout=_CHECK_SECONDS)
                return task.result(timeout=_CHECK_SECONDS)
            except KilledWorker:
                raise EvaluationFailed("the Dask workers that ran this point died") from None
            except (TimeoutError, CancelledError):
                if home not in self.client.nthreads():
                    task, home = self._submit(shard, arguments, lost=home)
                elif task.status in ("error", "cancelled"):
                    raise


def _apply(fun: Callable[..., Any], shard: Any, arguments: Any) -> Any:
    x, args, kwargs = arguments
    return fun(np.array(x), shard, *args, **kwargs)
