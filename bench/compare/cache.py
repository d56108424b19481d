"""Keeps the peers' traces, so that a rerun costs only Secant's share."""

import hashlib
import json
import os
import platform
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from .counting import Conditions, Improvement, Trace, budget
from .gonum_set import gonum_version
from .peers import Peer
from .problem import Problem

# Raise this when a change to a driver or to the counting alters the traces.
_REVISION = 1


def versions() -> str:
    libraries = (f"{name} {version(name)}" for name in ("numpy", "scipy", "nlopt", "optimagic"))
    return ", ".join([*libraries, f"gonum {gonum_version()}"])


class Cache:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._environment = (_REVISION, platform.machine(), versions())

    def trace(self, peer: Peer, problem: Problem, conditions: Conditions) -> Trace:
        """Runs the peer, unless it has already run on just this problem with these settings."""
        path = self._folder / f"{self._key(peer, problem, conditions)}.json"
        try:
            stored = json.loads(path.read_text())
        except (FileNotFoundError, json.JSONDecodeError):
            trace = peer.run(problem, conditions)
            unfinished = path.with_suffix(f".{os.getpid()}")
            unfinished.write_text(json.dumps(asdict(trace)))
            unfinished.replace(path)
            return trace
        return Trace([Improvement(*step) for step in stored["improvements"]], stored["best_x"])

    def _key(self, peer: Peer, problem: Problem, conditions: Conditions) -> str:
        facts = (
            self._environment,
            (peer.driver.__name__, peer.settings),
            (problem.name, problem.x0.tolist(), problem.value(problem.x0)),
            None if problem.bounds is None else problem.bounds.tolist(),
            (conditions, budget(problem)),
        )
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
