"""The rows of the table: a situation and its peers."""

from dataclasses import dataclass, field
from typing import Literal

from . import peers
from .counting import Conditions
from .peers import Peer


@dataclass(frozen=True, eq=False)
class Row:
    title: str
    peers: tuple[Peer, ...]
    conditions: Conditions = field(default_factory=Conditions)
    unit: Literal["evaluations", "rounds"] = "evaluations"
    boxed: bool = False
    wider_tolerance: float | None = None  # on the sets other than Moré and Wild's
    always_to_the_end: bool = False  # and not on Moré and Wild's set alone


ROWS = {
    "smooth": Row(
        "Exact f",
        (peers.COBYQA, peers.NEWUOA, peers.LBFGSB, peers.BFGS, peers.NELDER_MEAD),
        always_to_the_end=True,
    ),
    "rounds": Row(
        "Rounds, 2n+1 workers",
        (peers.OPTIM_PARALLEL, peers.OPTIM_PARALLEL_FORWARD, peers.BATCHED_BFGS),
        unit="rounds",
    ),
    "digits": Row(
        "Six digits",
        (peers.NEWUOA, peers.INFORMED_BFGS, peers.NELDER_MEAD),
        Conditions(digits=6),
        wider_tolerance=1e-3,
    ),
    "noise": Row(
        "0.1% noise",
        (peers.PY_BOBYQA, peers.NEWUOA, peers.INFORMED_BFGS, peers.NELDER_MEAD),
        Conditions(noise=1e-3),
        wider_tolerance=1e-2,
    ),
    "bounds": Row("Bounds", (peers.LBFGSB, peers.BOBYQA), boxed=True),
    "gradient": Row("Gradient supplied", (peers.LBFGSB, peers.BFGS), Conditions(gradient=True)),
}
