"""Counts the evaluations and rounds that it takes to solve the Moré–Wild problems."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module

from tqdm import tqdm

from ..compare.counting import FINISHED, Conditions, Trace, Unit, budget, many_workers, threshold
from ..compare.optimagic_sets import more_wild
from ..compare.problem import Problem
from .outcomes import Outcome, Settings, against, details
from .recorder import Fit, Recorder
from .solvers import DFOLS, LM, NOISY_DFOLS, TRANQUILO, TRF, Peer, run_secant

# What these reach on the exact residuals counts in every row. Otherwise a problem on which noise
# stopped everyone early would count as solved.
_REFERENCES = (TRF, LM, DFOLS)
# The other peers are slow, so they are ended at this τ from the least value known. It is a
# hundredth of the tightest in the table.
_WELL_SOLVED = 1e-7


@dataclass(frozen=True)
class Row:
    title: str
    tolerances: tuple[float, ...]
    conditions: Conditions = field(default_factory=Conditions)
    unit: Unit = "evaluations"
    peers: tuple[Peer, ...] = _REFERENCES


ROWS = {
    "exact": Row("Evaluations, one worker", (1e-5,)),
    "rounds": Row("Rounds, 2n+1 workers", (1e-5,), unit="rounds", peers=(*_REFERENCES, TRANQUILO)),
    "digits": Row("Evaluations, 6 digits", (1e-3,), Conditions(digits=6)),
    "noise": Row(
        "Evaluations, 0.1% noise",
        (1e-3, 1e-5),
        Conditions(noise=1e-3),
        peers=(*_REFERENCES, NOISY_DFOLS),
    ),
}


def table(rows: Sequence[Row], settings: Settings) -> list[list[str]]:
    problems = more_wild()
    peers = dict.fromkeys(peer for row in rows for peer in row.peers)
    lines = [[f"Moré–Wild, {len(problems)} problems", *(peer.name for peer in peers)]]
    for row in rows:
        shown = tqdm(problems, row.title, leave=False, disable=None)
        by_tolerance = zip(*(_measure(row, problem, settings) for problem in shown), strict=True)
        for tolerance, outcomes in zip(row.tolerances, by_tolerance, strict=True):
            title = f"{row.title}, τ = {tolerance:.0e}".replace("e-0", "e-")
            lines.append([title, *(against(p, outcomes) if p in row.peers else "" for p in peers)])
            if settings.details:
                print(details(title, outcomes), flush=True)
    return lines


def _measure(row: Row, problem: Problem, settings: Settings) -> list[Outcome]:
    """Returns an outcome for each of the row's tolerances."""
    entry = import_module("optimagic.benchmarking.more_wild").MORE_WILD_PROBLEMS[problem.name]
    fit = Fit(problem.name, entry["fun"], problem.x0, budget(problem))
    f0, workers = problem.value(problem.x0), many_workers(problem)

    def trace(peer: Peer, conditions: Conditions, low_enough: float) -> Trace:
        # In the rows for one worker, no peer's points depend on the workers.
        return peer.trace(Recorder(fit, conditions, workers, low_enough), settings.cache)

    near_zero = FINISHED * f0
    references = [trace(peer, Conditions(), near_zero) for peer in _REFERENCES]
    least = min(entry["solution_criterion"], *(reference.lowest for reference in references))
    near_least = least + _WELL_SOLVED * (f0 - least)
    traces = {
        peer: trace(peer, row.conditions, near_zero if peer in _REFERENCES else near_least)
        for peer in row.peers
    }
    recorder = Recorder(fit, row.conditions, workers if row.unit == "rounds" else 1, near_zero)
    result, ours = run_secant(recorder, settings.method), recorder.trace

    outcomes = []
    for tolerance in row.tolerances:
        solved = threshold(f0, [ours, *traces.values(), *references], tolerance)
        costs = {peer: theirs.cost(solved, row.unit) for peer, theirs in traces.items()}
        cost = ours.cost(solved, row.unit)
        outcomes.append(Outcome(fit, cost, costs, ours.evaluations, ours.lowest, result))
    return outcomes
