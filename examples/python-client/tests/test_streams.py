"""The contract as a plain client on generated stubs and gRPC's default limits sees it."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import grpc
import numpy as np
import pytest
from support import EXAMPLES, START, assert_same_run, bowl

import secant
from secant.v1 import secant_pb2 as pb
from secant.v1.secant_pb2_grpc import OptimizerServiceStub


def converse(server, start, respond):
    requests = SimpleQueue()
    requests.put(pb.MinimizeRequest(start=start))
    with grpc.insecure_channel(server, [("grpc.enable_http_proxy", 0)]) as channel:
        try:
            for response in OptimizerServiceStub(channel).Minimize(iter(requests.get, None)):
                for point in response.evaluate.points:
                    requests.put(respond(point))
        finally:
            requests.put(None)
    return response.result


def reply(*answers):
    return pb.MinimizeRequest(reply={"answers": answers})


def test_the_raw_client_is_short_and_works(server):
    script = EXAMPLES / "raw_client.py"
    output = subprocess.check_output([sys.executable, script, server], text=True)
    assert [float(v) for v in output.split()[-2:]] == pytest.approx([1, 1], abs=1e-3)
    assert len(script.read_text().splitlines()) <= 30


@pytest.mark.parametrize("supplies", [pb.SUPPLIES_VALUE, pb.SUPPLIES_RESIDUALS])
def test_a_round_far_larger_than_a_message_completes(server, supplies):
    n = 2000

    def respond(point):
        if supplies == pb.SUPPLIES_VALUE:
            return reply({"id": point.id, "f": point.x[0] ** 2})
        return reply({"id": point.id, "residuals": point.x})

    start = pb.Start(
        x0=[1] * n, method=pb.METHOD_BFGS, supplies=supplies, stopping={"max_evaluations": n + 1}
    )
    result = converse(server, start, respond)
    assert (result.status, result.evaluations) == (pb.STATUS_EVALUATION_LIMIT, n + 1)


def test_zero_is_a_value(server):
    start = pb.Start(x0=START, stopping={"target": 0})
    result = converse(server, start, lambda point: reply({"id": point.id, "f": 0}))
    assert (result.status, result.f) == (pb.STATUS_TARGET_REACHED, 0)


@pytest.mark.parametrize(
    ("start", "respond", "field"),
    [
        ({}, lambda p: reply({"id": p.id}), r"\bf\b"),
        ({}, lambda p: reply({"id": 999, "f": 1}), "id"),
        ({}, lambda p: reply({"id": p.id, "f": 1}, {"id": p.id, "f": 1}), "id"),
        ({}, lambda p: pb.MinimizeRequest(start={"x0": START}), "start"),
        ({"supplies": 2}, lambda p: reply({"id": p.id, "f": 1, "gradient": [1]}), "gradient"),
        ({"x0": [np.nan]}, None, "x0"),
        ({"lower": [2, 2], "upper": [0, 0]}, None, "lower"),
        ({"method": 999}, None, "method"),
    ],
)
def test_a_malformed_request_names_its_field(server, start, respond, field):
    with pytest.raises(grpc.RpcError, match=f'details = ".*{field}') as caught:
        converse(server, pb.Start(**{"x0": START, **start}), respond)
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_a_named_server_gives_the_private_servers_run(server):
    assert_same_run(secant.minimize(bowl, START, server=server), secant.minimize(bowl, START))


def unpacked(number, values):
    return b"".join(bytes([number << 3 | 1]) + np.float64(v).tobytes() for v in values)


def delimited(number, body):
    return bytes([number << 3 | 2, len(body)]) + body


def split(number, values):
    return b"".join(delimited(number, np.float64(v).tobytes()) for v in values)


@pytest.mark.parametrize("spell", [unpacked, split])
def test_a_list_may_arrive_unpacked_or_in_pieces(spell):
    x, seen = [0.25, -2.0, 7.0], []

    def serve_one_point(requests, _):
        next(requests)
        point = pb.Point(id=1).SerializeToString() + spell(2, x)
        counts = pb.Evaluate(round=1, round_size=1).SerializeToString()
        yield delimited(1, delimited(1, point) + counts)
        next(requests)
        ending = pb.Result(status=pb.STATUS_CONVERGED, success=True).SerializeToString()
        yield delimited(3, ending + spell(4, x))

    methods = {"Minimize": grpc.stream_stream_rpc_method_handler(serve_one_point)}
    handler = grpc.method_handlers_generic_handler("secant.v1.OptimizerService", methods)
    with ThreadPoolExecutor(1) as threads:
        other = grpc.server(threads, [handler])
        address = f"127.0.0.1:{other.add_insecure_port('127.0.0.1:0')}"
        other.start()
        try:
            result = secant.minimize(lambda p: seen.append(list(p)) or 0, [0] * 3, server=address)
        finally:
            other.stop(None)
    assert (seen, list(result.x)) == ([x], x)


def test_a_round_in_several_parts_is_answered_whole(server):
    n, sizes = 3000, []

    def fun(points):
        sizes.append(len(points))
        return points[:, 0] ** 2

    result = secant.minimize(
        fun, np.ones(n), method="bfgs", vectorized=True, max_evaluations=n + 1, server=server
    )
    assert result.nfev == sum(sizes) == n + 1
    assert len(sizes) > result.rounds


def test_answers_larger_than_a_reply_arrive_whole():
    ramp = np.linspace(1, 2, 40_000)
    result = secant.minimize(lambda x: ((x - ramp) @ (x - ramp) / 2, x - ramp), 0 * ramp, jac=True)
    assert np.allclose(result.x, ramp)
    assert result.nfev < 20

    for jac in (None, lambda _: ramp[:, None]):
        fit = secant.least_squares(lambda p: (p - 3) * ramp, [1], jac=jac)
        assert fit.x == pytest.approx([3])
        assert bool(fit.njev) == bool(jac)


def test_answers_are_not_grouped_past_a_small_message_limit(serve):
    address = serve("--max-message-bytes", "1MB").address
    fit = secant.least_squares(
        lambda x: np.full(10_000, x @ x), np.ones(30), max_evaluations=31, server=address
    )
    assert fit.nfev == 31


def test_a_refusal_is_a_value_error_with_its_code(server):
    with pytest.raises(ValueError, match="x0") as caught:
        secant.minimize(bowl, [np.inf, 1], server=server)
    assert isinstance(caught.value, secant.ServerError)
    assert caught.value.code == "INVALID_ARGUMENT"


def test_an_absent_server_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(secant.ServerError, match=address) as caught:
            secant.minimize(bowl, START, server=address)
    assert caught.value.code == "UNAVAILABLE"
