"""Secant's global search, and its peers. Each goes on until the recorder ends it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import cma
import numpy as np
from scipy import optimize

import secant

from ..compare.cache import remembered
from ..compare.counting import Finished, Trace
from ..compare.problem import Array
from .task import Recorder, Task


def _secant(recorder: Recorder, x0: Array, search: str) -> None:
    task = recorder.task
    solve = secant.least_squares if task.fit else secant.minimize
    solve(
        recorder.batch,
        x0,
        bounds=optimize.Bounds(task.lower, task.upper),
        log=task.fit,
        search=search,
        max_evaluations=recorder.left,
        parallelism=recorder.workers,
        vectorized=True,  # This shows the recorder each round whole.
        progress=False,
    )


def search_globally(task: Task, workers: int = 1) -> Recorder:
    recorder = Recorder(task, workers)
    with suppress(Finished):
        _secant(recorder, task.starts()(), "global")
    return recorder


@dataclass(frozen=True)
class Peer:
    name: str
    package: str
    driver: Callable[[Recorder], None]

    def trace(self, task: Task, cache: Path) -> Trace:
        facts = (self.name, version(self.package), task.name, task.budget, task.low_enough)
        return remembered(cache, facts, lambda: self._run(Recorder(task)))

    def _run(self, recorder: Recorder) -> Trace:
        with suppress(Finished), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.driver(recorder)
        return recorder.trace


def _restart(recorder: Recorder) -> None:
    draw = recorder.task.starts()
    while recorder.left > 0:
        _secant(recorder, draw(), "local")


def _lq_cma(recorder: Recorder) -> None:
    """The settings are those of Hansen, "A Global Surrogate Assisted CMA-ES"."""
    task = recorder.task
    options = {"bounds": [task.lower, task.upper], "seed": task.seed, "verbose": -9}
    sigma = np.mean(task.upper - task.lower) / 5
    cma.fmin_lq_surr2(recorder.value, task.starts(), sigma, options, restarts=20)


def _anneal(recorder: Recorder) -> None:
    task = recorder.task
    box = optimize.Bounds(task.lower, task.upper)
    optimize.dual_annealing(recorder.value, box, x0=task.starts()(), rng=task.seed)


RESTARTS = Peer("Local runs, restarted", "secant-client", _restart)
LQ_CMA = Peer("lq-CMA-ES", "cma", _lq_cma)
ANNEALING = Peer("dual_annealing", "scipy", _anneal)
