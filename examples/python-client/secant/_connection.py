"""One gRPC stream to a server."""

import ipaddress
import os
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from secant._errors import InvalidRequestError, ServerError
from secant._wire import MAX_MESSAGE_BYTES, Message, message_class

_MINIMIZE = "/secant.v1.OptimizerService/Minimize"

# gRPC reads this as it is imported. See _relay.py for why its fork handlers are off.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")


class Endpoint(NamedTuple):
    address: str
    token: str | None = None


class Stream:
    """Sending never blocks; gRPC's own thread drains the queue."""

    def __init__(self, endpoint: Endpoint) -> None:
        # Faults reach the caller as exceptions; gRPC's log would only repeat them.
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")
        import grpc

        self._address = endpoint.address
        self._rpc_error = grpc.RpcError
        self._parse = message_class("MinimizeResponse").FromString
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._channel = grpc.insecure_channel(endpoint.address, _channel_options(endpoint.address))
        metadata = (("authorization", f"Bearer {endpoint.token}"),) if endpoint.token else None
        minimize: Any = self._channel.stream_stream(_MINIMIZE)
        self._call = minimize(iter(self._outbox.get, None), metadata=metadata)

    def send(self, request: Message) -> None:
        self._outbox.put(request.SerializeToString())

    def receive(self) -> Message:
        try:
            return self._parse(next(self._call))
        except StopIteration:
            raise ServerError("the server closed the stream without a result") from None
        except self._rpc_error as error:
            raise self._translate(error.code().name, error.details() or "") from None

    def close(self) -> None:
        self._call.cancel()
        self._outbox.put(None)
        self._channel.close()

    def _translate(self, code: str, details: str) -> ServerError:
        if code == "INVALID_ARGUMENT":
            return InvalidRequestError(details, code)
        if code == "UNAVAILABLE":
            details = f"the server at {self._address} is unavailable: {details}"
        return ServerError(details, code)


def _channel_options(address: str) -> list[tuple[str, int | str]]:
    options: list[tuple[str, int | str]] = [
        ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
        # A shared pool would carry one run's failed connection, and its backoff, into the next.
        ("grpc.use_local_subchannel_pool", 1),
        # Transparent retries would copy and keep what is sent.
        ("grpc.enable_retries", 0),
    ]
    if _is_local(address):
        options.append(("grpc.enable_http_proxy", 0))
    return options


def _is_local(address: str) -> bool:
    host = address.rpartition("/")[2].rpartition(":")[0].strip("[]")
    with suppress(ValueError):
        numeric = ipaddress.ip_address(host)
        return numeric.is_loopback or numeric.is_unspecified
    return host.lower() == "localhost" or address.startswith("unix:")
