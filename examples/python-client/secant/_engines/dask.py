"""A Dask cluster as a pool."""

import logging
import math
import pickle
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from distributed import Client, KilledWorker, get_worker
from distributed import Future as DaskFuture
from distributed import TimeoutError as DaskTimeout

from secant._engines import shipping
from secant._engines.base import Policy
from secant._engines.executor import SharedPool
from secant._engines.pooled import Future, SharedWorkerLost
from secant._objective import Objective, Point

_POLL_SECONDS = 1.0


def refuse_asynchronous(client: Client) -> None:
    if client.asynchronous:
        raise TypeError("an asynchronous Dask client cannot be used; make one without asynchronous")


def _announce_wait(reason: str = "the Dask cluster has no workers") -> None:
    logging.getLogger("secant").warning("secant: %s; waiting for one", reason)


def await_future(client: Client, future: Future, deadline: float = math.inf) -> None:
    """Waits without fetching, and raises its error. Dask's own `wait` needs a default client."""
    announced = False
    while not future.done() and (left := deadline - time.monotonic()) > 0:
        with suppress(DaskTimeout):
            future.exception(timeout=min(left, _POLL_SECONDS))
        if not announced and not future.done() and not client.nthreads():
            announced = True
            _announce_wait()
    if future.status == "error":
        try:
            future.result()
        except ModuleNotFoundError as error:
            message = f"{error} on a Dask worker; install it on the workers and the scheduler"
            raise ModuleNotFoundError(message, name=error.name) from error


def place(client: Client, thing: Any, deadline: float = math.inf) -> Future:
    """Sends something to the cluster once. The scheduler can restore it if its workers die."""
    if isinstance(thing, DaskFuture):
        return thing
    data = pickle.dumps(thing) if isinstance(thing, shipping.Parcel) else shipping.dumps(thing)
    with warnings.catch_warnings():
        # The advice is to scatter, but scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        placed = client.submit(pickle.loads, data, pure=False)
    # This also waits for a first worker, and makes an adaptive cluster start one.
    await_future(client, placed, deadline)
    return placed


def place_arguments(
    client: Client, objective: Objective, deadline: float = math.inf
) -> tuple[list[Future], dict[str, Future]]:
    args = [place(client, arg, deadline) for arg in objective.args]
    return args, {name: place(client, arg, deadline) for name, arg in objective.kwargs.items()}


def _place_objective(client: Client, objective: Objective, deadline: float) -> Future:
    """An argument that is a future stands for its data, as it does in Dask's own calls."""
    if not any(isinstance(a, DaskFuture) for a in (*objective.args, *objective.kwargs.values())):
        return place(client, shipping.Parcel(objective), deadline)
    bare = place(client, replace(objective, args=(), kwargs={}), deadline)
    arguments = place_arguments(client, objective, deadline)
    return client.submit(_with_arguments, bare, *arguments, pure=False)


def _with_arguments(bare: Objective, args: list[Any], kwargs: dict[str, Any]) -> shipping.Parcel:
    return shipping.Parcel(replace(bare, args=tuple(args), kwargs=kwargs))


def threads(client: Client) -> int:
    return max(1, sum(client.nthreads().values()))


