from contextlib import ExitStack

import pytest
from support import Served


def pytest_addoption(parser):
    parser.addoption(
        "--kills", type=int, default=3, help="times to kill the client, and the server"
    )


def pytest_generate_tests(metafunc):
    if "kill_seed" in metafunc.fixturenames:
        metafunc.parametrize("kill_seed", range(metafunc.config.getoption("kills")))


@pytest.fixture(scope="session")
def server():
    """The address of a `secant serve` with its default settings."""
    with Served() as served:
        yield served.address


@pytest.fixture
def serve():
    """Starts servers of the test's own, with the given flags."""
    with ExitStack() as stack:
        yield lambda *flags: stack.enter_context(Served(*flags))


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.jsonl"
