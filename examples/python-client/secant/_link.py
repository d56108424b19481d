"""One run's connection to the private relay. internal/relay/frames.go defines the frames."""

import json
import math
import os
import socket
import struct
import time
from base64 import b64encode
from contextlib import suppress
from typing import Any

from secant._server import Server, relay_address, uses_tls

OPENING, REQUEST, CONFIRM = b"o", b"r", b"c"
RESPONSE, BEST, STANDING, NOTICE, FAULT = b"r", b"b", b"s", b"n", b"f"

_HEADER = struct.Struct("<cQI")
_CHUNK = 64 << 10
# A dead relay must not kill a program that has restored SIGPIPE.
_QUIETLY = getattr(socket, "MSG_NOSIGNAL", 0)
# Some thirty years, for a time that has no limit.
_FOREVER = 1e9


class RelayLost(Exception):
    """The relay's process has ended."""


class Link:
    def __init__(self, relay: Server, journal: str | None, server: Server | None, **more: Any):
        self.journalled = journal is not None
        self._owner = os.getpid()
        self._unread = b""
        self._torn = False
        self.in_step = True  # False if Ctrl-C may have lost a part of a frame
        if relay.address.startswith("unix:"):
            self._socket = socket.socket(socket.AF_UNIX)
            address: str | tuple[str, int] = relay.address.removeprefix("unix:")
        else:
            self._socket = socket.socket()
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            host, _, port = relay.address.rpartition(":")
            address = host, int(port)
        self._socket.settimeout(None)
        self._socket.connect_ex(address)  # A failure shows in `receive`.
        opening = {"secret": relay.token, "journal": _path(journal), "server": _settings(server)}
        self.send(OPENING, json.dumps(opening | more).encode())

    def send(self, kind: bytes, body: bytes, seconds: float = 0.0) -> None:
        """Never fails: only `receive` says that the relay is lost, so no round is cut short."""
        if self._torn:
            return
        header = _HEADER.pack(kind, round(seconds * 1e6), len(body))
        self._torn = True  # It stays so if Ctrl-C leaves half a frame.
        try:
            for piece in (header + body,) if len(body) < _CHUNK else (header, body):
                self._socket.sendall(piece, _QUIETLY)
        except OSError:
            return
        self._torn = False

    def receive(self, deadline: float = math.inf) -> tuple[bytes, int, bytes]:
        """Returns a frame's kind, number and body. After TimeoutError it may be called again."""
        self.in_step = False
        while len(self._unread) < _HEADER.size:
            self._unread += self._read(_CHUNK, deadline)
        kind, number, size = _HEADER.unpack_from(self._unread)
        end = _HEADER.size + size
        body, self._unread = self._unread[_HEADER.size : end], self._unread[end:]
        if missing := size - len(body):
            parts = [body]
            while missing:
                parts.append(self._read(missing, math.inf, socket.MSG_WAITALL))
                missing -= len(parts[-1])
            body = b"".join(parts)
        self.in_step = not self._torn
        return kind, number, body

    def close(self, patience: float) -> None:
        """Waits that many seconds for the relay to end the run."""
        with self._socket, suppress(OSError, RelayLost):
            if os.getpid() == self._owner:  # A forked child may unwind through here.
                self._socket.shutdown(socket.SHUT_WR)
                deadline = time.monotonic() + patience
                while time.monotonic() < deadline:
                    self._read(_CHUNK, deadline)

    def _read(self, size: int, deadline: float, flags: int = 0) -> bytes:
        if deadline < math.inf:
            self._socket.settimeout(min(max(deadline - time.monotonic(), 1e-3), 86_400))
        try:
            chunk = self._socket.recv(size, flags)
        except TimeoutError:
            raise
        except OSError:
            chunk = b""
        finally:
            if deadline < math.inf:
                self._socket.settimeout(None)
        if not chunk:
            raise RelayLost
        return chunk


def _settings(server: Server | None) -> dict[str, Any] | None:
    if server is None:
        return None
    return {
        "address": _path(relay_address(server)),
        "token": server.token and server.token.strip(),
        "tls": uses_tls(server),
        "ca": _path(server.ca),
        "cert": _path(server.cert),
        "key": _path(server.key),
        "reconnect": min(float(server.reconnect), _FOREVER),
        "heartbeat": min(float(server.heartbeat), _FOREVER),
    }


def _path(path: str | os.PathLike[str] | None) -> str | None:
    return None if path is None else b64encode(os.fsencode(path)).decode()
