"""One gRPC stream to a server."""

import os
import re
from _thread import start_new_thread
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from secant._errors import InvalidRequestError, ServerError
from secant._server import Server, is_local, uses_tls
from secant._wire import MAX_MESSAGE_BYTES, Message, message_class

_MINIMIZE = "/secant.v1.OptimizerService/Minimize"
# gRPC takes times as 32-bit milliseconds.
_LONGEST_HEARTBEAT = 86_400.0
# The server names a field by its path in the contract, whose last part is the caller's word for it.
_FIELD_PATH = re.compile(r"^(start\.(stopping\.|fit\.)?|reply\.answers\[\d+\]\.)")

# gRPC reads this as it is imported. See _relay.py for why its fork handlers are off.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")


class Stream:
    """Only other threads run gRPC's code, whose locks a KeyboardInterrupt would leave broken.

    The caller touches nothing but SimpleQueues, which an interrupt cannot harm.
    """

    def __init__(self, server: Server, start: bytes) -> None:
        self._address = server.address
        self._heartbeat = min(server.heartbeat, _LONGEST_HEARTBEAT)
        self._parse = message_class("MinimizeResponse").FromString
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._inbox: SimpleQueue[bytes | Exception] = SimpleQueue()
        # Each True lets one more message be read, so a huge round waits at the server.
        self._room: SimpleQueue[bool] = SimpleQueue()
        self._outbox.put(start)
        self._room.put(True)
        # Thread.start would wait on a Condition, which is no safer than gRPC's.
        start_new_thread(self._carry, (server,))

    def send(self, request: bytes) -> None:
        self._outbox.put(request)

    def receive(self) -> Message:
        received = self._inbox.get()
        if isinstance(received, Exception):
            raise received
        self._room.put(True)
        return self._parse(received)

    def close(self) -> None:
        self._room.put(False)
        self._outbox.put(None)

    def _carry(self, server: Server) -> None:
        try:
            self._read(server)
        except Exception as error:
            self._inbox.put(error)

    def _read(self, server: Server) -> None:
        # Faults reach the caller as exceptions; gRPC's log would only repeat them.
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")
        import grpc

        options = _channel_options(server, self._heartbeat)
        if uses_tls(server):
            credentials = grpc.ssl_channel_credentials(*_read_pem_files(server))
            channel = grpc.secure_channel(server.address, credentials, options)
        else:
            channel = grpc.insecure_channel(server.address, options)
        metadata = (("authorization", f"Bearer {server.token.strip()}"),) if server.token else None
        with channel:
            minimize: Any = channel.stream_stream(_MINIMIZE)
            call = minimize(self._requests(channel.close), metadata=metadata)
            try:
                for response in call:
                    self._inbox.put(response)
                    if not self._room.get():
                        return
            except grpc.RpcError as error:
                raise self._translate(error.code().name, error.details() or "") from None
        raise self._translate("UNAVAILABLE", "it closed the stream without a result")

    def _requests(self, hang_up: Callable[[], None]) -> Iterator[bytes]:
        """gRPC's own thread drains the queue, adds the heartbeats, and ends a read that waits."""
        while True:
            try:
                request = self._outbox.get(timeout=self._heartbeat)
            except Empty:
                request = message_class("MinimizeRequest")(heartbeat={}).SerializeToString()
            if request is None:
                hang_up()
                return
            yield request

    def _translate(self, code: str, details: str) -> ServerError:
        details = _FIELD_PATH.sub("", details)
        if code == "INVALID_ARGUMENT":
            return InvalidRequestError(details, code)
        if code == "UNAVAILABLE":
            details = f"the server at {self._address} is unavailable: {details}"
        elif code == "UNAUTHENTICATED":
            details = (
                f"the server at {self._address} refused the credentials "
                f"(see token and cert in secant.Server): {details}"
            )
        return ServerError(details, code)


def _channel_options(server: Server, heartbeat: float) -> list[tuple[str, int | str]]:
    patience = max(1000, round(1000 * heartbeat))
    options: list[tuple[str, int | str]] = [
        ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
        # A shared pool would carry one run's failed connection, and its backoff, into the next.
        ("grpc.use_local_subchannel_pool", 1),
        # Transparent retries would copy and keep what is sent.
        ("grpc.enable_retries", 0),
        ("grpc.keepalive_time_ms", patience),
        ("grpc.keepalive_timeout_ms", patience),
        ("grpc.http2.ping_timeout_ms", patience),
        ("grpc.http2.max_pings_without_data", 0),
    ]
    if is_local(server):
        options.append(("grpc.enable_http_proxy", 0))
    return options


def _read_pem_files(server: Server) -> list[bytes | None]:
    """Reads them anew for each stream, since a run can outlast a certificate."""
    import ssl

    paths = server.ca, server.key, server.cert
    # Python's check passes a byte-order mark, which gRPC does not.
    texts = [None if p is None else Path(p).read_bytes().replace(BOM_UTF8, b"") for p in paths]
    # gRPC would report a bad file only as a server that is unavailable.
    checker, label = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), f"ca ({server.ca})"
    try:
        if server.ca:
            checker.load_verify_locations(server.ca)
        if server.cert:
            label = f"cert and key ({server.cert}, {server.key})"
            checker.load_cert_chain(server.cert, server.key, password="")
    except ssl.SSLError as error:
        raise ValueError(
            f"cannot use {label} as unencrypted PEM: {error.reason or error}"
        ) from None
    return texts
