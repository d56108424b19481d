"""The Python side of the wire benchmark. It reads orders as lines of JSON, and answers seconds."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

import secant

Array = NDArray[np.float64]

FIRST_CALL = """
import time, secant
began = time.perf_counter()
assert secant.minimize(lambda x: (x[0] - 1) ** 2 + (x[1] - 2) ** 2, [0, 0]).success
print(time.perf_counter() - began)
"""
PROTOBUF_IMPORT = """
import time, numpy
began = time.perf_counter()
import google.protobuf.descriptor_pb2
print(time.perf_counter() - began)
"""


def minimize(server: str, work: dict[str, Any]) -> float:
    """Runs `work` as work.go describes it. With no address it uses the private server."""
    curvatures, x0 = np.logspace(0, 12, work["n"]), np.ones(work["n"])
    halves = curvatures / 2

    def with_gradient(x: Array) -> tuple[float, Array]:
        gradient = curvatures * x
        return gradient.dot(x) / 2, gradient

    def of_rows(rows: Array) -> Array:
        return np.square(rows, out=rows) @ halves

    call: dict[str, Any] = (
        {"fun": with_gradient, "jac": True, "method": "lbfgs", "options": {"memory": 1}}
        if work["gradient"]
        else {"fun": of_rows, "vectorized": True, "method": "ngocssr1", "options": {}}
    )
    call["options"] |= {"gradient_tolerance": 0, "max_evaluations": work["evaluations"]}
    began = time.perf_counter()
    result = secant.minimize(x0=x0, server=server or None, progress=False, **call)
    seconds = time.perf_counter() - began
    if result.nfev != work["evaluations"]:
        raise RuntimeError(f"the run {work} ended after {result.nfev} evaluations")
    return seconds


def echo(server: str, script: list[dict[str, Any]]) -> float:
    """Sends bytes that are encoded already, and decodes nothing."""
    import grpc
    from google.protobuf.wrappers_pb2 import BytesValue

    def encoded(value: bytes) -> bytes:
        return BytesValue(value=value).SerializeToString()

    by_size = {size: encoded(bytes(size)) for size in {exchange["up"] for exchange in script}}
    turns = [(by_size[exchange["up"]], exchange["down"]) for exchange in script]
    outbox: SimpleQueue[bytes | None] = SimpleQueue()
    options = [
        ("grpc.max_receive_message_length", -1),
        ("grpc.enable_http_proxy", 0),
        ("grpc.enable_retries", 0),
    ]
    with grpc.insecure_channel(server, options) as channel:
        play: Any = channel.stream_stream("/echo.Echo/Play")
        responses = play(iter(outbox.get, None))
        outbox.put(encoded(json.dumps(script).encode()))
        next(responses)
        began = time.perf_counter()
        for up, down in turns:
            outbox.put(up)
            for _ in down:
                next(responses)
        seconds = time.perf_counter() - began
        outbox.put(None)
    return seconds


def in_new_process(program: str) -> float:
    return float(subprocess.check_output([sys.executable, "-c", program]))


ORDERS: dict[str, Callable[..., float]] = {
    "minimize": minimize,
    "echo": echo,
    "first call": lambda: in_new_process(FIRST_CALL),
    "protobuf import": lambda: in_new_process(PROTOBUF_IMPORT),
}

if __name__ == "__main__":
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(ORDERS[name](*arguments), flush=True)
