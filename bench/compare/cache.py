"""Keeps the peers' traces, so that a rerun costs only Secant's share."""

import hashlib
import json
import os
import platform
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from .counting import Conditions, Improvement, Trace, budget
from .gonum_set import gonum_version
from .peers import Peer
from .problem import Problem

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / ".tools/traces"
# Raise this when a change to a driver or to the counting alters the traces.
_REVISION = 2


def versions() -> str:
    libraries = (f"{name} {version(name)}" for name in ("numpy", "scipy", "nlopt", "optimagic"))
    return ", ".join([*libraries, f"gonum {gonum_version()}"])


def remembered(folder: Path, facts: object, run: Callable[[], Trace]) -> Trace:
    """Returns the trace that is kept under the repr of `facts`, running it first if need be."""
    key = hashlib.sha256(repr((_REVISION, platform.machine(), facts)).encode()).hexdigest()
    path = folder / f"{key[:32]}.json"
    try:
        stored = json.loads(path.read_text())
    except (FileNotFoundError, json.JSONDecodeError):
        trace = run()
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps(asdict(trace)))
        unfinished.replace(path)
        return trace
    steps = [Improvement(*step) for step in stored["improvements"]]
    return Trace(steps, stored["best_x"], stored["evaluations"])


class Cache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._versions = versions()

    def trace(self, peer: Peer, problem: Problem, conditions: Conditions) -> Trace:
        """Runs the peer, unless it has already run on just this problem with these settings."""
        facts = (
            self._versions,
            (peer.driver.__name__, peer.settings),
            (problem.name, problem.x0.tolist(), problem.value(problem.x0)),
            None if problem.bounds is None else problem.bounds.tolist(),
            (conditions, budget(problem)),
        )
        return remembered(self._folder, facts, lambda: peer.run(problem, conditions))
