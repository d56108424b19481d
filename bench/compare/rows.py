"""The rows of the table: a situation, its peers, and the targets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from . import peers
from .counting import Conditions, Unit
from .peers import Peer
from .sets import MORE_WILD


class BySet(NamedTuple):
    more_wild: float
    others: float

    def on(self, set_name: str) -> float:
        return self.more_wild if set_name == MORE_WILD else self.others


@dataclass(frozen=True, eq=False)
class Row:
    title: str
    targets: Mapping[Peer, BySet | None]  # the highest acceptable ratio of costs, if there is one
    conditions: Conditions = field(default_factory=Conditions)
    unit: Unit = "evaluations"
    boxed: bool = False
    tolerance: BySet = field(default=BySet(1e-5, 1e-5))


_UNDER_ERROR = dict.fromkeys([peers.BFGS, peers.LBFGSB, peers.INFORMED_BFGS, peers.NELDER_MEAD])

ROWS = {
    "smooth": Row(
        "Evaluations, one worker",
        {
            peers.BFGS: BySet(0.5, 0.75),
            peers.LBFGSB: BySet(0.75, 0.85),
            peers.NEWUOA: BySet(0.8, 1.0),
            peers.NELDER_MEAD: None,
            peers.COBYQA: None,
        },
    ),
    "total": Row(
        "Evaluations until the run ends",
        dict.fromkeys(peers.AT_DEFAULTS),
        Conditions(to_the_end=True),
        unit="evaluations in all",
    ),
    "rounds": Row(
        "Rounds, 2n+1 workers",
        {
            peers.BFGS: BySet(0.22, 0.35),
            peers.LBFGSB: None,
            peers.OPTIM_PARALLEL: BySet(0.62, 0.75),
            peers.OPTIM_PARALLEL_FORWARD: BySet(0.62, 0.75),
        },
        unit="rounds",
    ),
    "digits": Row(
        "Evaluations, f printed to 6 digits",
        {peers.NEWUOA: BySet(1.0, 1.3), **_UNDER_ERROR},
        Conditions(digits=6),
        tolerance=BySet(1e-5, 1e-3),
    ),
    "noise": Row(
        "Evaluations, 0.1% noise",
        {peers.NEWUOA: BySet(1.5, 2.0), **_UNDER_ERROR},
        Conditions(noise=1e-3),
        tolerance=BySet(1e-5, 1e-2),
    ),
    "bounds": Row(
        "Evaluations, with bounds",
        {peers.LBFGSB: BySet(1.0, 1.0), peers.BOBYQA: BySet(1.2, 1.2)},
        boxed=True,
    ),
    "gradient": Row(
        "Evaluations, gradient supplied",
        {peers.LBFGSB: BySet(0.95, 1.0), peers.BFGS: None},
        Conditions(gradient=True),
    ),
}
