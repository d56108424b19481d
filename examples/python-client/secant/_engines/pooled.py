"""Spreads calls over a pool of workers, with timeouts and retries."""

import math
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from secant._engines.base import Deliver, Policy, split
from secant._engines.shipping import Answered
from secant._objective import Answer, Objective, Point, failed

# A pool's handle on a call. It has a method `done`.
Future: TypeAlias = Any

# Pools may gain room without a word, and on Windows Ctrl-C cannot break into a wait.
_POLL_SECONDS = 0.25


class WorkerLost(Exception):
    """A worker died while it was evaluating."""


class Pool(Protocol):
    size: int

    def has_room(self) -> bool:
        """Whether a call submitted now would start at once."""

    def submit(self, points: Sequence[Point]) -> Future: ...

    def wait(self, seconds: float) -> Sequence[Future]:
        """Returns calls that have finished. It may return early with none."""

    def collect(self, future: Future) -> Answered:
        """Returns a finished call's answers, or raises WorkerLost or the function's exception."""

    def abandon(self, future: Future) -> None:
        """Gives up an unfinished call."""

    def close(self) -> None: ...


class _Call(NamedTuple):
    points: Sequence[Point]
    retried: int = 0
    seconds: float = 0.0  # of earlier attempts
    submitted: float = math.inf


class PooledEngine:
    def __init__(self, objective: Objective, pool: Pool, policy: Policy) -> None:
        self.parallelism = policy.parallelism or pool.size
        self._objective = objective
        self._pool = pool
        self._policy = policy
        self._waiting: deque[_Call] = deque()
        self._running: dict[Future, _Call] = {}
        # A vectorized call holds many points, so there the parallelism does not count calls.
        self._most_running = (not objective.vectorized and policy.parallelism) or math.inf
        self.workers = int(min(pool.size, self._most_running))
        self._timeout = policy.timeout or math.inf

    def evaluate(self, points: Sequence[Point], deliver: Deliver, deadline: float) -> bool:
        self._waiting.extend(map(_Call, split(self._objective, points, self._pool.size)))
        while self._waiting or self._running:
            if time.monotonic() >= deadline:
                return False
            self._submit_waiting()
            self._collect_finished(self._patience(deadline), deliver)
            self._expire(deliver)
        return True

    def close(self) -> None:
        for future in self._running:
            self._pool.abandon(future)
        self._pool.close()

    def _submit_waiting(self) -> None:
        while self._waiting and len(self._running) < self._most_running and self._pool.has_room():
            call = self._waiting.popleft()
            future = self._pool.submit(call.points)
            self._running[future] = call._replace(submitted=time.monotonic())

    def _patience(self, deadline: float) -> float:
        # Calls expire in the order that they were submitted.
        oldest = next(iter(self._running.values()), _Call(()))
        patience = min(oldest.submitted + self._timeout, deadline) - time.monotonic()
        return max(0, min(patience, _POLL_SECONDS))

    def _collect_finished(self, patience: float, deliver: Deliver) -> None:
        errors = []
        for future in self._pool.wait(patience):
            try:
                if future in self._running:
                    self._collect(future, deliver)
            except Exception as error:  # The others that finished with it are still delivered.
                errors.append(error)
        if errors:
            raise errors[0]

    def _collect(self, future: Future, deliver: Deliver) -> None:
        call = self._running.pop(future)
        try:
            answers, seconds = self._pool.collect(future)
        except WorkerLost as death:
            self._fail(call, failed(str(death)), deliver)
            return
        if answers[0].failure is None:
            deliver(call.points, answers, call.seconds + seconds)
        else:
            self._fail(call, answers[0], deliver, seconds)

    def _expire(self, deliver: Deliver) -> None:
        now = time.monotonic()
        while self._running:
            future, call = next(iter(self._running.items()))
            if call.submitted + self._timeout > now or future.done():
                return
            del self._running[future]
            self._pool.abandon(future)
            answer = failed(f"timed out after {self._policy.timeout:g} s")
            self._fail(call, answer, deliver)

    def _fail(
        self, call: _Call, answer: Answer, deliver: Deliver, seconds: float | None = None
    ) -> None:
        """Without `seconds`, no word came from the worker."""
        lost = seconds is None
        spent = call.seconds + (time.monotonic() - call.submitted if seconds is None else seconds)
        if self._policy.allows_retry(call.retried, lost=lost):
            self._waiting.appendleft(_Call(call.points, call.retried + 1, spent))
        else:
            deliver(call.points, [answer] * len(call.points), spent)
