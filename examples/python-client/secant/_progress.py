"""Shows a run to its caller: the callback, the progress bar and notices."""

import inspect
import logging
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from secant._answers import Standing
from secant._details import constraint_states, largest_violation
from secant._result import FitIterate, Iterate
from secant._wire import Message, unpack

_BAR = "secant: {n_fmt} evaluations in {elapsed}{postfix}"
_BAR_WITH_BUDGET = "secant: {bar:20}| {n_fmt}/{total_fmt} evaluations in {elapsed}{postfix}"


class Observer:
    def __init__(
        self,
        start: Message,
        callback: Callable[..., Any] | None,
        progress: bool | None,
        budget: int | None,
        fit: bool,
    ) -> None:
        self.aliases: dict[str, str] = {}  # the caller's words for the relay's
        self._start = start
        self._violation = ""
        self._reported = (0, 0)
        self._disconnected = False
        self._callback = callback
        self._iterate = FitIterate if fit else Iterate
        self._wants_iterate = callback is not None and _takes_intermediate_result(callback)
        self._bar: Any = None
        if progress or (progress is None and sys.stderr and sys.stderr.isatty()):
            from tqdm import tqdm

            layout = _BAR_WITH_BUDGET if budget else _BAR
            if start.constraints:  # The violation needs the room, on 80 columns.
                layout = layout.replace("{bar:20}| ", "")
            # Left to itself, tqdm shows nothing on a terminal that reports no size.
            columns, rows = shutil.get_terminal_size()
            self._bar = tqdm(
                total=budget,
                bar_format=layout,
                miniters=1,
                leave=bool(progress),
                ncols=(columns or 80) - 1,
                nrows=rows or 24,
            )

    def reword(self, message: str) -> str:
        for theirs, ours in self.aliases.items():
            message = message.replace(theirs, ours, 1)
        return message

    def notice(self, message: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        # Unless logging is set up, only warnings reach standard error.
        logging.getLogger("secant").warning("secant: %s", self.reword(message))

    def lost(self, message: str) -> None:
        self._disconnected = True
        self.notice(message)

    def caught_up(self, standing: Standing) -> None:
        if self._disconnected:
            self._disconnected = False
            self.notice(f"reconnected, keeping all {standing.result().evaluations} evaluations")

    def stands(self, standing: Standing) -> None:
        if self._bar is not None and not self._bar.disable:
            self.show(standing.counts())

    def show(self, tally: Message) -> None:
        if self._bar is not None and not self._bar.disable:
            failures = f", {tally.failed_evaluations} failed" if tally.failed_evaluations else ""
            if tally.constraints:  # The relay repeats nothing of a best point that has not changed.
                feasible = all(each.violation <= each.tolerance for each in tally.constraints)
                violation = largest_violation(tally.constraints)
                self._violation = "feasible" if feasible else f"violation {violation:.3g}"
            stage = self._violation or f"iteration {tally.iterations}"
            summary = f"{stage}, best f = {tally.f:.8g}{failures}"
            if tally.evaluations > self._bar.n:
                self._bar.set_postfix_str(summary, refresh=False)
                self._bar.update(tally.evaluations - self._bar.n)

    def iterated(self, progress: Message) -> None:
        iterations, evaluations = self._reported
        # A new relay replays iterations that the caller has seen.
        seen = progress.iterations <= iterations and progress.evaluations <= evaluations
        if self._callback is None or seen:
            return
        self._reported = progress.iterations, progress.evaluations
        x = unpack(progress.x)
        if self._wants_iterate:
            counts = progress.iterations, progress.evaluations, progress.rounds
            maxcv = largest_violation(progress.constraints)
            states = constraint_states(progress.constraints, self._start)
            self._callback(intermediate_result=self._iterate(x, progress.f, *counts, maxcv, states))
        else:
            self._callback(x)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _takes_intermediate_result(callback: Callable[..., Any]) -> bool:
    """SciPy tells its two forms of callback apart by the parameter's name."""
    with suppress(ValueError):  # Some built-in functions have no signature.
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    return False
