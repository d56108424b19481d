"""A Dask cluster as a pool."""

import pickle
import warnings
from collections.abc import Sequence
from typing import Any

from distributed import Client, KilledWorker, wait

from secant._engines import shipping
from secant._engines.base import Policy
from secant._engines.executor import SharedPool
from secant._engines.pooled import Future, WorkerLost
from secant._objective import Objective, Point


def place(client: Client, thing: Any) -> Future:
    """Sends something to the cluster once. The scheduler can restore it if its workers die."""
    with warnings.catch_warnings():
        # The advice is to scatter, but scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        placed = client.submit(pickle.loads, shipping.dumps(thing), pure=False)
    # This also waits for a first worker, and makes an adaptive cluster start one.
    wait(placed)
    if placed.status == "error":
        placed.result()
    return placed


def threads(client: Client) -> int:
    return max(1, sum(client.nthreads().values()))


class DaskPool(SharedPool):
    def __init__(self, objective: Objective, client: Client, policy: Policy) -> None:
        self._client = client
        self._parcel = place(client, shipping.Parcel(objective))
        super().__init__(threads(client), policy)

    def collect(self, future: Future) -> shipping.Answered:
        # Dask itself reruns a dead worker's tasks, and gives up on one that keeps killing them.
        if future.status == "error" and isinstance(future.exception(), KilledWorker):
            self._wanted.remove(future)
            raise WorkerLost("the Dask workers that ran this point died")
        return super().collect(future)

    def close(self) -> None:
        super().close()
        self._parcel.release()

    def _submit(self, points: Sequence[Point]) -> Future:
        return self._client.submit(_evaluate, self._parcel, pickle.dumps(points), pure=False)


def _evaluate(parcel: shipping.Parcel, points: bytes) -> shipping.Answered | shipping.Raised:
    return parcel(pickle.loads(points))
