"""Counts the evaluations and rounds that it takes to solve the Moré–Wild problems."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module

from tqdm import tqdm

from ..compare.counting import Unit, budget, compare, many_workers, threshold
from ..compare.optimagic_sets import more_wild
from ..compare.problem import Array
from .solvers import Recorder, run_dfols, run_scipy, run_secant, trace_of

_PEERS: dict[str, Callable[[Recorder, Array], None]] = {
    "SciPy trf": partial(run_scipy, "trf"),
    "SciPy lm": partial(run_scipy, "lm"),
    "DFO-LS": run_dfols,
}


@dataclass(frozen=True)
class _Row:
    title: str
    unit: Unit
    tolerance: float
    digits: int | None = None


_ROWS = (
    _Row("Evaluations, one worker, τ = 1e-5", "evaluations", 1e-5),
    _Row("Rounds, 2n+1 workers, τ = 1e-5", "rounds", 1e-5),
    _Row("Evaluations, 6 digits, τ = 1e-3", "evaluations", 1e-3, digits=6),
)


def table() -> list[list[str]]:
    costs: dict[tuple[_Row, str], list[tuple[float, float]]] = {}
    problems = more_wild()
    entries = import_module("optimagic.benchmarking.more_wild").MORE_WILD_PROBLEMS
    for problem in tqdm(problems, "Moré–Wild", leave=False, disable=None):
        residuals = entries[problem.name]["fun"]
        f0 = problem.value(problem.x0)
        # Going lower than this could not move a threshold by more than 0.1%.
        recorder = partial(Recorder, residuals, budget(problem), low_enough=1e-8 * f0)
        # A peer asks for the same points whatever the workers, so one run gives both counts.
        peers = {
            (name, digits): trace_of(peer, recorder(many_workers(problem), digits), problem.x0)
            for name, peer in _PEERS.items()
            for digits in {row.digits for row in _ROWS}
        }
        ours = {}
        for row in _ROWS:
            workers = many_workers(problem) if row.unit == "rounds" else 1
            ours[row] = trace_of(run_secant, recorder(workers, row.digits), problem.x0)
        for row, trace in ours.items():
            solved = threshold(f0, [*ours.values(), *peers.values()], row.tolerance)
            for name in _PEERS:
                pair = trace.cost(solved, row.unit), peers[name, row.digits].cost(solved, row.unit)
                costs.setdefault((row, name), []).append(pair)

    lines = [[f"Moré–Wild, {len(problems)} problems", *_PEERS]]
    for row in _ROWS:
        cells = (compare(costs[row, name]) for name in _PEERS)
        lines.append(
            [row.title, *(f"{c.ratio:.2f} ({c.solved}:{c.solved_by_peer})" for c in cells)]
        )
    return lines
