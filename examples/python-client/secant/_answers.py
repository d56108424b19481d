"""What a run keeps of its own answers, in case the relay dies or freezes."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from xxhash import xxh3_64_intdigest as _hash

from secant._objective import Answer, Point, failed, finite
from secant._wire import Message, length, message_class, unpack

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

    Only the relay can rank residuals or constrained points, so later ones are only counted.

    Ctrl-C may strike between any two steps here, and must leave it true.
    """

    def __init__(self, *, ranks: bool = False) -> None:
        self.ranks = ranks  # whether the lowest f is the best point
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
        result, known = (message_class("Result").FromString(word) for word in (counts, best))
        if not result.x:
            result.x = known.x
            result.fit.CopyFrom(known.fit)
        if not result.constraints:
            result.constraints.extend(known.constraints)
        result.f = result.f if counts else math.nan
        for before, points, answers in self._since:
            for point, answer in zip(points, answers, strict=True) if before >= counted else ():
                value, good = answer.value, answer.has_values()
                result.evaluations += 1
                result.failed_evaluations += not good
                result.derivative_evaluations += bool(answer.derivative)
                if good and self.ranks and not result.f <= value:
                    result.x, result.f = point.x, value
        return result


class Sizes:
    """Refuses residuals or constraints whose number changes, as a fault of the function's."""

    def __init__(self, start: Message) -> None:
        self._names = [each.name for each in start.constraints if not each.coefficients]
        self._residuals = 0
        self._constraints: tuple[int, ...] = ()

    def checked(self, answer: Answer) -> Answer:
        value = answer.value
        if isinstance(value, bytes) and length(value) != self._residuals and finite(value):
            if self._residuals:
                raise ValueError(
                    f"fun returned {length(value)} residuals, "
                    f"but {self._residuals} at earlier points"
                )
            self._residuals = length(value)
        if answer.constraints is None:
            return answer
        sizes = answer.constraint_sizes or (1,) * len(self._names)
        if sizes == self._constraints:
            return answer
        if not answer.has_values():  # A lone NaN may stand for many, so it must settle no size.
            place = np.isfinite(unpack(answer.constraints)).argmin()
            return failed(f"{np.repeat(self._names, sizes)[place]} is not finite")
        for name, size, earlier in zip(self._names, sizes, self._constraints, strict=False):
            if size != earlier:
                raise ValueError(f"{name} has {size} values, but {earlier} at earlier points")
        self._constraints = sizes
        return answer


def vector_bytes(answer: Answer) -> int:
    return sum(len(part) for part in answer if isinstance(part, bytes | str))
