"""What a run keeps of its own answers, in case the relay dies or freezes."""

import math
from collections import deque
from collections.abc import Sequence

from xxhash import xxh3_64_intdigest as _hash

from secant._objective import Answer, Point, finite
from secant._wire import Message, length, message_class

# The most that is kept for a relay's successor. Later points are evaluated again.
SPARE_BYTES = 256 << 20
# About what an answer takes, apart from its vectors.
_ANSWER_BYTES = 320


class Spares:
    """Answers for a new relay, which knows only what a journal holds."""

    def __init__(self) -> None:
        self._by_id: dict[int, tuple[int, bool, Answer]] = {}
        self._bytes = 0

    def add(self, points: Sequence[Point], answers: Sequence[Answer]) -> None:
        if self._bytes < SPARE_BYTES:
            for (number, x, wanted), answer in zip(points, answers, strict=True):
                self._by_id[number] = _hash(x), wanted, answer
            self._bytes += len(answers) * (_ANSWER_BYTES + vector_bytes(answers[-1]))

    def find(self, point: Point) -> Answer | None:
        spare = self._by_id.get(point.id)
        return spare[2] if spare and spare[:2] == (_hash(point.x), point.want_derivative) else None

    def clear(self) -> None:
        self._by_id, self._bytes = {}, 0


class Standing:
    """The result of stopping now: the relay's last word on it, and the answers since.

    Ctrl-C may strike between any two steps here, and must leave it true.
    """

    def __init__(self) -> None:
        self.sent = 0
        self._word = 0, b"", b""  # the answers counted, the counts, the best point
        self._since: deque[tuple[int, Sequence[Point], Sequence[Answer]]] = deque()

    def add(self, points: Sequence[Point], answers: Sequence[Answer]) -> None:
        self._since.append((self.sent, points, answers))
        self.sent += len(points)

    def hear(self, counted: int, result: bytes, has_point: bool) -> None:
        self._word = counted, result, result if has_point else self._word[2]
        while self._since and self._since[0][0] < counted:
            self._since.popleft()

    def confirmed(self) -> bool:
        return not self._since

    def counts(self) -> Message:
        return message_class("Result").FromString(self._word[1])

    def result(self) -> Message:
        """Its f is NaN if no point gave a value."""
        counted, counts, best = self._word
        # Of two messages in a row, the second's fields replace the first's.
        result = message_class("Result").FromString(best + counts)
        result.f = self.counts().f if counts else math.nan
        for before, points, answers in self._since:
            for point, answer in zip(points, answers, strict=True) if before >= counted else ():
                value, good = answer.value, finite(answer.value)
                result.evaluations += 1
                result.failed_evaluations += not good
                result.derivative_evaluations += bool(answer.derivative)
                # Only the relay knows the cost of residuals.
                if good and isinstance(value, float) and not result.f <= value:
                    result.x, result.f = point.x, value
        return result


class ResidualCount:
    """Refuses residuals whose number changes, as a fault of the function's."""

    def __init__(self) -> None:
        self._count = 0

    def seen(self) -> bool:
        return self._count > 0

    def check(self, residuals: bytes) -> None:
        if length(residuals) != self._count and finite(residuals):
            if self._count:
                raise ValueError(
                    f"fun returned {length(residuals)} residuals, "
                    f"but {self._count} at earlier points"
                )
            self._count = length(residuals)


def vector_bytes(answer: Answer) -> int:
    value, derivative, failure = answer
    return (len(value) if isinstance(value, bytes) else 0) + len(derivative or failure or "")
