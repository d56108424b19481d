import subprocess

import pytest

from secant._private_server import BINARY


@pytest.fixture(scope="session")
def server():
    """The address of a `secant serve` with its default settings."""
    command = [BINARY, "serve", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        yield process.stdout.readline().strip()
        process.kill()
