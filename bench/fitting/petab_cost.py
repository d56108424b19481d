"""Counts what it costs to fit ODE models to published data, and to know when to stop."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from ..compare.problem import Array
from .outcomes import Outcome, Settings, against, details
from .petab import RELATIVE_TOLERANCE, Model
from .recorder import Fit, Recorder
from .solvers import DFOLS, SCALED_DFOLS, SCALED_TRF, TRF, run_secant

LEGEND = (
    "Solved: χ² within max(1, 1%) of its value at the published parameters.\n"
    "End / solve: Secant's evaluations until the run ends over those to solve (geometric mean).\n"
)
_PEERS = (DFOLS, SCALED_DFOLS, TRF, SCALED_TRF)
# A start is within this factor of the published parameters.
_NEAR = 5
_MOST_DRAWS = 1000
_BUDGET_IN_GRADIENTS = 100
_SOLVED_MARGIN, _SOLVED_SHARE = 1, 0.01


@dataclass(frozen=True)
class Variables:
    """What the solvers search in."""

    title: str
    from_parameters: Callable[[Array], Array]
    to_parameters: Callable[[Array], Array]
    sizes: Callable[[Array], Array]


LOGARITHMS = Variables("logarithms", np.log10, lambda x: 10**x, np.ones_like)
RAW = Variables("raw parameters", np.array, np.array, np.abs)


def table(
    models: Sequence[Model], rows: Sequence[Variables], starts: int, settings: Settings
) -> list[list[str]]:
    title = f"PEtab, {starts} near starts each"
    lines = [[title, *(p.name for p in _PEERS), "Solved", "End / solve", "Solved, yet failed"]]
    everything: list[Outcome] = []
    for variables in rows:
        by_model = {}
        for model in models:
            seeds = tqdm(range(starts), model.name, leave=False, disable=None)
            by_model[model] = [_measure(model, variables, seed, settings) for seed in seeds]
        outcomes = [outcome for part in by_model.values() for outcome in part]
        lines.append(_summary(f"In {variables.title}", outcomes))
        if settings.details:
            print(details(f"In {variables.title}", outcomes), flush=True)
            lines += [_summary(f"  {model.name}", part) for model, part in by_model.items()]
        everything += outcomes
    return [*lines, _summary("Both", everything)] if len(rows) > 1 else lines


def near_start(model: Model, seed: int) -> Array:
    """Draws evenly in logarithms, and again where the simulation fails."""
    low = np.log10(np.maximum(model.nominal / _NEAR, model.lower))
    high = np.log10(np.minimum(model.nominal * _NEAR, model.upper))
    for exponents in np.random.default_rng(seed).uniform(low, high, (_MOST_DRAWS, low.size)):
        start: Array = 10**exponents
        if np.isfinite(model.residuals(start)).all():
            return start
    raise ValueError(f"{model.name} cannot be simulated near its nominal parameters")


def _measure(model: Model, variables: Variables, seed: int, settings: Settings) -> Outcome:
    x0 = variables.from_parameters(near_start(model, seed))
    fit = Fit(
        f"{model.name} {seed}",
        lambda x: model.residuals(variables.to_parameters(x)),
        x0,
        _BUDGET_IN_GRADIENTS * (x0.size + 1),
        (variables.from_parameters(model.lower), variables.from_parameters(model.upper)),
        variables.sizes(x0),
        RELATIVE_TOLERANCE,
    )
    published = float(np.sum(model.residuals(model.nominal) ** 2))
    solved = published + max(_SOLVED_MARGIN, _SOLVED_SHARE * published)
    costs = {
        p: p.trace(Recorder(fit, low_enough=solved), settings.cache).cost(solved, "evaluations")
        for p in _PEERS
    }
    recorder = Recorder(fit)
    result, ours = run_secant(recorder, settings.method), recorder.trace
    cost = ours.cost(solved, "evaluations")
    return Outcome(fit, cost, costs, ours.evaluations, ours.lowest, result)


def _summary(title: str, outcomes: Sequence[Outcome]) -> list[str]:
    solved = [o for o in outcomes if o.solved]
    denied = sum(not (o.result and o.result.success) for o in solved)
    overruns = [o.evaluations / o.cost for o in solved]
    return [
        title,
        *(against(peer, outcomes) for peer in _PEERS),
        _share(len(solved), len(outcomes)),
        f"{statistics.geometric_mean(overruns) if solved else math.nan:.2f}",
        _share(denied, len(solved)),
    ]


def _share(part: int, whole: int) -> str:
    return f"{part / whole:.0%} ({part} of {whole})" if whole else ""
