"""Spreads calls over a pool of workers, with timeouts, retries and copies of overdue calls."""

import math
import statistics
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from secant._engines.base import Deliver, Policy, split
from secant._engines.shipping import Answered
from secant._objective import Answer, Objective, Point, failed

# A pool's handle on a call. It has a method `done`.
Future: TypeAlias = Any

# Pools may gain room without a word, and on Windows Ctrl-C cannot break into a wait.
_POLL_SECONDS = 0.25
# This bounds what a point that is slow everywhere can cost.
_MOST_COPIES = 3
# How many recent calls say what is usual.
_PACE_WINDOW = 31


class WorkerLost(Exception):
    """A worker died while it was evaluating."""


class SharedWorkerLost(WorkerLost):
    """Any of the worker's calls may have killed it."""

    def __init__(self, message: str, reruns: int = 0) -> None:
        super().__init__(message)
        self.reruns = reruns  # that the pool made before it gave up


class Pool:
    size: int

    def has_room(self) -> bool:
        """Whether a call may be submitted now."""
        raise NotImplementedError

    def has_idle_worker(self) -> bool:
        return self.has_room()

    def is_deserted(self) -> bool:
        """Whether it has no workers, and must wait for some."""
        return False

    def submit(self, points: Sequence[Point]) -> Future:
        raise NotImplementedError

    def began(self, future: Future, submitted: float) -> float:
        """Returns when a call left the pool's queue: infinity if it has not."""
        return submitted

    def withdraw(self, future: Future) -> bool:
        """Takes back a call if it is queued on a busy worker while another is idle."""
        return False

    def wait(self, seconds: float) -> Sequence[Future]:
        """Returns calls that have finished. It may return early with none."""
        raise NotImplementedError

    def collect(self, future: Future) -> Answered:
        """Returns a finished call's answers, or raises WorkerLost or the function's exception."""
        raise NotImplementedError

    def abandon(self, future: Future) -> None:
        """Gives up an unfinished call."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


@dataclass(eq=False)
class _Call:
    points: Sequence[Point]
    retried: int = 0
    seconds: float = 0.0  # of earlier attempts
    alone: bool = False  # for a suspect in a worker's death
    copies: int = 0  # started in this attempt
    running: int = 0
    newest: Future = None


class PooledEngine:
    def __init__(self, objective: Objective, pool: Pool, policy: Policy) -> None:
        self.parallelism = policy.parallelism or pool.size
        self._objective = objective
        self._pool = pool
        self._policy = policy
        self._waiting: deque[_Call] = deque()
        self._undecided: set[_Call] = set()
        # Each copy's call, and when it was submitted. A copy may outlive its call's answer.
        self._running: dict[Future, tuple[_Call, float]] = {}
        # A vectorized call holds many points, so there the parallelism does not count calls.
        self._most_running = (not objective.vectorized and policy.parallelism) or math.inf
        self.workers = int(min(pool.size, self._most_running))
        self._timeout = policy.timeout or math.inf
        self._recent: deque[float] = deque(maxlen=_PACE_WINDOW)
        self._solitary: _Call | None = None

    def evaluate(self, points: Sequence[Point], deliver: Deliver, deadline: float) -> bool:
        self._waiting.extend(map(_Call, split(self._objective, points, self._pool.size)))
        while self._waiting or self._undecided:
            # Even the start, which has no deadline, is not worth a wait for absent workers.
            if time.monotonic() >= (
                self._policy.deadline if self._pool.is_deserted() else deadline
            ):
                return False
            self._submit_waiting()
            self._move_stuck()
            due = min(self._expire(deliver), self._resend(), deadline)
            self._collect_finished(max(0, min(due - time.monotonic(), _POLL_SECONDS)), deliver)
        return True

    def close(self) -> None:
        for future in self._running:
            self._pool.abandon(future)
        self._pool.close()

    def _submit_waiting(self) -> None:
        while self._waiting and len(self._undecided) < self._most_running:
            crowded = self._solitary in self._undecided or (
                self._waiting[0].alone and self._undecided
            )
            if crowded or not self._pool.has_room():
                return
            call = self._waiting.popleft()
            self._solitary = call if call.alone else None
            self._undecided.add(call)
            self._start(call)

    def _start(self, call: _Call) -> None:
        call.newest = self._pool.submit(call.points)
        call.copies, call.running = call.copies + 1, call.running + 1
        self._running[call.newest] = call, time.monotonic()

    def _resend(self) -> float:
        """Copies overdue calls to idle workers, and returns when to look again."""
        if not self._policy.resend_after or not self._recent:
            return math.inf
        usual, now = statistics.median_low(self._recent), time.monotonic()
        patience, due = self._policy.resend_after * usual, math.inf
        for future, (call, submitted) in list(self._running.items()):
            overdue_at = self._pool.began(future, submitted) + patience
            if overdue_at > now:
                due = min(due, overdue_at, now + max(usual, 0.01))
            elif future.done():
                continue
            elif call not in self._undecided:
                # A loser that is on time is left to finish, which costs less than a new worker.
                del self._running[future]
                self._pool.abandon(future)
            elif future is call.newest and self._may_copy(call):
                self._start(call)
                due = min(due, now + patience)
        return due

    def _may_copy(self, call: _Call) -> bool:
        wanted = call.running == call.copies < _MOST_COPIES and not call.alone
        return wanted and not self._waiting and self._pool.has_idle_worker()

    def _move_stuck(self) -> None:
        """A call that has not begun cannot time out, so it must not wait behind one that hangs."""
        long_ago = time.monotonic() - _POLL_SECONDS
        for future, (call, submitted) in list(self._running.items()):
            if submitted < long_ago and self._pool.withdraw(future):
                del self._running[future]
                call.copies, call.running = call.copies - 1, call.running - 1
                if call in self._undecided:
                    self._start(call)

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
        call, submitted = self._running.pop(future)
        try:
            answers, seconds = self._pool.collect(future)
        except WorkerLost as death:
            suspect = isinstance(death, SharedWorkerLost) and not call.alone
            if isinstance(death, SharedWorkerLost) and call.alone:
                call.retried += death.reruns
            answer = None if suspect else failed(str(death))
            self._fail(call, answer, time.monotonic() - submitted, deliver, lost=True)
            return
        if answers[0].failure is not None:
            self._fail(call, answers[0], seconds, deliver, lost=False)
        elif call in self._undecided:
            self._undecided.remove(call)
            if self._policy.resend_after and answers[0].has_values():
                self._recent.append(seconds)
            deliver(call.points, answers, call.seconds + seconds)

    def _expire(self, deliver: Deliver) -> float:
        """Fails the calls that have timed out, and returns when to look again."""
        if self._timeout == math.inf:
            return math.inf
        now, due = time.monotonic(), math.inf
        for future, (call, submitted) in list(self._running.items()):
            began = self._pool.began(future, submitted)
            if began + self._timeout > now or future.done():
                due = min(due, began + self._timeout)
                continue
            del self._running[future]
            self._pool.abandon(future)
            answer, due = failed(f"timed out after {self._timeout:g} s"), now
            self._fail(call, answer, now - began, deliver, lost=True)
        return due

    def _fail(
        self, call: _Call, answer: Answer | None, seconds: float, deliver: Deliver, *, lost: bool
    ) -> None:
        """A failure counts once no copy is left. With no answer, the call is only a suspect."""
        call.running -= 1
        if call.running or call not in self._undecided:
            return
        self._undecided.remove(call)
        spent = call.seconds + seconds
        if answer is None:
            self._waiting.append(_Call(call.points, call.retried, spent, alone=True))
        elif self._policy.allows_retry(call.retried, lost=lost):
            self._waiting.appendleft(_Call(call.points, call.retried + 1, spent, call.alone))
        else:
            deliver(call.points, [answer] * len(call.points), spent)
