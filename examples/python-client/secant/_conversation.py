"""The part of a run that one relay carries: receive a round, evaluate it, reply."""

import math
import os
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from operator import attrgetter

from secant import _link
from secant._answers import Sizes, Spares, Standing, vector_bytes
from secant._engines.checked import CheckedEngine
from secant._objective import Answer, Point, has_gaps
from secant._progress import Observer
from secant._wire import Message, enum_name, message_class

# A larger answer goes alone, lest a vectorized round outgrow a message.
_LARGE_BYTES = 64 << 10
# Answers are confirmed this often, so that the relay's word on the best point stays fresh.
_CONFIRM_SECONDS = 0.001
# The relay responds to Stop within about a second, unless it is frozen.
STOP_SECONDS = 2.0
_INTERRUPT_SECONDS = 0.5
_point_fields = attrgetter(*Point._fields)


class Fault(Exception):
    """The relay ended the run. The arguments are the kind of fault and its message."""


class TimeLimit:
    def __init__(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds
        self.reason = f"the time limit of {seconds:g} s passed"


class Conversation:
    """The link is read only between evaluations, so a fault in it cannot interrupt one."""

    def __init__(
        self,
        start: Message,
        link: _link.Link,
        engine: CheckedEngine,
        observer: Observer,
        limit: TimeLimit,
        spares: Spares,
    ) -> None:
        self._start = start
        self._link = link
        fit = enum_name("Supplies", start.supplies).startswith("residuals")
        self.standing = Standing(ranks=not fit and not start.constraints)
        self.asked = False  # whether the replay has reached a new point
        self.evaluated = False
        self.stop_reason: str | None = None
        self._engine = engine
        self._observer = observer
        self._limit = limit
        self._spares = spares
        self._journalled = link.journalled
        self._request = message_class("MinimizeRequest")
        self._parse = message_class("MinimizeResponse").FromString
        self._sizes = Sizes(start)
        self._responses: deque[bytes] = deque()
        self._round: list[Point] = []
        # Answers that await the start's, whose mask says whether their own gaps are failures.
        self._early: list[tuple[Sequence[Point], Sequence[Answer], float]] | None = None
        self._heard_at = self._give_up_at = 0.0

    def hold(self) -> Message | None:
        """Returns the Result, or None if the relay did not respond to Stop."""
        self._tell(start=self._start)
        return self._follow()

    def _follow(self) -> Message | None:
        while True:
            deadline = self._give_up_at if self.stop_reason else self._deadline()
            if time.monotonic() >= deadline and not (self.stop_reason and self._responses):
                if self.stop_reason:
                    return None
                self.stop(self._limit.reason)
                continue
            if not self._responses:
                with suppress(TimeoutError):
                    self._listen(deadline)
                continue
            response = self._parse(self._responses.popleft())
            kind = response.WhichOneof("kind")
            if kind == "result":
                return response.result
            if kind == "progress" and not self.stop_reason:
                self._report(response.progress)
            elif kind == "evaluate" and not self.stop_reason:
                self._take(response.evaluate)

    def stop(self, reason: str) -> None:
        self.stop_reason, self._give_up_at = reason, time.monotonic() + STOP_SECONDS
        self._tell(stop={"reason": reason})

    def interrupt(self, reason: str) -> Message | None:
        """Stops after Ctrl-C, and has the relay rank the last answers if it promptly can.

        Returns the Result if it has standard errors, which only the solver knows.
        """
        if self.evaluated and not self.standing.ranks and self._link.in_step:
            self._link.send(_link.CONFIRM, self._encode((), ()))
            with suppress(Fault):
                self._await_confirmation(time.monotonic() + _INTERRUPT_SECONDS)
        self.stop(reason)
        if self._link.in_step and (self._start.confidence or self._start.likelihood):
            with suppress(Fault, _link.RelayLost):
                if (result := self._follow()) and result.fit.standard_errors:
                    return result
        return None

    def _deadline(self) -> float:
        """The start is always evaluated, so that the result has a value."""
        if self._limit.deadline == math.inf or self.evaluated:
            return self._limit.deadline
        return self._limit.deadline if self.standing.counts().evaluations else math.inf

    def _listen(self, deadline: float = math.inf) -> None:
        kind, number, body = self._link.receive(deadline)
        if kind == _link.RESPONSE:
            self._responses.append(body)
        elif kind == _link.NOTICE:
            self._observer.notice(os.fsdecode(body))
        elif kind == _link.FAULT:
            raise Fault(*os.fsdecode(body).split(" ", 1))
        else:
            self.standing.hear(number, body, kind == _link.BEST)
            self._observer.stands(self.standing)
            self._heard_at = time.monotonic()

    def _take(self, evaluate: Message) -> None:
        self.asked = True
        self._round += map(Point._make, map(_point_fields, evaluate.points))
        if len(self._round) < evaluate.round_size:
            return
        points, self._round = self._round, []
        if not self.evaluated and not (points := self._send_spares(points)):
            return
        self._observer.caught_up(self.standing)
        self._early = [] if points[0].id == 1 else None
        if self._journalled:
            self._spares.clear()
        if not self.evaluated and not self._engine.good:
            self._engine.good = self._logged_best()
        if not self._engine.evaluate(points, self._deliver, self._deadline()):
            self.stop(self._engine.outage or self._limit.reason)

    def _logged_best(self) -> bytes | None:
        best = self.standing.result()
        return None if math.isnan(best.f) else best.x

    def _send_spares(self, points: list[Point]) -> list[Point]:
        """Returns the points that remain."""
        remaining = []
        for point in points:
            if answer := self._spares.find(point):
                self._reply((point,), (answer,), 0.0)
            else:
                remaining.append(point)
        return remaining

    def _deliver(self, points: Sequence[Point], answers: Sequence[Answer], seconds: float) -> None:
        if self._early is not None and points[0].id == 1:
            early, self._early = self._early, None
            for call in ((points, answers, seconds), *early):
                self._deliver(*call)
            return
        if self._early is not None and has_gaps(answers[0].value):
            self._early.append((points, answers, seconds))
            return
        answers = list(map(self._sizes.checked, answers))
        self.evaluated = True
        self._spares.add(points, answers)
        self._reply(points, answers, seconds)

    def _reply(self, points: Sequence[Point], answers: Sequence[Answer], seconds: float) -> None:
        self.standing.add(points, answers)
        # With a journal, a worker goes on only once its answer is logged.
        confirm = self._journalled or time.monotonic() - self._heard_at > _CONFIRM_SECONDS
        kind = _link.CONFIRM if confirm else _link.REQUEST
        if vector_bytes(answers[0]) < _LARGE_BYTES:
            self._link.send(kind, self._encode(points, answers), seconds=seconds)
        else:
            for point, answer in zip(points, answers, strict=True):
                reply = self._encode((point,), (answer,))
                self._link.send(kind, reply, seconds=seconds / len(points))
        if confirm:
            self._await_confirmation(max(self._limit.deadline, time.monotonic() + STOP_SECONDS))

    def _await_confirmation(self, deadline: float) -> None:
        # After either of these the round goes on, and `hold` finds the same again.
        with suppress(_link.RelayLost, TimeoutError):
            while not self.standing.confirmed():
                self._listen(deadline)

    def _encode(self, points: Sequence[Point], answers: Sequence[Answer]) -> bytes:
        request = self._request()
        add = request.reply.answers.add
        for point, answer in zip(points, answers, strict=True):
            # Unpacking fails if Answer gains a field that is not sent.
            value, derivative, failure, constraints, constraint_jacobian, sizes = answer
            if isinstance(value, float):
                added = add(id=point.id, f=value)
                if derivative:
                    added.gradient = derivative
            elif value:
                added = add(id=point.id, residuals=value, jacobian=derivative)
            else:
                added = add(id=point.id, failure=failure)
            if constraints is not None:
                added.constraints = constraints
                added.constraint_jacobian = constraint_jacobian or b""
                added.constraint_sizes.extend(sizes)
        encoded: bytes = request.SerializeToString()
        return encoded

    def _report(self, progress: Message) -> None:
        try:
            self._observer.iterated(progress)
        except StopIteration:
            self.stop("the callback raised StopIteration")
        else:
            if not self.asked:
                self._tell(heartbeat={})  # The replay waits for this.

    def _tell(self, **request: Message) -> None:
        self._link.send(_link.REQUEST, self._request(**request).SerializeToString())
