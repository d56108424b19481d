"""A Dask cluster as a pool."""

import pickle
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from distributed import Client, KilledWorker, wait
from distributed import Future as DaskFuture

from secant._engines import shipping
from secant._engines.base import Policy
from secant._engines.executor import SharedPool
from secant._engines.pooled import Future, WorkerLost
from secant._objective import Objective, Point

_SURVEY_SECONDS = 2.0


def place(client: Client, thing: Any) -> Future:
    """Sends something to the cluster once. The scheduler can restore it if its workers die."""
    if isinstance(thing, DaskFuture):
        return thing
    data = pickle.dumps(thing) if isinstance(thing, shipping.Parcel) else shipping.dumps(thing)
    with warnings.catch_warnings():
        # The advice is to scatter, but scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        placed = client.submit(pickle.loads, data, pure=False)
    # This also waits for a first worker, and makes an adaptive cluster start one.
    wait(placed)
    if placed.status == "error":
        placed.result()
    return placed


def place_arguments(client: Client, objective: Objective) -> tuple[list[Future], dict[str, Future]]:
    args = [place(client, arg) for arg in objective.args]
    return args, {name: place(client, arg) for name, arg in objective.kwargs.items()}


def _place_objective(client: Client, objective: Objective) -> Future:
    """An argument that is a future stands for its data, as it does in Dask's own calls."""
    if not any(isinstance(a, DaskFuture) for a in (*objective.args, *objective.kwargs.values())):
        return place(client, shipping.Parcel(objective))
    bare = place(client, replace(objective, args=(), kwargs={}))
    return client.submit(_with_arguments, bare, *place_arguments(client, objective), pure=False)


def _with_arguments(bare: Objective, args: list[Any], kwargs: dict[str, Any]) -> shipping.Parcel:
    return shipping.Parcel(replace(bare, args=tuple(args), kwargs=kwargs))


def threads(client: Client) -> int:
    return max(1, sum(client.nthreads().values()))


class DaskPool(SharedPool):
    """Gives each worker its own copy of the objective.

    Dask runs a task where its inputs are, and prunes the replicas of a shared input. With one
    copy, a round would queue on one worker, or fetch the data again and again.
    """

    def __init__(self, objective: Objective, client: Client, policy: Policy) -> None:
        super().__init__(1, policy)
        self._client = client
        # Its futures fetch their results side by side.
        self._executor = client.get_executor(pure=False)
        self._parcel = _place_objective(client, objective)
        self._copies: dict[str, Future] = {}
        self._homes: dict[Future, str] = {}
        self._load: Counter[str] = Counter()
        self._survey()

    def collect(self, future: Future) -> shipping.Answered:
        self._load[self._homes.pop(future)] -= 1
        try:
            return super().collect(future)
        except KilledWorker:
            # Dask reruns a dead worker's tasks, and gives up on one that keeps killing them.
            raise WorkerLost("the Dask workers that ran this point died") from None

    def close(self) -> None:
        super().close()
        for future in (*self._copies.values(), self._parcel):
            future.release()

    def _submit(self, points: Sequence[Point]) -> Future:
        if time.monotonic() - self._surveyed > _SURVEY_SECONDS:
            self._survey()
        home = min(self._threads, key=lambda w: self._load[w] / self._threads[w], default="")
        parcel = self._copies.get(home, self._parcel)
        future = self._executor.submit(_evaluate, parcel, pickle.dumps(points))
        self._homes[future] = home
        self._load[home] += 1
        return future

    def _survey(self) -> None:
        """Follows workers as they come and go."""
        self._threads: dict[str, int] = self._client.nthreads()
        self.size = max(1, sum(self._threads.values()))
        self._copies = {worker: self._copy_on(worker) for worker in self._threads}
        self._surveyed = time.monotonic()

    def _copy_on(self, worker: str) -> Future:
        return self._copies.get(worker) or self._client.submit(
            _same, self._parcel, workers=[worker], allow_other_workers=True, pure=False
        )


def _same(parcel: shipping.Parcel) -> shipping.Parcel:
    return parcel


def _evaluate(parcel: shipping.Parcel, points: bytes) -> shipping.Answered | shipping.Raised:
    return parcel(pickle.loads(points))
