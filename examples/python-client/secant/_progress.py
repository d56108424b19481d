"""Shows a run to its caller: the callback and the progress bar."""

import inspect
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from secant._result import Iterate
from secant._tally import Tally
from secant._wire import Message, unpack

_BAR = "secant: {n_fmt} evaluations in {elapsed}{postfix}"
_BAR_WITH_BUDGET = "secant: {bar:20}| {n_fmt}/{total_fmt} evaluations in {elapsed}{postfix}"


class Observer:
    def __init__(
        self, callback: Callable[..., Any] | None, progress: bool | None, budget: int | None
    ) -> None:
        self._callback = callback
        self._wants_iterate = callback is not None and _takes_intermediate_result(callback)
        self._bar: Any = None
        if progress or (progress is None and sys.stderr and sys.stderr.isatty()):
            from tqdm import tqdm

            layout = _BAR_WITH_BUDGET if budget else _BAR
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

    def evaluated(self, tally: Tally) -> None:
        if self._bar is not None and not self._bar.disable:
            failures = f", {tally.failures} failed" if tally.failures else ""
            summary = f"iteration {tally.iterations}, best f = {tally.f:.8g}{failures}"
            self._bar.set_postfix_str(summary, refresh=False)
            self._bar.update(tally.evaluations - self._bar.n)

    def iterated(self, progress: Message) -> None:
        if self._callback is None:
            return
        x = unpack(progress.x)
        if self._wants_iterate:
            counts = progress.iterations, progress.evaluations, progress.rounds
            self._callback(intermediate_result=Iterate(x, progress.f, *counts))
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
