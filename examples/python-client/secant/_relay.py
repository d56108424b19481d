"""Streams for a forked child, which cannot use the gRPC library that it inherited.

gRPC's threads do not survive a fork. Its fork handlers would restart them, but they can hang or
abort any child forked during a stream, such as a simulator, so they are off. A forked child's
streams run in a fresh Python process instead.
"""

import os
import pickle
import subprocess
import sys
from typing import IO, Any

from secant._connection import Stream
from secant._errors import ServerError
from secant._server import Server
from secant._wire import Message, message_class

_inherited_grpc = False
_idle: list["subprocess.Popen[bytes]"] = []


def open_stream(server: Server, start: bytes) -> "Stream | RelayedStream":
    return (RelayedStream if _inherited_grpc else Stream)(server, start)


class RelayedStream:
    """Makes each call on a Stream in a relay process, which is kept for later streams."""

    def __init__(self, server: Server, start: bytes) -> None:
        try:
            self._relay = _idle.pop()
        except IndexError:
            self._relay = subprocess.Popen(
                [sys.executable, "-c", "import secant._relay; secant._relay.serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
        self._call("open", (server, start))

    def send(self, request: bytes) -> None:
        self._call("send", request)

    def receive(self) -> Message:
        return message_class("MinimizeResponse").FromString(self._call("receive"))

    def close(self) -> None:
        if self._relay.returncode is None:
            self._call("close")
            _idle.append(self._relay)

    def _call(self, name: str, argument: Any = None) -> Any:
        assert self._relay.stdin and self._relay.stdout
        try:
            _write(self._relay.stdin, (name, argument))
            outcome = pickle.load(self._relay.stdout)
        except BaseException:
            # After Ctrl-C, say, the two sides are out of step.
            self._relay.kill()
            self._relay.wait()
            raise
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


def serve() -> None:
    """The relay process. It ends when its standard input closes."""
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        name, argument = pickle.load(sys.stdin.buffer)
        outcome = None
        try:
            if name == "open":
                stream = Stream(*argument)
            elif name == "send":
                stream.send(argument)
            elif name == "receive":
                outcome = stream.receive().SerializeToString()
            else:
                stream.close()
        except (ServerError, OSError, ValueError) as error:
            outcome = error
        _write(sys.stdout.buffer, outcome)


def _write(pipe: IO[bytes], thing: Any) -> None:
    pickle.dump(thing, pipe)
    pipe.flush()


def _after_fork() -> None:
    global _inherited_grpc
    _inherited_grpc = "grpc" in sys.modules
    _idle.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)
