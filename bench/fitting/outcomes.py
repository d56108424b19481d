"""What each solver spent on a fit, and how that is shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import secant

from ..compare.counting import compare
from ..compare.table import aligned
from .recorder import Fit
from .solvers import Peer

LEGEND = "A peer's cell: Secant's cost over the peer's (solved by Secant : by the peer).\n"


@dataclass(frozen=True)
class Settings:
    method: str
    cache: Path
    details: bool


@dataclass(frozen=True)
class Outcome:
    """The costs of solving one fit, which are infinite for a failure."""

    fit: Fit
    cost: float
    peer_costs: dict[Peer, float]
    # These describe the end of Secant's run. There is no result if the recorder ended it.
    evaluations: int
    lowest: float
    result: secant.FitResult | None

    @property
    def solved(self) -> bool:
        return self.cost < math.inf


def against(peer: Peer, outcomes: Sequence[Outcome]) -> str:
    c = compare([(o.cost, o.peer_costs[peer]) for o in outcomes])
    return f"{'   -' if math.isnan(c.ratio) else f'{c.ratio:.2f}'} ({c.solved}:{c.solved_by_peer})"


def details(title: str, outcomes: Sequence[Outcome]) -> str:
    names = [peer.name for peer in outcomes[0].peer_costs]
    lines = [[title, "n", "Secant", *names, "Secant in all", "Lowest", "Ending"]]
    for o in outcomes:
        costs = ["-" if math.isinf(c) else str(c) for c in (o.cost, *o.peer_costs.values())]
        ending = [str(o.evaluations), f"{o.lowest:.6g}", o.result.status if o.result else "near 0"]
        lines.append([o.fit.name, str(o.fit.x0.size), *costs, *ending])
    return aligned(lines)
