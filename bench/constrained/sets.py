"""The sets of problems: the columns of the table."""

from collections.abc import Callable

from . import hock_schittkowski
from .designs import DESIGNS
from .problem import Problem, rescaled


def _hock_schittkowski(stride: int = 1) -> list[Problem]:
    return [hock_schittkowski.load(number) for number in list(hock_schittkowski.BEST)[::stride]]


SETS: dict[str, Callable[[], list[Problem]]] = {
    "hs": _hock_schittkowski,
    "designs": lambda: DESIGNS,
    # The peers spend their whole budgets on many of these, so every third problem must do.
    "rescaled": lambda: [rescaled(problem) for problem in _hock_schittkowski(3) + DESIGNS],
}
