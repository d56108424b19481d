"""Keeps the traces, so that a rerun costs only what has changed."""

import hashlib
import json
import math
import os
import platform
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import secant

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


def _kept(folder: Path, facts: object, run: Callable[[], Any]) -> Any:
    key = hashlib.sha256(repr((_REVISION, platform.machine(), facts)).encode()).hexdigest()
    path = folder / f"{key[:32]}.json"
    try:
        return json.loads(path.read_text())
    except (FileNotFoundError, json.JSONDecodeError):
        made = run()
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps(made))
        unfinished.replace(path)
        return made


def _restored(stored: dict[str, Any]) -> Trace:
    steps = [Improvement(*step) for step in stored["improvements"]]
    return Trace(**{**stored, "improvements": steps})


def remembered(folder: Path, facts: object, run: Callable[[], Trace]) -> Trace:
    """Returns the trace that is kept under the repr of `facts`, running it first if need be."""
    return _restored(_kept(folder, facts, lambda: asdict(run())))


def _secant_digest() -> str:
    """Changes with the package's source, and with the server that it carries."""
    package, digest = Path(secant.__file__).parent, hashlib.sha256()
    for path in sorted([*package.rglob("*.py"), *package.glob("bin/*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class Cache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._versions = versions()
        self._secant = _secant_digest()

    def trace(
        self, peer: Peer, problem: Problem, conditions: Conditions, goal: float = -math.inf
    ) -> Trace:
        """Runs the peer, unless it has already run on just this problem with these settings."""
        facts = self._facts((peer.driver.__name__, peer.settings), problem, conditions)
        if peer.package:
            facts += (version(peer.package),)
        if goal > -math.inf:
            facts += (goal,)
        return remembered(self._folder, facts, lambda: peer.run(problem, conditions, goal))

    def ours(
        self,
        run: Callable[[Problem, Conditions, int], tuple[Trace, str]],
        problem: Problem,
        conditions: Conditions,
        workers: int,
    ) -> tuple[Trace, str]:
        """Returns Secant's trace and ending, which are kept until its build changes."""

        def plain() -> tuple[dict[str, Any], str]:
            trace, ending = run(problem, conditions, workers)
            return asdict(trace), ending

        facts = self._facts((self._secant, workers), problem, conditions)
        stored, ending = _kept(self._folder, facts, plain)
        return _restored(stored), ending

    def _facts(
        self, solver: object, problem: Problem, conditions: Conditions
    ) -> tuple[object, ...]:
        return (
            self._versions,
            solver,
            (problem.name, problem.x0.tolist(), problem.value(problem.x0)),
            None if problem.bounds is None else problem.bounds.tolist(),
            (conditions, budget(problem)),
        )
