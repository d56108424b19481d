"""A whole run: as many streams as it takes to reach a Result."""

import math
import random
import re
import time
from collections.abc import Callable

from secant._conversation import Conversation, Mismatch, TimeLimit
from secant._engines.base import Engine
from secant._errors import ServerError
from secant._history import History
from secant._progress import Observer
from secant._server import Server
from secant._wire import Message, enum_name, enum_values, length, message_class

_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 5.0
# A proxy that loses its server cuts the stream, which gRPC tells from other faults only in words.
_CUT = re.compile("RST_STREAM|Stream removed|trailers|status: 50[234]|EOF", re.IGNORECASE)

_MISMATCH = (
    "the server no longer asks for the logged points "
    "(changed options, another release or another processor)"
)
_OVERFLOW = "the run is too long to replay from memory, as a journal would allow"


class Run:
    def __init__(
        self,
        start: Message,
        history: History,
        engine: Engine,
        observer: Observer,
        time_limit: float,
    ) -> None:
        self._start = start
        self._history = history
        self._engine = engine
        self._observer = observer
        self._limit = TimeLimit(time_limit)
        self._reached = False
        self._lost_at: float | None = None
        self._pause = _FIRST_PAUSE
        stopping, n = start.stopping, length(start.x0)
        self._max_evaluations: int = (
            stopping.max_evaluations if stopping.HasField("max_evaluations") else 1000 * (n + 1)
        )

    def drive(self, locate: Callable[[], Server]) -> Message:
        """Returns the Result."""
        while not (result := self._budget_spent() or self._converse(locate())):
            pass
        if enum_name("Status", result.status) == "stopped":
            self._restate(result)
        return self._explain_segments(result)

    def stopped(self, reason: str) -> Message:
        """Returns a Result from the client's own records, which needs no word from a server."""
        return self._explain_segments(self._own_stop(reason))

    def _converse(self, server: Server) -> Message | None:
        """Returns None if another stream is needed."""
        history = self._history
        reused = len(history.segment.reused)
        conversation = Conversation(history, self._engine, self._observer, self._limit)
        try:
            result = conversation.hold(server, self._segment_start())
        except Mismatch:
            self._continue_from_best(_MISMATCH)
            return None
        finally:
            self._reached |= conversation.heard
        if result:
            # Reused answers were charged to the budget, so replay with them refunded.
            refund = len(history.segment.reused) > reused and not history.overflowed
            limited = enum_name("Status", result.status) == "evaluation_limit"
            return None if refund and limited else result
        if conversation.stop_reason:
            return self._own_stop(conversation.stop_reason)
        self._await_retry(conversation, server.reconnect)
        if time.monotonic() >= self._limit.deadline:
            return self._own_stop(self._limit.reason)
        if history.overflowed:
            self._continue_from_best(_OVERFLOW)
        return None

    def _await_retry(self, conversation: Conversation, patience: float) -> None:
        error = conversation.lost
        assert error
        if not self._reached and error.code == "UNAVAILABLE":
            # gRPC's words for a server that expects TLS are only "Socket closed".
            advice = "check the address, and tls and ca in secant.Server"
            raise ServerError(f"{error} ({advice})", error.code)
        if not (self._reached and patience and _transient(error, conversation.heard)):
            raise error
        # A mere connection ends no outage, or a server that died in every replay would be tried
        # for ever.
        if self._lost_at is None or conversation.advanced:
            self._lost_at, self._pause = time.monotonic(), _FIRST_PAUSE
            self._observer.lost(f"{error}; reconnecting for up to {patience:g} s")
        now, give_up = time.monotonic(), self._lost_at + patience
        if now >= give_up:
            raise ServerError(f"gave up reconnecting after {patience:g} s: {error}", error.code)
        # Jitter keeps a restarted server's clients from returning together. It has a generator
        # of its own, lest it disturb a function that seeded the shared one.
        pause = self._pause * random.SystemRandom().uniform(0.5, 1)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        time.sleep(max(0, min(pause, give_up - now, self._limit.deadline - now)))

    def _continue_from_best(self, reason: str) -> None:
        history = self._history
        history.begin_segment(history.best.point.x if history.best else self._start.x0, reason)
        origin = f"the best point (f = {history.f:g})" if history.best else "the start"
        spent = history.before.evaluations
        self._observer.notice(f"{reason}; continuing from {origin} after {spent} evaluations")

    def _segment_start(self) -> Message:
        """Returns the Start that replays the current segment, with what is left of the budgets."""
        segment, before = self._history.segment, self._history.before
        start = message_class("Start")()
        start.CopyFrom(self._start)
        start.parallelism = segment.parallelism
        for after_round, parallelism in segment.changes:
            start.parallelism_changes.add(after_round=after_round, parallelism=parallelism)
        if segment.x0:
            start.x0 = segment.x0
            left = self._max_evaluations - before.evaluations
            start.stopping.max_evaluations = left + len(segment.reused)
            if start.stopping.HasField("max_iterations"):
                start.stopping.max_iterations -= before.iterations
        return start

    def _budget_spent(self) -> Message | None:
        """Returns the Result of a run whose earlier segments leave nothing for this one."""
        before, stopping = self._history.before, self._start.stopping
        if not self._history.segment.x0:
            return None
        if before.evaluations >= self._max_evaluations:
            return self._own_result("evaluation_limit", "")
        if stopping.HasField("max_iterations") and before.iterations >= stopping.max_iterations:
            return self._own_result("iteration_limit", "")
        return None

    def _own_stop(self, reason: str) -> Message:
        return self._own_result("stopped", f"stopped: {reason}")

    def _own_result(self, status: str, message: str) -> Message:
        result = message_class("Result")(
            status=enum_values("Status")[status],
            message=message,
            x=self._start.x0,
            f=math.nan,
            method=self._start.method,
        )
        self._restate(result)
        return result

    def _restate(self, result: Message) -> None:
        """Adds the evaluations that the server never heard of."""
        total = self._history.total()
        result.evaluations = total.evaluations
        result.derivative_evaluations = total.derivatives
        result.failed_evaluations = total.failures
        result.rounds = max(result.rounds, total.rounds)
        result.iterations = max(result.iterations, total.iterations)
        self._prefer_best(result)

    def _prefer_best(self, result: Message) -> None:
        best, f = self._history.best, self._history.f
        # At the same point, the two costs of a fit differ only by rounding.
        if best is None or result.f <= f or (result.x == best.point.x and result.f > f):
            return
        result.x, result.f = best.point.x, f
        if isinstance(best.answer.value, bytes):
            result.ClearField("fit")
            result.fit.residuals = best.answer.value

    def _explain_segments(self, result: Message) -> Message:
        if not self._history.segment.x0:
            return result
        if not result.success:
            self._prefer_best(result)
        # The server knew only this segment's share of a budget.
        budgets = {
            "evaluation_limit": f"{self._max_evaluations} evaluations",
            "iteration_limit": f"{self._start.stopping.max_iterations} iterations",
        }
        if budget := budgets.get(enum_name("Status", result.status)):
            result.message = f"the budget of {budget} is spent, with f = {result.f:g}"
        result.message = (
            f"{result.message.removesuffix('.')}. The run continued from its best point after "
            f"{self._history.before.evaluations} evaluations, which its counts include."
        )
        return result


def _transient(error: ServerError, heard: bool) -> bool:
    """Whether another stream could fare better."""
    if error.code == "RESOURCE_EXHAUSTED":
        return not heard  # The run fitted once, so this server is only full.
    if error.code in ("INTERNAL", "CANCELLED", "UNKNOWN"):
        return bool(_CUT.search(str(error)))
    return error.code in ("UNAVAILABLE", "DEADLINE_EXCEEDED")
