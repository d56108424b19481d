"""The part of a run that one stream carries: receive a round, replay or evaluate it, reply."""

import math
import time
from collections.abc import Sequence
from contextlib import closing
from operator import attrgetter

from secant._engines.base import Engine
from secant._errors import ServerError
from secant._history import Counts, History
from secant._objective import Answer, Point
from secant._progress import Observer
from secant._records import Evaluation
from secant._relay import open_stream
from secant._server import Server
from secant._wire import Message, message_class, nested

_REPLY_BYTES = 256 << 10
_ANSWER_OVERHEAD = 32
# A larger round is evaluated in parts, to bound the client's memory.
_PART_BYTES = 64 << 20
_point_fields = attrgetter(*Point._fields)


class Mismatch(Exception):
    """The server asks for another point than the one logged under the same id."""


class TimeLimit:
    def __init__(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds
        self.reason = f"the time limit of {seconds:g} s passed"


class Conversation:
    """The stream is read only between evaluations, so a fault in it cannot interrupt one."""

    def __init__(
        self, history: History, engine: Engine, observer: Observer, limit: TimeLimit
    ) -> None:
        self.heard = False  # whether the server accepted the run
        self.advanced = False  # whether it got past the replay
        self.lost: ServerError | None = None
        self.stop_reason: str | None = None
        self._history = history
        self._engine = engine
        self._observer = observer
        self._limit = limit
        self._request = message_class("MinimizeRequest")
        self._reply = self._request()
        self._reply_bytes = 0
        self._round = self._iteration = self._unreceived = 0
        self._fresh: list[Point] = []
        # The reused answers sent, which the server takes for evaluations.
        self._free = Counts()

    def hold(self, server: Server, start: Message) -> Message | None:
        """Returns the Result in the whole run's counts, or None if the stream was `lost`."""
        opening = self._request(start=start).SerializeToString()
        with closing(open_stream(server, opening)) as self._stream:
            while True:
                try:
                    response = self._stream.receive()
                except ServerError as error:
                    self.lost = error
                    return None
                self.heard = True
                kind = response.WhichOneof("kind")
                if kind == "result":
                    return self._recount_result(response.result)
                if kind == "progress" and not self.stop_reason:
                    self._report(response.progress)
                elif kind == "evaluate" and not self.stop_reason:
                    self._take(response.evaluate)

    def _take(self, evaluate: Message) -> None:
        if self._history.best and time.monotonic() >= self._limit.deadline:
            self._stop(self._limit.reason)  # A replay can be long, and evaluates nothing.
            return
        self._round, self._iteration = evaluate.round, evaluate.iterations
        points = list(map(Point._make, map(_point_fields, evaluate.points)))
        self._unreceived = (self._unreceived or evaluate.round_size) - len(points)
        segment = self._history.segment
        for point in points:
            if entry := segment.entries.get(point.id):
                if not entry.covers(point):
                    raise Mismatch
                self._answer(point, self._history.answer(entry), entry.reused)
            elif segment.x0 and (
                answer := self._history.reuse(point, self._round, self._iteration)
            ):
                self._answer(point, answer, reused=True)
            else:
                self._fresh.append(point)
        if self._fresh and (not self._unreceived or self._fills_a_part()):
            self._evaluate()
        self._flush()

    def _fills_a_part(self) -> bool:
        count = len(self._fresh)
        return count * len(self._fresh[0].x) >= _PART_BYTES and count >= self._engine.parallelism

    def _evaluate(self) -> None:
        points, self._fresh, self.advanced = self._fresh, [], True
        self._observer.caught_up()
        # The start is always evaluated, so that the result has a value.
        deadline = self._limit.deadline if self._round > 1 or self._history.best else math.inf
        if not self._engine.evaluate(points, self._deliver, deadline):
            self._stop(self._limit.reason)

    def _deliver(self, points: Sequence[Point], answers: Sequence[Answer], seconds: float) -> None:
        started_at, share = time.time() - seconds, seconds / len(points)
        if len(points) > 1 and self._history.add_values(
            points, answers, self._round, self._iteration
        ):
            self._answer_values(points, answers)
        else:
            for point, answer in zip(points, answers, strict=True):
                evaluation = Evaluation(point, answer, self._round, self._iteration)
                self._history.add(evaluation, started_at, share)
                self._answer(point, answer, reused=False)
                started_at += share
        self._observer.evaluated()

    def _answer_values(self, points: Sequence[Point], answers: Sequence[Answer]) -> None:
        most = _REPLY_BYTES // _ANSWER_OVERHEAD
        for first in range(0, len(points), most):
            self._flush()
            add, part = self._reply.reply.answers.add, slice(first, first + most)
            for point, answer in zip(points[part], answers[part], strict=True):
                add(id=point.id, f=answer.value)
            self._reply_bytes = _ANSWER_OVERHEAD * len(points[part])

    def _answer(self, point: Point, answer: Answer, reused: bool) -> None:
        value, derivative, failure = answer
        if reused:
            self._free.evaluations += 1
            self._free.derivatives += bool(derivative)
        size = _ANSWER_OVERHEAD + len(value if isinstance(value, bytes) else failure or "")
        size += len(derivative) if derivative else 0
        if self._reply_bytes + size > _REPLY_BYTES:
            self._flush()
            if size > _REPLY_BYTES and value is not None:
                self._stream.send(_lone_reply(point, value, derivative))
                return
        self._reply_bytes += size
        add = self._reply.reply.answers.add
        if isinstance(value, float):
            added = add(id=point.id, f=value)
            if derivative:
                added.gradient = derivative
        elif value:
            add(id=point.id, residuals=value, jacobian=derivative)
        else:
            add(id=point.id, failure=failure)

    def _flush(self) -> None:
        if self._reply_bytes:
            self._stream.send(self._reply.SerializeToString())
            self._reply, self._reply_bytes = self._request(), 0

    def _report(self, progress: Message) -> None:
        try:
            self._observer.iterated(self._recount(progress))
        except StopIteration:
            self._stop("the callback raised StopIteration")

    def _recount(self, counted: Message) -> Message:
        if self._history.segment.x0:
            before = self._history.before
            counted.evaluations += before.evaluations - self._free.evaluations
            counted.rounds += before.rounds
            counted.iterations += before.iterations
        return counted

    def _recount_result(self, result: Message) -> Message:
        before = self._history.before
        derivatives = result.derivative_evaluations + before.derivatives - self._free.derivatives
        result.derivative_evaluations = max(0, derivatives)
        result.failed_evaluations += before.failures
        return self._recount(result)

    def _stop(self, reason: str) -> None:
        self.stop_reason = reason
        self._flush()
        self._stream.send(self._request(stop={"reason": reason}).SerializeToString())


def _lone_reply(point: Point, value: float | bytes, derivative: bytes | None) -> bytes:
    """Encodes a large answer with one copy of its vectors."""
    scalar = isinstance(value, float)
    head = message_class("Answer")(id=point.id, f=value if scalar else None)
    parts = [head.SerializeToString()]
    if isinstance(value, bytes):
        parts += nested("Answer", "residuals", value)
    if derivative:
        parts += nested("Answer", "gradient" if scalar else "jacobian", derivative)
    return b"".join(nested("MinimizeRequest", "reply", *nested("Reply", "answers", *parts)))
