"""The relay that the package starts for itself, which no other user can reach.

It keeps the journal, and either solves or carries the run to a shared server.
"""

import atexit
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from secant._errors import ServerError
from secant._server import Server

BINARY = Path(__file__).parent / "bin" / ("secant.exe" if os.name == "nt" else "secant")
# A socket's path has at most 103 bytes on macOS and 107 on Linux.
_MAX_TEMP_PATH = 70
# Go's names for what Python's gRPC takes from the environment.
_GRPC_VARIABLES = {
    "HTTPS_PROXY": ("grpc_proxy", "https_proxy", "http_proxy"),
    "NO_PROXY": ("no_grpc_proxy", "no_proxy"),
    "SSL_CERT_FILE": ("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH",),
}


class PrivateServer:
    """A child process that ends when its standard input closes."""

    def __init__(self) -> None:
        if not BINARY.exists():
            raise ServerError(f"{BINARY} is missing: reinstall the package, or pass server=")
        environment = _environment()
        self._folder = self._token = None
        if sys.platform == "win32":
            self._token = environment["SECANT_TOKEN"] = secrets.token_hex()
            listen, flags = "127.0.0.1:0", subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            self._folder = _socket_folder()
            listen, flags = f"unix:{self._folder}/socket", 0
        # Its own session or group keeps a terminal's Ctrl-C from reaching it.
        self.process = subprocess.Popen(
            [BINARY, "relay", "--private", "--listen", listen, f"--max-memory-bytes={_memory()}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
            creationflags=flags,
        )
        self._endpoint: Server | None = None
        self._reading = threading.Lock()

    def endpoint(self) -> Server:
        """Waits until the server listens."""
        with self._reading:
            if self._endpoint is None:
                assert self.process.stdout
                address = os.fsdecode(self.process.stdout.readline()).strip()
                if not address:
                    ending = f"ended with code {self.process.wait()} as it started"
                    raise ServerError(f"{BINARY} {ending}", "UNAVAILABLE")
                self._endpoint = Server(address, token=self._token)
            return self._endpoint

    def await_end(self) -> None:
        """A dying process closes its sockets a moment before it can be seen to have ended."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)

    def usable(self) -> bool:
        # Cleaners of the temporary folder may remove the socket of an idle server.
        removed = self._endpoint and self._folder and not Path(self._folder, "socket").exists()
        return self.process.poll() is None and not removed

    def close_pipes(self) -> None:
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                with suppress(OSError):
                    pipe.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.close_pipes()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def _environment() -> dict[str, str]:
    environment = {k: v for k, v in os.environ.items() if not k.startswith("SECANT_")}
    for name, spellings in _GRPC_VARIABLES.items():
        if value := next(filter(None, map(os.environ.get, spellings)), None):
            environment[name] = value
    return environment


def _memory() -> int:
    """The machine's bytes of memory, or 0 if unknown. A larger run would crash the server."""
    if sys.platform != "win32":
        with suppress(ValueError, OSError):
            return max(0, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return 0


def _socket_folder() -> str:
    """Makes a folder of mode 0700, with a path that fits in a socket address."""
    temp = tempfile.gettempdir()
    fits = len(temp) <= _MAX_TEMP_PATH and temp.isascii()
    return tempfile.mkdtemp(prefix="secant-", dir=temp if fits else "/tmp")


_lock = threading.Lock()
_server: PrivateServer | None = None


def launch() -> PrivateServer:
    """Starts the server unless it is running. It does not wait for it to listen."""
    global _server
    with _lock:
        if _server and not _server.usable():
            _server.stop()
            _server = None
        if _server is None:
            _server = PrivateServer()
        return _server


@atexit.register
def _stop() -> None:
    if _server:
        _server.stop()


def _disown() -> None:
    """A forked child must neither keep its parent's server alive nor end it."""
    global _lock, _server
    if _server:
        _server.close_pipes()
        _server.process.returncode = 0  # Not this process's child to wait for.
    _lock, _server = threading.Lock(), None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


def run_binary() -> None:
    """The `secant` command that pip installs."""
    command = [str(BINARY), *sys.argv[1:]]
    if sys.platform == "win32":
        # The console signals the command too, which needs time to print its best point.
        # Unlike SIG_IGN, a handler is nothing that the command could inherit.
        for number in (signal.SIGINT, signal.SIGBREAK):
            signal.signal(number, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(BINARY, command)
