"""Writes the results as Markdown tables, for a terminal and for the page."""

import math
from collections.abc import Sequence
from pathlib import Path

from .measure import Outcome, Results, against
from .peers import Peer
from .rows import Row

_BEGIN, _END = "<!-- table begins -->\n", "<!-- table ends -->\n"
LEGEND = (
    "Each cell: Secant's cost over the peer's to the first hit / until the end (problems solved\n"
    'by Secant:by the peer). "of N" marks a peer that ran on only N of the problems.\n'
)


def summary(results: Results) -> list[list[str]]:
    sets = next(iter(results.values()))
    lines = [["Situation", "Peer", *(f"{name} ({len(sets[name])})" for name in sets)]]
    for row, by_set in results.items():
        for i, peer in enumerate(row.peers):
            cells = (_cell(peer, outcomes) for outcomes in by_set.values())
            lines.append(["" if i else row.title, peer.name, *cells])
    return lines


def details(row: Row, outcomes: Sequence[Outcome]) -> str:
    lines = [[row.title, "n", "Secant", *(peer.name for peer in row.peers), "Secant's ending"]]
    for outcome in outcomes:
        theirs = {peer: cost for peer, (_, cost) in outcome.first_hit.items()}
        costs = [outcome.cost, *map(theirs.get, row.peers)]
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


def _cell(peer: Peer, outcomes: Sequence[Outcome]) -> str:
    raced = [outcome for outcome in outcomes if peer in outcome.first_hit]
    if not raced:
        return ""
    first = against(peer, [outcome.first_hit for outcome in raced])
    ratios = [first.ratio]
    if all(peer in outcome.until_the_end for outcome in raced):
        ratios.append(against(peer, [outcome.until_the_end for outcome in raced]).ratio)
    shown = " / ".join("-" if math.isnan(ratio) else f"{ratio:.2f}" for ratio in ratios)
    sample = f" of {len(raced)}" if len(raced) < len(outcomes) else ""
    return f"{shown} ({first.solved}:{first.solved_by_peer}{sample})"


def compact(lines: Sequence[Sequence[str]]) -> str:
    ruled = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "".join(f"|{'|'.join(line)}|\n" for line in ruled)


def aligned(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in ruled)
