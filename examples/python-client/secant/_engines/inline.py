"""Evaluates on the caller's own thread."""

import time
from collections.abc import Sequence

from secant._engines.base import Deliver, Policy, split
from secant._objective import Objective, Point


class InlineEngine:
    def __init__(self, objective: Objective, policy: Policy) -> None:
        self.parallelism = policy.parallelism or 1
        self.workers = 1
        self._objective = objective
        self._policy = policy

    def evaluate(self, points: Sequence[Point], deliver: Deliver, deadline: float) -> bool:
        for call in split(self._objective, points, 1):
            retried, began = 0, time.monotonic()
            while True:
                if time.monotonic() >= deadline:
                    return False
                answers = self._objective.evaluate(call)
                if answers[0].failure is None or not self._policy.allows_retry(retried, lost=False):
                    break
                retried += 1
            deliver(call, answers, time.monotonic() - began)
        return True

    def close(self) -> None:
        pass
