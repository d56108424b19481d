"""Tells a point's failure from the environment's, by running a point that worked."""

import logging
import math
import time
from collections.abc import Sequence

from secant._engines.base import Deliver, Engine
from secant._objective import Answer, Point

# The most failures in a row that are taken for the function's without a check.
_MOST_TRUSTED = 7
# A function that has been seen to fail now and then gets more trials.
_LEAST_TRIALS, _MOST_TRIALS = 4, 10
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 2.0


class CheckedEngine:
    """Holds failures back to the end of their round, so that they share a check."""

    def __init__(self, engine: Engine) -> None:
        self.parallelism, self.workers = engine.parallelism, engine.workers
        self.good: bytes | None = None  # the point that was evaluated fastest
        self.outage: str | None = None  # why the run cannot go on
        self._engine = engine
        self._good_seconds = math.inf
        # It grows with each check that was a waste, so a forbidden region costs few.
        self._trusted = 0
        # The failures passed on unchecked since a success, and all those before it.
        self._suspects = self._cleared = 0

    def evaluate(self, points: Sequence[Point], deliver: Deliver, deadline: float) -> bool:
        held: list[tuple[Sequence[Point], Sequence[Answer], float]] = []
        failed_at = worked_at = 0.0

        def sift(call: Sequence[Point], answers: Sequence[Answer], seconds: float) -> None:
            nonlocal failed_at, worked_at
            if answers[0].failure is not None:
                held.append((call, answers, seconds))
                failed_at = time.monotonic()
                return
            deliver(call, answers, seconds)
            faster = seconds < self._good_seconds
            if (held or faster or self._suspects) and answers[0].has_values():
                worked_at = max(worked_at, time.monotonic() - seconds)
                self._cleared, self._suspects = self._cleared + self._suspects, 0
                if faster:
                    self.good, self._good_seconds = call[0].x, seconds

        if not self._engine.evaluate(points, sift, deadline):
            return False
        if not held:
            return True
        if worked_at > failed_at or self.good is None:
            self._cleared += len(held)
        elif self._suspects + len(held) <= self._trusted:
            self._suspects += len(held)
        elif not (trials := self._check(self.good, deadline)):
            return False
        elif trials > 1:  # The environment was at fault, but has recovered.
            return self.evaluate([p for call, _, _ in held for p in call], deliver, deadline)
        for failure in held:
            deliver(*failure)
        return True

    def check_last_failures(self, deadline: float) -> None:
        """For a run that ended before they were checked."""
        if self._suspects and self.good:
            self._check(self.good, deadline)

    def close(self) -> None:
        self._engine.close()

    def _check(self, x: bytes, deadline: float) -> int:
        """Returns the trials that it took x to work, or 0 if it did not."""
        heard: list[Answer] = []
        point, pause = Point(0, x, want_derivative=False), _FIRST_PAUSE
        for trial in range(1, min(_LEAST_TRIALS + self._cleared, _MOST_TRIALS) + 1):
            if trial == 2:
                notice = "a point that worked before fails too; trying it a few more times"
                logging.getLogger("secant").warning("secant: %s", notice)
            if trial > 1:
                time.sleep(max(0, min(pause, deadline - time.monotonic())))
                pause = min(2 * pause, _LONGEST_PAUSE)
            if not self._engine.evaluate([point], lambda _, got, __: heard.extend(got), deadline):
                return 0
            if heard[-1].failure is None:
                if trial == 1:
                    self._trusted = min(2 * self._trusted + 1, _MOST_TRUSTED)
                self._cleared, self._suspects = self._cleared + self._suspects + trial - 1, 0
                return trial
        self.outage = (
            "the environment is at fault, not the function, which now fails at a point that "
            f"worked before ({heard[-1].failure!r:.200}). Look at what it depends on, such as a "
            "licence server, the cluster or its time limit, or the disk"
        )
        logging.getLogger("secant").warning("secant: %s", self.outage)
        return 0
