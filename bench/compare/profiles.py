"""Draws data profiles: the share of problems solved within each budget."""

import math
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from .measure import Outcome, Results
from .rows import Row
from .sets import MORE_WILD

# Text stays text, and the same results give the same file.
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "secant"}
_COLUMNS = 3
_FILE, _TITLE = "images/profiles-more-wild.svg", "Data profiles on the Moré–Wild problems"


def draw(results: Results, docs: Path) -> str:
    """Saves the picture, and returns the Markdown that shows it on a page in `docs`."""
    (docs / "images").mkdir(exist_ok=True)
    peers = dict.fromkeys(peer for row in results for peer in row.peers)
    palette = matplotlib.color_sequences["tab20"]
    # Its dark shades come first.
    shades = map(to_hex, [*palette[::2], *palette[1::2]])
    colours = {peer.name: shade for peer, shade in zip(peers, shades, strict=False)}
    lines = math.ceil(len(results) / _COLUMNS)
    figure = Figure(figsize=(4 * _COLUMNS, 3.5 * lines), layout="constrained")
    for place, (row, by_set) in enumerate(results.items(), 1):
        _panel(figure.add_subplot(lines, _COLUMNS, place), row, by_set[MORE_WILD], colours)
    figure.suptitle(f"{_TITLE}, to the first hit")
    figure.supylabel("share of problems solved")
    with matplotlib.rc_context(_SVG):  # type: ignore[arg-type]
        figure.savefig(docs / _FILE, metadata={"Date": None})
    return f"\n![{_TITLE}]({_FILE})\n"


def _panel(axes: Axes, row: Row, outcomes: Sequence[Outcome], colours: dict[str, str]) -> None:
    unscaled = row.unit == "rounds" or row.conditions.gradient
    sizes = np.array([1 if unscaled else outcome.problem.n + 1 for outcome in outcomes])
    limit = 400 if unscaled else 200

    def curve(name: str, costs: Sequence[float], colour: str, width: float) -> None:
        scaled = np.array(costs) / sizes
        budgets = np.unique([1, *scaled[(scaled > 1) & (scaled < limit)], limit])
        shares = [np.mean(scaled <= budget) for budget in budgets]
        axes.step(budgets, shares, where="post", label=name, color=colour, linewidth=width)

    curve("Secant", [outcome.cost for outcome in outcomes], "black", 2.2)
    for peer in row.peers:
        # A peer that ran on a sample of the problems has no comparable curve.
        if all(peer in outcome.first_hit for outcome in outcomes):
            curve(peer.name, [o.first_hit[peer][1] for o in outcomes], colours[peer.name], 1.2)
    label = row.unit if unscaled else f"{row.unit} / (n+1)"
    axes.set(title=row.title, xlabel=label, xscale="log", xlim=(1, limit), ylim=(0, 1.01))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="x-small", loc="upper left")
