"""Puts a run together: its server, its workers and its observers."""

import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from secant import _private_server
from secant._arguments import seconds, set_field, whole_number
from secant._connection import Endpoint
from secant._engines import Workers, choose_engine
from secant._engines.base import Policy
from secant._objective import Objective
from secant._progress import Observer
from secant._run import Run
from secant._wire import Message, enum_values


@dataclass(frozen=True, kw_only=True)
class Execution:
    """The arguments that say how a problem is run, as `minimize` documents them."""

    callback: Callable[..., Any] | None
    workers: Workers
    parallelism: int | None
    server: str | None
    timeout: float | None
    retries: int | None
    time_limit: float | None
    progress: bool | None

    def __post_init__(self) -> None:
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be a function, not {self.callback!r:.80}")
        if self.server is not None and not (isinstance(self.server, str) and self.server):
            raise ValueError(f"server must be 'host:port' or 'unix:path', not {self.server!r}")

    def policy(self) -> Policy:
        parallelism, retries = self.parallelism, self.retries
        return Policy(
            None if parallelism is None else whole_number(parallelism, "parallelism", 1),
            seconds(self.timeout, "timeout"),
            None if retries is None else whole_number(retries, "retries", 0),
        )

    def locate(self) -> Endpoint:
        return Endpoint(self.server) if self.server else _private_server.endpoint()


def solve(objective: Objective, start: Message, execution: Execution) -> Message:
    """Returns the run's Result."""
    if not callable(objective.fun):
        raise TypeError(f"fun must be a function, not {objective.fun!r:.80}")
    time_limit = seconds(execution.time_limit, "time_limit")
    policy = execution.policy()
    start.supplies = _supplies(objective)
    start.progress_x = execution.callback is not None
    if execution.server is None:
        _private_server.launch()  # It starts up while the workers do, and while gRPC is imported.

    with (
        closing(choose_engine(objective, execution.workers, policy)) as engine,
        closing(
            Observer(execution.callback, execution.progress, start.stopping.max_evaluations or None)
        ) as observer,
    ):
        set_field(start, "parallelism", engine.parallelism)
        run = Run(start, engine, observer, time_limit)
        try:
            return run.converse(execution.locate)
        except KeyboardInterrupt:
            # The client's own account needs no word from a server, which may be frozen.
            result = run.tally.stopped("interrupted by Ctrl-C")
            warnings.warn(f"secant {result.message}", RuntimeWarning, stacklevel=3)
            return result


def _supplies(objective: Objective) -> int:
    if objective.residuals:
        name = "residuals_and_jacobian" if objective.jac else "residuals"
    else:
        name = "value_and_gradient" if objective.jac else "value"
    return enum_values("Supplies")[name]
