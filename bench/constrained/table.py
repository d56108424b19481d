"""Writes the results as Markdown tables."""

import math
from collections import Counter
from collections.abc import Sequence

from bench.compare.counting import compare
from bench.compare.table import aligned

from .judge import Verdict
from .measure import Outcome
from .peers import Peer
from .rows import Row

# The outcomes by row, and then by the name of the set.
Results = dict[Row, dict[str, list[Outcome]]]

_LEGEND = "Each cell: Secant's cost over the peer's (problems solved by Secant : by the peer).\n"


def summary(results: Results) -> str:
    sets = next(iter(results.values()))
    costs = [["Cost, with constraints", "Peer", *(f"{s} ({len(sets[s])})" for s in sets), "all"]]
    verdicts = [["Secant's statuses", *(verdict.value for verdict in Verdict)]]
    for row, by_set in results.items():
        every = [outcome for outcomes in by_set.values() for outcome in outcomes]
        for i, peer in enumerate(row.peers):
            cells = (_cell(peer, outcomes) for outcomes in (*by_set.values(), every))
            costs.append(["" if i else row.title, peer.name, *cells])
        counts = Counter(outcome.verdict for outcome in every)
        verdicts.append([row.title, *(str(counts[verdict]) for verdict in Verdict)])
    return f"{aligned(costs)}\n{_LEGEND}\n{aligned(verdicts)}\n"


def details(row: Row, outcomes: Sequence[Outcome]) -> str:
    peers = (peer.name for peer in row.peers)
    lines = [[row.title, "n", "Secant", *peers, "Secant's ending", "Verdict"]]
    for o in outcomes:
        costs = (
            "-" if math.isinf(cost) else str(cost) for cost in (o.cost, *o.peer_costs.values())
        )
        lines.append([o.problem.name, str(o.problem.n), *costs, o.ending, o.verdict.value])
    return aligned(lines)


def _cell(peer: Peer, outcomes: Sequence[Outcome]) -> str:
    comparison = compare([(outcome.cost, outcome.peer_costs[peer]) for outcome in outcomes])
    ratio = "   -" if math.isnan(comparison.ratio) else f"{comparison.ratio:.2f}"
    return f"{ratio} ({comparison.solved}:{comparison.solved_by_peer})"
