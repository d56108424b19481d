"""Writes the results as Markdown tables, which are aligned to be read in a terminal too."""

import math
from collections.abc import Sequence
from pathlib import Path

from .measure import Outcome, Results, against
from .peers import Peer
from .rows import Row

_BEGIN, _END = "<!-- table begins -->\n", "<!-- table ends -->\n"
_LEGEND = (
    "Each cell: Secant's cost over the peer's (problems solved by Secant : by the peer).\n"
    "Targets are for more-wild / the other sets. ✗ marks a ratio above its target, or two or\n"
    "more problems fewer than the peer.\n"
)


def summary(results: Results) -> str:
    sets = next(iter(results.values()))
    lines = [["Cost", "Peer", "Target", *(f"{name} ({len(sets[name])})" for name in sets)]]
    for row, by_set in results.items():
        for i, (peer, target) in enumerate(row.targets.items()):
            lines.append(
                [
                    "" if i else row.title,
                    peer.name,
                    f"{target.more_wild} / {target.others}" if target else "",
                    *(_cell(row, peer, name, outcomes) for name, outcomes in by_set.items()),
                ]
            )
    return f"{aligned(lines)}\n{_LEGEND}"


def details(row: Row, outcomes: Sequence[Outcome]) -> str:
    lines = [[row.title, "n", "Secant", *(peer.name for peer in row.targets), "Secant's ending"]]
    for outcome in outcomes:
        costs = [outcome.cost, *(outcome.peer_costs.get(peer) for peer in row.targets)]
        shown = ["" if cost is None else "-" if math.isinf(cost) else str(cost) for cost in costs]
        lines.append([outcome.problem.name, str(outcome.problem.n), *shown, outcome.ending])
    return aligned(lines)


def write_into(page: Path, text: str) -> None:
    """Replaces what stands between the page's markers."""
    before, _, rest = page.read_text(encoding="utf-8").partition(_BEGIN)
    _, found, after = rest.partition(_END)
    if not found:
        raise ValueError(f"{page} lacks the lines {_BEGIN.strip()} and {_END.strip()}")
    page.write_text(f"{before}{_BEGIN}\n{text}\n{_END}{after}", encoding="utf-8")


def _cell(row: Row, peer: Peer, set_name: str, outcomes: Sequence[Outcome]) -> str:
    if not any(peer in outcome.peer_costs for outcome in outcomes):
        return ""
    comparison, target = against(peer, outcomes), row.targets[peer]
    ratio = "   -" if math.isnan(comparison.ratio) else f"{comparison.ratio:.2f}"
    missed = " ✗" if target and not comparison.meets(target.on(set_name)) else ""
    return f"{ratio} ({comparison.solved}:{comparison.solved_by_peer}){missed}"


def aligned(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in ruled)
