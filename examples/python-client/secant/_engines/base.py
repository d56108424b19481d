"""What every engine shares. An engine evaluates points, and knows nothing of streams."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from secant._objective import Answer, Objective, Point

# Takes the points of one call, their answers, and the seconds of all attempts.
Deliver: TypeAlias = Callable[[Sequence[Point], Sequence[Answer], float], None]


class Engine(Protocol):
    parallelism: int
    workers: int  # how many calls run at once

    def evaluate(self, points: Sequence[Point], deliver: Deliver, deadline: float) -> bool:
        """Delivers each point's answer as soon as it is final, on the calling thread.

        Returns False if `time.monotonic()` passed the deadline first. The engine is then spent.
        """

    def close(self) -> None:
        """Gives up whatever is under way, without waiting for it."""


class Policy(NamedTuple):
    """The caller's settings for evaluations; None where they gave none."""

    parallelism: int | None
    timeout: float | None
    retries: int | None
    journalled: bool
    resend_after: float | None
    deadline: float  # of the whole run

    def allows_retry(self, retried: int, *, lost: bool) -> bool:
        """A lost evaluation may be bad luck, whereas a declared failure usually repeats."""
        default = 1 if lost else 0
        return retried < (default if self.retries is None else self.retries)


def split(objective: Objective, points: Sequence[Point], workers: int) -> list[Sequence[Point]]:
    """Groups points into calls of the function."""
    if not objective.vectorized:
        return [(point,) for point in points]
    size = -(-len(points) // workers)
    return [points[first : first + size] for first in range(0, len(points), size)]
