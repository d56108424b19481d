"""Puts a run together: its server, its workers, its journal and its observers."""

import math
import os
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

from secant import _private_server
from secant._arguments import UNLIMITED, real_number, seconds, set_field, whole_number
from secant._conversation import TimeLimit
from secant._engines import Workers, choose_engine
from secant._engines.base import Policy
from secant._engines.checked import CheckedEngine
from secant._errors import JournalError, ServerError
from secant._objective import Objective
from secant._progress import Observer
from secant._result import FitResult, Result
from secant._run import INTERRUPTED, Run
from secant._server import Server
from secant._wire import Message, enum_values

Outcome = TypeVar("Outcome", Result, FitResult)


@dataclass(frozen=True, kw_only=True)
class Execution:
    """The arguments that say how a problem is run, as `minimize` documents them."""

    callback: Callable[..., Any] | None
    workers: Workers
    parallelism: int | None
    journal: str | os.PathLike[str] | None
    tag: str | None
    server: str | Server | None
    timeout: float | None
    retries: int | None
    resend_after: float | None
    time_limit: float | None
    progress: bool | None

    def __post_init__(self) -> None:
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be a function, not {self.callback!r:.80}")
        if not isinstance(self.journal, str | os.PathLike | None):
            raise TypeError(f"journal must be a path, not {self.journal!r:.80}")
        if not isinstance(self.tag, str | None):
            raise TypeError(f"tag must be a string, not {self.tag!r:.80}")
        if self.resend_after is not None and not real_number(self.resend_after, "resend_after") > 1:
            raise ValueError(f"resend_after must be a multiple above 1, not {self.resend_after!r}")

    def policy(self, deadline: float) -> Policy:
        parallelism, retries = self.parallelism, self.retries
        return Policy(
            None if parallelism is None else whole_number(parallelism, "parallelism", 1),
            seconds(self.timeout, "timeout"),
            None if retries is None else whole_number(retries, "retries", 0),
            self.journal is not None,
            self.resend_after,
            deadline,
        )

    def shared_server(self) -> Server | None:
        return self.server if isinstance(self.server, Server | None) else Server(self.server)


def solve(
    objective: Objective,
    start: Message,
    execution: Execution,
    present: Callable[[Message, Message], Outcome],
) -> Outcome:
    """Returns what `present` makes of the run's Result and Start."""
    if not callable(objective.fun):
        raise TypeError(f"fun must be a function, not {objective.fun!r:.80}")
    limit = TimeLimit(seconds(execution.time_limit, "time_limit") or math.inf)
    policy = execution.policy(limit.deadline)
    start.supplies = _supplies(objective)
    start.progress_x = execution.callback is not None
    start.omit_progress = execution.callback is None
    server = execution.shared_server()
    journal = None if execution.journal is None else os.fsdecode(execution.journal)
    _private_server.launch()  # It starts up while the workers do.

    with ExitStack() as stack:
        engine = CheckedEngine(choose_engine(objective, execution.workers, policy))
        stack.callback(engine.close)
        set_field(start, "parallelism", engine.parallelism)
        budget = start.stopping.max_evaluations
        budget = budget if 0 < budget < UNLIMITED else None
        observer = Observer(
            start, execution.callback, execution.progress, budget, objective.residuals
        )
        stack.callback(observer.close)
        run = Run(start, engine, observer, limit, server, journal, execution.tag)
        try:
            result = run.drive()
        except KeyboardInterrupt:
            result = run.stopped(INTERRUPTED)
            warnings.warn(f"secant {result.message}", RuntimeWarning, stacklevel=3)
        except (JournalError, ServerError) as error:
            if not math.isnan((best := run.stopped(str(error))).f):
                error.result = present(best, start)
            raise
        observer.show(result)
        return present(result, start)


def _supplies(objective: Objective) -> int:
    if objective.residuals:
        name = "residuals_and_jacobian" if objective.jac else "residuals"
    else:
        name = "value_and_gradient" if objective.jac else "value"
    return enum_values("Supplies")[name]
