"""The conversation with the server: receive a round, evaluate it, reply."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing

from secant._connection import Endpoint
from secant._engines.base import Engine
from secant._objective import Answer, Point
from secant._progress import Observer
from secant._relay import open_stream
from secant._tally import Tally
from secant._wire import Message, message_class

_REPLY_BYTES = 1 << 20
_ANSWER_OVERHEAD = 32
# A larger round is evaluated in parts, to bound the client's memory.
_PART_BYTES = 64 << 20


class Run:
    """The stream is read only between evaluations, so a fault in it cannot interrupt one."""

    def __init__(
        self, start: Message, engine: Engine, observer: Observer, time_limit: float | None
    ) -> None:
        self.tally = Tally(start)
        self._start = start
        self._engine = engine
        self._observer = observer
        self._time_limit = time_limit
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self._request = message_class("MinimizeRequest")
        self._reply = self._request()
        self._reply_bytes = 0
        self._stopped = False

    def converse(self, locate: Callable[[], Endpoint]) -> Message:
        """Returns the server's Result."""
        with closing(open_stream(locate())) as self._stream:
            self._stream.send(self._request(start=self._start))
            return self._listen()

    def _listen(self) -> Message:
        points: list[Point] = []
        unreceived = 0
        while True:
            response = self._stream.receive()
            kind = response.WhichOneof("kind")
            if kind == "result":
                return response.result
            if self._stopped:
                continue
            if kind == "progress":
                self._report(response.progress)
            elif kind == "evaluate":
                evaluate = response.evaluate
                received = [Point(p.id, p.x, p.want_derivative) for p in evaluate.points]
                points += received
                unreceived = (unreceived or evaluate.round_size) - len(received)
                self.tally.rounds = evaluate.round
                if not unreceived or self._fills_a_part(points):
                    self._evaluate(points)
                    points = []

    def _fills_a_part(self, points: Sequence[Point]) -> bool:
        size = len(points) * len(points[0].x)
        return size >= _PART_BYTES and len(points) >= self._engine.parallelism

    def _evaluate(self, points: Sequence[Point]) -> None:
        # The start is always evaluated, so that the result has a value.
        deadline = self._deadline if self.tally.evaluations else math.inf
        finished = self._engine.evaluate(points, self._deliver, deadline)
        self._flush()
        if not finished:
            self._stop(f"the time limit of {self._time_limit:g} s passed")

    def _deliver(self, points: Sequence[Point], answers: Sequence[Answer]) -> None:
        self.tally.add(points, answers)
        add = self._reply.reply.answers.add
        for point, (value, derivative, failure) in zip(points, answers, strict=True):
            size = _ANSWER_OVERHEAD
            if isinstance(value, float):
                answer = add(id=point.id, f=value)
                if derivative:
                    answer.gradient = derivative
            elif value:
                add(id=point.id, residuals=value, jacobian=derivative)
                size += len(value)
            else:
                add(id=point.id, failure=failure)
                size += len(failure or "")
            self._reply_bytes += size + len(derivative) if derivative else size
            if self._reply_bytes >= _REPLY_BYTES:
                self._flush()
                add = self._reply.reply.answers.add
        self._observer.evaluated(self.tally)

    def _flush(self) -> None:
        if self._reply_bytes:
            self._stream.send(self._reply)
            self._reply, self._reply_bytes = self._request(), 0

    def _report(self, progress: Message) -> None:
        self.tally.iterations = progress.iterations
        try:
            self._observer.iterated(progress)
        except StopIteration:
            self._stop("the callback raised StopIteration")

    def _stop(self, reason: str) -> None:
        self._stopped = True
        self._stream.send(self._request(stop={"reason": reason}))