class DaskPool(SharedPool):
    """Gives each worker its own copy of the objective.

    Dask runs a task where its inputs are, and prunes the replicas of a shared input. With one
    copy, a round would queue on one worker, or fetch the data again and again.

    Calls queue in Dask, where an adaptive cluster sees them, and report when they begin.
    """

    def __init__(self, objective: Objective, client: Client, policy: Policy) -> None:
        super().__init__(1, policy)
        refuse_asynchronous(client)
        self._client = client
        # Its futures fetch their results side by side.
        self._executor = client.get_executor(pure=False)
        self._parcel = _place_objective(client, objective, policy.deadline)
        self._copies: dict[str, Future] = {}
        self._homes: dict[Future, str] = {}
        self._load: Counter[str] = Counter()
        self._tickets: dict[Future, int] = {}
        self._submitted = 0
        # When and where each call began, by its ticket.
        self._begun: dict[int, tuple[float, str]] = {}
        self._topic = f"secant-{uuid.uuid4().hex}" if policy.timeout or policy.resend_after else ""
        if self._topic:
            client.subscribe_topic(self._topic, self._hear)
        self._poll_workers()
        self._announced = not self._threads

    def has_room(self) -> bool:
        return True

    def has_idle_worker(self) -> bool:
        return any(self._load[worker] < count for worker, count in self._threads.items())

    def withdraw(self, future: Future) -> bool:
        home = self._homes[future]
        queued = self._topic and self._tickets[future] not in self._begun
        stuck = queued and self._load[home] > self._threads.get(home, math.inf)
        if not (stuck and self.has_idle_worker() and future.cancel()):
            return False
        self._forget(future)
        self._wanted.remove(future)
        return True

    def _forget(self, future: Future) -> None:
        self._load[self._homes.pop(future)] -= 1
        self._begun.pop(self._tickets.pop(future), None)

    def is_deserted(self) -> bool:
        for future in [future for future in self._abandoned if future.done()]:
            self._abandoned.remove(future)
            self._forget(future)
        if time.monotonic() - self._polled_at > _POLL_SECONDS:
            self._poll_workers()
            begun = any(self._tickets[future] in self._begun for future in self._wanted)
            held_up = not begun and len(self._abandoned) >= self.size
            if not self._threads and not self._announced:
                _announce_wait()
            elif held_up and not self._announced:
                _announce_wait("calls that were given up hold every Dask thread")
            self._announced = bool(held_up) or not self._threads
        return not self._threads

    def began(self, future: Future, submitted: float) -> float:
        when, worker = self._begun.get(self._tickets[future], (math.inf, ""))
        # The call of a worker that has gone is back in the queue.
        return when if worker in self._threads else math.inf

    def collect(self, future: Future) -> shipping.Answered:
        self._forget(future)
        try:
            return super().collect(future)
        except KilledWorker as death:
            # Dask reruns a dead worker's tasks, and gives up on all that keep dying together.
            message = "the Dask workers that ran this point died"
            raise SharedWorkerLost(message, death.allowed_failures) from None

    def close(self) -> None:
        super().close()
        if self._topic:
            with suppress(Exception):  # The client may be closed.
                self._client.unsubscribe_topic(self._topic)
        for future in (*self._copies.values(), self._parcel):
            future.release()

    def _submit(self, points: Sequence[Point]) -> Future:
        home = min(self._threads, key=lambda w: self._load[w] / self._threads[w], default="")
        parcel = self._copies.get(home, self._parcel)
        ticket = self._submitted = self._submitted + 1
        future = self._executor.submit(_evaluate, parcel, pickle.dumps(points), self._topic, ticket)
        self._homes[future], self._tickets[future] = home, ticket
        self._load[home] += 1
        return future

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        report = event[1]
        self._begun[report["ticket"]] = time.monotonic(), report["address"]

    def _poll_workers(self) -> None:
        """Follows workers as they come and go."""
        self._threads: dict[str, int] = self._client.nthreads()
        self.size = max(1, sum(self._threads.values()))
        self._copies = {worker: self._copy_on(worker) for worker in self._threads}
        self._polled_at = time.monotonic()

    def _copy_on(self, worker: str) -> Future:
        return self._copies.get(worker) or self._client.submit(
            _same, self._parcel, workers=[worker], allow_other_workers=True, pure=False
        )


def _same(parcel: shipping.Parcel) -> shipping.Parcel:
    return parcel


def _evaluate(
    parcel: shipping.Parcel, points: bytes, topic: str, ticket: int
) -> shipping.Answered | shipping.Raised:
    if topic:
        worker = get_worker()
        worker.log_event(topic, {"ticket": ticket, "address": worker.address})
    return parcel(pickle.loads(points))
