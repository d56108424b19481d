"""A whole run, on the private relay or, if that dies, its successors."""

import math
import os
import re
from dataclasses import dataclass

from secant import _private_server
from secant._answers import Spares, Standing
from secant._conversation import STOP_SECONDS, Conversation, Fault, TimeLimit
from secant._engines.checked import CheckedEngine
from secant._errors import InvalidRequestError, JournalError, ServerError
from secant._link import Link, RelayLost
from secant._progress import Observer
from secant._server import Server, check_files
from secant._wire import Message, enum_values

INTERRUPTED = "interrupted by Ctrl-C"
# A relay that dies this often with nothing new evaluated would do so for ever.
_MOST_DEATHS = 3
# The server names a field by its path in the contract, whose last part is the caller's word for it.
_FIELD_PATH = re.compile(r"^(start\.(stopping\.|fit\.)?|reply\.answers\[\d+\]\.)")


@dataclass
class Run:
    start: Message
    engine: CheckedEngine
    observer: Observer
    limit: TimeLimit
    server: Server | None
    journal: str | None
    tag: str | None

    def __post_init__(self) -> None:
        self._spares = Spares()
        self._standings = [Standing()]
        self._last_word: Message | None = None
        # The relay has a working directory of its own, but messages name the path as it was given.
        self._path = None if self.journal is None else os.path.realpath(self.journal)
        if self._path and self.journal is not None:
            self.observer.aliases[self._path] = self.journal

    def drive(self) -> Message:
        """Returns the Result."""
        if self.server:
            check_files(self.server)
        deaths = 0
        while deaths < _MOST_DEATHS:
            relay = _private_server.launch()
            endpoint, workers = relay.endpoint(), self.engine.workers
            link = Link(endpoint, self._path, self.server, tag=self.tag, workers=workers)
            conversation = Conversation(
                self.start, link, self.engine, self.observer, self.limit, self._spares
            )
            self._standings.append(conversation.standing)
            try:
                if result := conversation.hold():
                    return self._blaming_any_outage(self._at_least_as_far(result))
            except KeyboardInterrupt:
                self._last_word = conversation.interrupt(INTERRUPTED)
                raise
            except Fault as fault:
                raise self._translate(*fault.args, reached=conversation.asked) from None
            except RelayLost:
                relay.await_end()
                deaths = 1 if conversation.evaluated else deaths + 1
            finally:
                # The journal is whole and free by the time that the call returns.
                link.close(STOP_SECONDS if self._path else 0)
            if conversation.stop_reason:
                return self.stopped(conversation.stop_reason)
            self.observer.lost("the private server ended; starting another")
        raise ServerError(f"the private server ended {deaths} times in a row", "UNAVAILABLE")

    def stopped(self, reason: str) -> Message:
        """Returns a Result that needs no further word from the relay."""
        if self._last_word and reason in self._last_word.message:
            return self._last_word
        results = [standing.result() for standing in reversed(self._standings)]
        result = max(results, key=lambda result: result.evaluations)
        result.status, result.success = enum_values("Status")["stopped"], False
        result.message, result.x = f"stopped: {reason}", result.x or self.start.x0
        return result

    def _blaming_any_outage(self, result: Message) -> Message:
        statuses = enum_values("Status")
        if result.status == statuses["stalled"]:
            self.engine.check_last_failures(self.limit.deadline)
        if self.engine.outage:
            result.status, result.message = statuses["stopped"], f"stopped: {self.engine.outage}"
        return result

    def _at_least_as_far(self, result: Message) -> Message:
        """A successor that is stopped early may not have heard all that its forerunner did."""
        if len(self._standings) > 2 and result.status == enum_values("Status")["stopped"]:
            own = self.stopped(result.message.removeprefix("stopped: "))
            if own.evaluations > result.evaluations and not math.isnan(own.f):
                return own
        return result

    def _translate(self, code: str, message: str, *, reached: bool) -> Exception:
        message = _FIELD_PATH.sub("", self.observer.reword(message))
        where = f"the server at {self.server.address}" if self.server else "the private server"
        if code == "JOURNAL":
            return JournalError(message)
        if code == "SETTINGS":
            message = message.replace("certificate authority:", "cannot use ca:")
            return ValueError(message.replace("client certificate:", "cannot use cert and key:"))
        if code == "INVALID_ARGUMENT":
            return InvalidRequestError(message, code)
        if code == "UNAVAILABLE":
            advice = "" if reached else " (check the address, and tls and ca in secant.Server)"
            message = f"{where} is unavailable: {message}{advice}"
        elif code == "UNAUTHENTICATED":
            advice = "see token and cert in secant.Server"
            message = f"{where} refused the credentials ({advice}): {message}"
        return ServerError(message, code)
