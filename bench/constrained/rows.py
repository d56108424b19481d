"""The rows of the table: a situation and its peers."""

from dataclasses import dataclass

from bench.compare.counting import Unit

from .counting import EXACT, SIX_DIGITS, Conditions
from .peers import COBYLA, COBYQA, SLSQP, SLSQP_AHEAD, Peer


@dataclass(frozen=True, eq=False)
class Row:
    title: str
    peers: tuple[Peer, ...]
    conditions: Conditions = EXACT
    unit: Unit = "evaluations"


ROWS = {
    "exact": Row("Evaluations, one worker", (COBYQA, SLSQP, COBYLA)),
    "digits": Row("Evaluations, outputs at 6 digits", (COBYQA, SLSQP, COBYLA), SIX_DIGITS),
    "rounds": Row("Rounds, 2n+1 workers", (SLSQP, SLSQP_AHEAD), unit="rounds"),
}
