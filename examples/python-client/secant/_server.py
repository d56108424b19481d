"""secant.Server: where a running server is, and how to reach it."""

import ipaddress
import os
import re
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field

from secant._arguments import real_number, seconds


@dataclass(frozen=True)
class Server:
    """A running server, for `server=` when its address alone is not enough.

    Args:
        address: "host:port" or "unix:path".
        token: A bearer token. Beyond this machine it needs TLS.
        tls: Encrypt, and verify the server by the system's authorities. `ca` and `cert` imply it.
        ca: A PEM file of the authorities to verify the server against instead.
        cert, key: PEM files of this client's certificate and its key, for mutual TLS.
        reconnect: For how many seconds to try to regain a lost server; 0 for not at all. One
            that cannot be reached at the outset is an error at once.
        heartbeat: The seconds between signs of life, which must be below the idle limit of any
            proxy on the way. A server that is silent for as long, or 10 s if that is more, is
            pinged, and is lost if it leaves the ping unanswered for `heartbeat` seconds.
    """

    address: str
    _: KW_ONLY
    token: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None
    reconnect: float = 600.0
    heartbeat: float = 15.0

    def __post_init__(self) -> None:
        if not (isinstance(self.address, str) and self.address) or self.address.startswith(
            ("http://", "https://")
        ):
            raise ValueError(f"server must be 'host:port' or 'unix:path', not {self.address!r}")
        if not real_number(self.reconnect, "reconnect") >= 0:
            raise ValueError(f"reconnect must be 0 or more seconds, not {self.reconnect!r}")
        seconds(self.heartbeat, "heartbeat")
        if (self.cert is None) != (self.key is None):
            raise ValueError("mutual TLS needs both cert and key")
        # The files are read at each reconnection, by when a simulator may have changed directory.
        for name in ("ca", "cert", "key"):
            if path := getattr(self, name):
                object.__setattr__(self, name, os.path.abspath(path))
        if self.token is None:
            return
        token = self.token.strip() if isinstance(self.token, str) else ""
        if not (token and token.isascii() and token.isprintable()):
            raise ValueError("token must be one line of printable ASCII")
        if not uses_tls(self) and not is_local(self):
            raise ValueError(
                "a token for a server on another machine needs TLS, "
                "or anyone on the way could read it"
            )


def uses_tls(server: Server) -> bool:
    return server.tls or server.ca is not None or server.cert is not None


def check_files(server: Server) -> None:
    """Raises the OSError of a file that cannot be read. The relay judges what they hold."""
    for path in filter(None, (server.ca, server.cert, server.key)):
        open(path, "rb").close()


def relay_address(server: Server) -> str:
    """Spells the address for the relay, which has Go's gRPC and its own working directory."""
    if server.address.startswith("unix:"):
        path = server.address.removeprefix("unix:")
        absolute = os.path.abspath(path.removeprefix("//") if path.startswith("///") else path)
        return f"unix:{absolute}"
    return re.sub(r"^(dns:///|dns:(?![/\d]+$|//)|ipv[46]:)", "", server.address)


def is_local(server: Server) -> bool:
    host = server.address.rpartition("/")[2].rpartition(":")[0].strip("[]")
    with suppress(ValueError):
        numeric = ipaddress.ip_address(host)
        return numeric.is_loopback or numeric.is_unspecified
    return host.lower() == "localhost" or server.address.startswith("unix:")
