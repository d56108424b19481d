"""Puts a run together: its server, its workers, its journal and its observers."""

import math
import os
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, TypeVar

from secant import _private_server
from secant._arguments import UNLIMITED, seconds, set_field, whole_number
from secant._engines import Workers, choose_engine
from secant._engines.base import Policy
from secant._errors import JournalError, ServerError
from secant._history import History
from secant._objective import Objective
from secant._progress import Observer
from secant._records import result_record, start_record
from secant._result import FitResult, Result
from secant._run import Run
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
    time_limit: float | None
    progress: bool | None

    def __post_init__(self) -> None:
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be a function, not {self.callback!r:.80}")
        if not isinstance(self.journal, str | os.PathLike | None):
            raise TypeError(f"journal must be a path, not {self.journal!r:.80}")
        if not isinstance(self.tag, str | None):
            raise TypeError(f"tag must be a string, not {self.tag!r:.80}")

    def policy(self) -> Policy:
        parallelism, retries = self.parallelism, self.retries
        return Policy(
            None if parallelism is None else whole_number(parallelism, "parallelism", 1),
            seconds(self.timeout, "timeout"),
            None if retries is None else whole_number(retries, "retries", 0),
            self.journal is not None,
        )

    def locate(self) -> Server:
        if self.server is None:
            return _private_server.endpoint()
        return self.server if isinstance(self.server, Server) else Server(self.server)


def solve(
    objective: Objective,
    start: Message,
    execution: Execution,
    present: Callable[[Message, Message], Outcome],
) -> Outcome:
    """Returns what `present` makes of the run's Result and Start."""
    if not callable(objective.fun):
        raise TypeError(f"fun must be a function, not {objective.fun!r:.80}")
    time_limit = seconds(execution.time_limit, "time_limit")
    policy = execution.policy()
    start.supplies = _supplies(objective)
    start.progress_x = execution.callback is not None
    start.omit_progress = execution.callback is None
    if execution.server is None:
        _private_server.launch()  # It starts up while the workers do, and while gRPC is imported.

    with ExitStack() as stack:
        engine = stack.enter_context(closing(choose_engine(objective, execution.workers, policy)))
        set_field(start, "parallelism", engine.parallelism)
        history = stack.enter_context(closing(History(start)))
        if execution.journal is not None:
            history.open_journal(
                execution.journal, start_record(start, execution.tag, engine.workers)
            )
        budget = start.stopping.max_evaluations
        budget = budget if 0 < budget < UNLIMITED else None
        observer = Observer(history, execution.callback, execution.progress, budget)
        stack.callback(observer.close)
        if history.journal and history.best:
            observer.notice(
                f"resuming from {history.journal.path}: reusing {history.total().evaluations} "
                f"evaluations, the best with f = {history.f:g}"
            )

        run = Run(start, history, engine, observer, time_limit or math.inf)
        result = None
        try:
            try:
                result = run.drive(execution.locate)
            except KeyboardInterrupt:
                result = run.stopped("interrupted by Ctrl-C")
                warnings.warn(f"secant {result.message}", RuntimeWarning, stacklevel=3)
            if history.journal:
                history.journal.append(result_record(result))
        except (JournalError, ServerError) as error:
            if history.best:
                error.result = present(result or run.stopped(str(error)), start)
            raise
        return present(result, start)


def _supplies(objective: Objective) -> int:
    if objective.residuals:
        name = "residuals_and_jacobian" if objective.jac else "residuals"
    else:
        name = "value_and_gradient" if objective.jac else "value"
    return enum_values("Supplies")[name]
