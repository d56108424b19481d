"""The measurements. docs/global.md says what each means."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ioh
import numpy as np
from tqdm import tqdm

from ..compare.counting import Trace
from .solvers import ANNEALING, LQ_CMA, RESTARTS, search_globally
from .task import Task

PEERS = (LQ_CMA, RESTARTS, ANNEALING)
_TARGETS = np.logspace(2, -8, 51)
_FUNCTIONS = range(1, 25)
_MULTIMODAL = (3, 4, *range(15, 25))
_FEW, _MANY, _CLUSTER = 8, 64, 256
# Many workers are given this share of the rounds that few had.
_MOST_ROUNDS = 0.4

Line = list[str]


@dataclass(frozen=True)
class Settings:
    instances: Sequence[int]
    starts: int
    cache: Path
    petab: Path | None


def bbob(function: int, n: int, instance: int) -> Task:
    """The solver sees the values as they are, with the suite's offset."""
    problem: Any = ioh.get_problem(function, instance, n)
    box, goal = problem.bounds, problem.optimum.y + _TARGETS[-1]
    return Task(f"BBOB f{function} {n} {instance}", problem, box.lb, box.ub, 200 * n, goal)


def share(task: Task, trace: Trace, rounds: float = np.inf) -> float:
    """Of the targets, reached within so many rounds."""
    lowest = min((step.f for step in trace.improvements if step.rounds <= rounds), default=np.inf)
    return float(np.mean(lowest - task.low_enough <= _TARGETS - _TARGETS[-1]))


def _tasks(functions: Iterable[int], sizes: Sequence[int], settings: Settings) -> list[Task]:
    return [bbob(f, n, i) for f in functions for n in sizes for i in settings.instances]


def _shown(tasks: Sequence[Task]) -> Iterable[Task]:
    return tqdm(tasks, leave=False, disable=None)


def _line(title: str, *cells: str) -> Line:
    return [title, *cells, *[""] * (1 + len(PEERS) - len(cells))]


def targets(settings: Settings) -> list[Line]:
    scores = {}
    for function in _FUNCTIONS:
        shares = []
        for task in _shown(_tasks([function], (2, 5, 10), settings)):
            traces = [search_globally(task).trace, *(p.trace(task, settings.cache) for p in PEERS)]
            shares.append([share(task, trace) for trace in traces])
        scores[function] = np.mean(shares, axis=0)
    return [
        _line(title, *(f"{s:.3f}" for s in np.mean([scores[f] for f in functions], axis=0)))
        for title, functions in (
            ("BBOB, share of targets in 200n evaluations", _FUNCTIONS),
            ("The same, multimodal functions", _MULTIMODAL),
        )
    ]


def fits(settings: Settings) -> list[Line]:
    if settings.petab is None:
        return [_line("PEtab is left out, since no folder was given")]
    from ..fitting import petab  # Only this row needs a simulator.

    lines, everything = [], []
    for model in petab.load(settings.petab):
        published = float(np.sum(model.residuals(model.nominal) ** 2))
        goal, budget = published + max(1, published / 100), 500 * (model.nominal.size + 1)
        task = Task(model.name, model.residuals, model.lower, model.upper, budget, goal, fit=True)
        runs = [replace(task, name=f"{task.name} {k}") for k in range(settings.starts)]
        reached = [
            (
                search_globally(t).trace.lowest <= goal,
                RESTARTS.trace(t, settings.cache).lowest <= goal,
            )
            for t in _shown(runs)
        ]
        lines.append(_reached(f"  {model.name}", reached))
        everything += reached
    return [_reached("PEtab, runs that reach the best fit in 500(n+1)", everything), *lines]


def _reached(title: str, runs: Sequence[tuple[bool, bool]]) -> Line:
    ours, restarted = (f"{sum(column)} of {len(runs)}" for column in zip(*runs, strict=True))
    return _line(title, ours, "", restarted)


def busy(settings: Settings) -> list[Line]:
    """Runs on every third function go to their ends, with the default budget."""
    tasks = [bbob(f, 10, settings.instances[0]) for f in _FUNCTIONS[2::3]]
    runs = [
        search_globally(replace(t, budget=11_000, low_enough=-np.inf), _CLUSTER)
        for t in _shown(tasks)
    ]
    used = sum(r.trace.evaluations for r in runs) / sum(_CLUSTER * r.rounds for r in runs)
    return [_line(f"Workers kept busy, {_CLUSTER} of them at n = 10", f"{used:.0%}")]


def rounds(settings: Settings) -> list[Line]:
    lines = []
    for n in (5, 10):
        tasks, theirs = _tasks(_MULTIMODAL, [n], settings), 200 * n // _FEW
        score = statistics.fmean(share(t, search_globally(t, _FEW).trace) for t in _shown(tasks))
        most = round(_MOST_ROUNDS * theirs)
        traces = [
            search_globally(replace(t, budget=most * _MANY), _MANY).trace for t in _shown(tasks)
        ]
        reached = (
            f"{k / theirs:.2f} ({k} of {theirs})"
            for k in range(1, most + 1)
            if statistics.fmean(map(share, tasks, traces, [k] * len(tasks))) >= score
        )
        title = f"Rounds on {_MANY} workers over those on {_FEW}, to {score:.3f} at n = {n}"
        lines.append(_line(title, next(reached, f"over {_MOST_ROUNDS}")))
    return lines


ROWS = {"bbob": targets, "petab": fits, "busy": busy, "rounds": rounds}
