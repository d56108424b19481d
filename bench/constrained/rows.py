"""The rows of the table: a situation, its peers, and the targets."""

from collections.abc import Mapping
from dataclasses import dataclass

from bench.compare.counting import Unit

from .counting import EXACT, SIX_DIGITS, Conditions
from .peers import COBYLA, COBYQA, SLSQP, SLSQP_AHEAD, Peer


@dataclass(frozen=True, eq=False)
class Row:
    title: str
    targets: Mapping[Peer, float | None]  # the highest acceptable ratio of costs, if there is one
    conditions: Conditions = EXACT
    unit: Unit = "evaluations"


ROWS = {
    "exact": Row("Evaluations, one worker", {COBYQA: 0.8, SLSQP: 0.85, COBYLA: 1.0}),
    "digits": Row(
        "Evaluations, outputs at 6 digits", {COBYQA: 0.85, SLSQP: 0.85, COBYLA: 1.05}, SIX_DIGITS
    ),
    "rounds": Row("Rounds, 2n+1 workers", {SLSQP: 0.6, SLSQP_AHEAD: None}, unit="rounds"),
}
