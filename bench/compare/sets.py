"""The sets of problems: the columns of the table."""

from collections.abc import Callable
from functools import cache

from .gonum_set import gonum
from .optimagic_sets import cartis_roberts, cartis_roberts_full, more_wild
from .problem import Problem, rescaled, rotated, shifted

MORE_WILD = "more-wild"
CARTIS_ROBERTS = "cartis-roberts"
FULL_SIZE = "cartis-roberts-full"


@cache
def problems(name: str) -> list[Problem]:
    return SETS[name]()


def _copies(copy: Callable[[Problem], Problem], first: int) -> Callable[[], list[Problem]]:
    """Each small problem is copied once; the three kinds of copy take turns."""
    return lambda: [copy(p) for p in (problems(MORE_WILD) + problems("gonum"))[first::3]]


DEFAULT_SETS: dict[str, Callable[[], list[Problem]]] = {
    MORE_WILD: more_wild,
    "gonum": gonum,
    CARTIS_ROBERTS: cartis_roberts,
    "shifted": _copies(shifted, 0),
    "rotated": _copies(rotated, 1),
    "rescaled": _copies(rescaled, 2),
}
SETS = DEFAULT_SETS | {FULL_SIZE: cartis_roberts_full}
