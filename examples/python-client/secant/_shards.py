"""Objectives over data that is split among the workers of a Dask cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import numpy as np

from secant._errors import EvaluationFailed
from secant._objective import Objective, as_pair, is_lone_failure, is_pair, returned_numbers
from secant._wire import Array

if TYPE_CHECKING:
    from distributed import Client

# Makes one answer of the shards' answers at x.
Combine: TypeAlias = Callable[[Sequence[Any], Array], Any]

# How often a waiting call checks that its shard's worker is still there.
_CHECK_SECONDS = 1.0
# A point has failed once this many workers have died with nothing else running.
_TRIALS_ALONE = 2


def sharded_sum(
    client: "Client", fun: Callable[..., Any], shards: Iterable[Any]
) -> Callable[..., Any]:
    """Returns the function `sum(fun(x, shard, *args) for shard in shards)`, for `minimize`.

    Each shard is data, which is sent to one worker, or a Dask future or delayed value, which
    stays where it is computed. Only x and the answers travel after that. The terms are added in
    the order of `shards`, so the result does not depend on the cluster. For `jac=True`, `fun`
    returns its value and its gradient.
    """
    return Sharded(client, fun, shards, _add)


def sharded_residuals(
    client: "Client", fun: Callable[..., Any], shards: Iterable[Any]
) -> Callable[..., Any]:
    """Returns a function that concatenates each `fun(x, shard, *args)`, for `least_squares`.

    Shards are placed and ordered as by `sharded_sum`. For `jac=True`, `fun` returns its
    residuals and their Jacobian.
    """
    return Sharded(client, fun, shards, _concatenate)


def _add(answers: Sequence[Any], x: Array) -> Any:
    if all(map(is_pair, answers)):
        values, gradients = zip(*answers, strict=True)
        missing = any(gradient is None for gradient in gradients)
        return _add(values, x), None if missing else _add(gradients, x)
    terms = [returned_numbers(answer, "fun") for answer in answers]
    if len(shapes := {term.squeeze().shape for term in terms}) > 1:
        raise ValueError(f"the shards' answers must have one shape, not {sorted(shapes)}")
    return reduce(np.add, (term.reshape(terms[0].shape) for term in terms))


def _has_jacobian(answer: Any) -> bool:
    """Two numbers are two residuals, and a list of two rows is a Jacobian."""
    if not is_pair(answer):
        return False
    first, second = answer
    return second is None or np.ndim(second) > (0 if isinstance(answer, tuple) else np.ndim(first))


def _concatenate(answers: Sequence[Any], x: Array) -> Any:
    axis = x.ndim - 1  # A vectorized call has a row for each point.
    if all(map(_has_jacobian, answers)):
        values, jacobians = zip(*answers, strict=True)
        if any(jacobian is None for jacobian in jacobians):
            return _concatenate(values, x), None
        blocks = [returned_numbers(jacobian, "jac", residuals=True) for jacobian in jacobians]
        blocks = [b.reshape(-1, x.size) if b.ndim < 2 else b for b in blocks]
        return _concatenate(values, x), np.concatenate(blocks, axis)
    parts = [np.atleast_1d(returned_numbers(answer, "fun", residuals=True)) for answer in answers]
    if axis == 0 and any(part.shape == (1,) and not np.isfinite(part[0]) for part in parts):
        return np.full(1, np.nan)  # A lone NaN marks a failure whatever the count.
    return np.concatenate(parts, axis)


def _apart(combine: Combine, answers: Sequence[Any], x: Array) -> Any:
    """Combines the first halves of pairs, and then the second halves."""
    if any(map(is_lone_failure, answers)):
        return np.nan
    pairs = [as_pair(answer, "with Outputs, each shard must return a pair") for answer in answers]
    return tuple(
        None if any(part is None for part in half) else combine(half, x)
        for half in zip(*pairs, strict=True)
    )


class _WorkerGone(Exception):
    pass


class _Gate:
    """Admits many calls together, or one alone."""

    def __init__(self) -> None:
        self._entry, self._changed, self._inside = threading.Lock(), threading.Condition(), 0

    @contextmanager
    def together(self) -> Iterator[None]:
        with self._entry, self._changed:
            self._inside += 1
        try:
            yield
        finally:
            with self._changed:
                self._inside -= 1
                self._changed.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        with self._entry:
            with self._changed:
                self._changed.wait_for(lambda: not self._inside)
            yield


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
        from secant._engines.dask import await_future

        if self._computed:
            self._future = self._source
            await_future(self._client, self._future)
            return min(self._client.who_has([self._future])[self._future.key], default=None)
        while not (workers := sorted(self._client.nthreads())):
            # A task, unlike a bare wait, makes an adaptive cluster start a worker.
            await_future(self._client, self._client.submit(int, pure=False))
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
        combine: Combine,
    ) -> None:
        from dask.base import is_dask_collection

        from secant._engines.dask import place, refuse_asynchronous

        # Iterating over these would give their keys, letters or rows.
        if hasattr(shards, "keys") or isinstance(shards, str) or is_dask_collection(shards):
            raise TypeError(
                f"shards must be a list of the pieces of the data, not a {type(shards).__name__}; "
                "a Dask collection's are its to_delayed()"
            )
        refuse_asynchronous(client)
        self.client = client
        self._gate = _Gate()
        self._combine = combine
        self._shards = [_Shard(client, shard, index) for index, shard in enumerate(shards)]
        if not self._shards:
            raise ValueError("shards is empty")
        place(client, _apply)  # This names a worker's lack of the package.
        self._fun = place(client, fun)
        for shard in self._shards:
            shard.locate()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a sharded function already runs on its cluster; leave workers unset")

    def threads(self) -> int:
        from secant._engines.dask import threads

        return threads(self.client)

    def __call__(self, x: Array, *args: Any, **kwargs: Any) -> Any:
        return self._gather(x, (args, kwargs), self._combine)

    def with_arguments(self, objective: Objective) -> Callable[..., Any]:
        """Sends a run's arguments once. The function returned uses those, whatever it is given."""
        from secant._engines.dask import place_arguments

        placed, combine = place_arguments(self.client, objective), self._combine
        if objective.has_outputs:
            combine = partial(_apart, combine)
            combine = partial(_apart, combine) if objective.jac is True else combine
        return lambda x, *_, **__: self._gather(x, placed, combine)

    def _gather(self, x: Array, extras: Any, combine: Combine) -> Any:
        x = np.asarray(x)
        with self._gate.together(), suppress(_WorkerGone):
            return combine(self._run(x, extras), x)
        # Any point on that worker may have killed it, so each is tried again by itself.
        with self._gate.alone():
            for _ in range(_TRIALS_ALONE):
                alive = self.client.nthreads()
                for shard in self._shards:
                    if (home := shard.locate()[1]) not in alive:
                        shard.locate(lost=home)
                with suppress(_WorkerGone):
                    return combine(self._run(x, extras), x)
        raise EvaluationFailed("the Dask workers that ran this point died")

    def _run(self, x: Array, extras: Any) -> list[Any]:
        tasks = [
            (
                self.client.submit(_apply, self._fun, data, x, extras, workers=[home], pure=False),
                home,
            )
            for data, home in (shard.locate() for shard in self._shards)
        ]
        return [self._await(task, home) for task, home in tasks]

    def _await(self, task: Any, home: str) -> Any:
        from distributed import KilledWorker, TimeoutError

        while True:
            try:
                return task.result(timeout=_CHECK_SECONDS)
            except KilledWorker:
                raise _WorkerGone from None
            except (TimeoutError, CancelledError):
                if home not in self.client.nthreads():
                    raise _WorkerGone from None
                if task.status in ("error", "cancelled"):
                    raise


def send_arguments(objective: Objective) -> Objective:
    """Returns an objective whose sharded functions have its arguments on their cluster."""

    def prepared(fun: Any) -> Any:
        return fun.with_arguments(objective) if isinstance(fun, Sharded) else fun

    return replace(objective, fun=prepared(objective.fun), jac=prepared(objective.jac))


def _apply(fun: Callable[..., Any], shard: Any, x: Array, extras: Any) -> Any:
    args, kwargs = extras
    return fun(np.array(x), shard, *args, **kwargs)
