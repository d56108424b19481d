"""A whole client on the generated stubs. Usage: python raw_client.py HOST:PORT"""

import sys
from queue import SimpleQueue

import grpc

from secant.v1 import secant_pb2 as pb
from secant.v1.secant_pb2_grpc import OptimizerServiceStub


def rosenbrock(x: float, y: float) -> float:
    return 100 * (y - x * x) ** 2 + (1 - x) ** 2


requests: SimpleQueue[pb.MinimizeRequest | None] = SimpleQueue()
requests.put(pb.MinimizeRequest(start=pb.Start(x0=[-1.2, 1.0])))

with grpc.insecure_channel(sys.argv[1]) as channel:
    for response in OptimizerServiceStub(channel).Minimize(iter(requests.get, None)):
        if response.HasField("evaluate"):
            answers = [pb.Answer(id=p.id, f=rosenbrock(*p.x)) for p in response.evaluate.points]
            requests.put(pb.MinimizeRequest(reply=pb.Reply(answers=answers)))
        elif response.HasField("result"):
            print(response.result.message)
            print(*response.result.x)
    requests.put(None)
