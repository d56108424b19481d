"""Wall time with a 50 ms objective, n = 7 and 15 workers, over rounds × 50 ms.

Start-up is left out: timing begins after the first iteration, once every worker has started.
The last rows are for 100 ms with 3 spare processes and `resend_after`, when 3% of attempts are 30
times slower, over the time when none is.
"""

import argparse
import os
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import secant

SECONDS = 0.05
N = 7
WORKERS = 15
BUDGET = 300
SPARE_WORKERS = 3
SLOW_SHARE, SLOWDOWN = 0.03, 30


class RollCall:
    """Leaves a file for each process that it arrives in."""

    def __init__(self, folder: Path, expected: int) -> None:
        self.folder, self.expected = folder, expected
        (folder / str(os.getpid())).touch()

    def __reduce__(self) -> tuple[Any, ...]:
        return RollCall, (self.folder, self.expected)

    def wait(self) -> None:
        while self.expected and len(os.listdir(self.folder)) < self.expected:
            time.sleep(SECONDS)
        self.expected = 0


def residuals(
    x: NDArray[np.float64], roll: RollCall, slow_share: float | None
) -> NDArray[np.float64]:
    roll.wait()
    if slow_share is None:
        time.sleep(SECONDS)
    else:
        time.sleep(2 * SECONDS * (SLOWDOWN if random.random() < slow_share else 1))
    return np.concatenate([10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]])


def value(x: NDArray[np.float64], roll: RollCall, slow_share: float | None) -> float:
    return float(np.sum(residuals(x, roll, slow_share) ** 2))


def measure(workers: Any, fit: bool, slow_share: float | None = None) -> tuple[int, float]:
    """Returns the rounds that were timed, and their seconds."""
    marks: list[tuple[int, float]] = []
    with tempfile.TemporaryDirectory() as folder:

        def mark(intermediate_result: Any) -> None:
            marks.append((intermediate_result.rounds, time.perf_counter()))

        solve = secant.least_squares if fit else secant.minimize
        x0 = np.resize([-1.2, 1.0], N)
        roll = RollCall(Path(folder), 1 + workers if isinstance(workers, int) else 0)
        fun = residuals if fit else value
        solve(
            fun,
            x0,
            args=(roll, slow_share),
            callback=mark,
            workers=workers,
            # Otherwise each round would fill the spare workers too.
            parallelism=WORKERS,
            resend_after=1.2 if slow_share else None,
            max_evaluations=BUDGET,
        )
    return marks[-1][0] - marks[0][0], marks[-1][1] - marks[0][1]


@contextmanager
def pool(kind: str) -> Iterator[Any]:
    if kind == "processes":
        yield WORKERS
    elif kind == "threads":
        with ThreadPoolExecutor(WORKERS) as threads:
            yield threads
    else:
        from distributed import Client

        with Client(n_workers=3, threads_per_worker=5, dashboard_address=None) as client:
            yield client


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    print(f"{'workers':10} {'call':14} {'rounds':>6} {'median ratio':>12} {'range':>12}")
    for kind in ("threads", "processes", "dask"):
        with pool(kind) as workers:
            for call in ("least_squares", "minimize"):
                runs = [measure(workers, call != "minimize") for _ in range(arguments.repeats)]
                ratios = sorted(seconds / (rounds * SECONDS) for rounds, seconds in runs)
                median, spread = statistics.median(ratios), f"{ratios[0]:.2f}–{ratios[-1]:.2f}"
                print(f"{kind:10} {call:14} {runs[0][0]:6} {median:12.2f} {spread:>12}", flush=True)
    for call in ("least_squares", "minimize"):
        fit, size = call != "minimize", WORKERS + SPARE_WORKERS
        rounds, usual = measure(size, fit, 0)
        ratios = sorted(measure(size, fit, SLOW_SHARE)[1] / usual for _ in range(arguments.repeats))
        median, spread = statistics.median(ratios), f"{ratios[0]:.2f}–{ratios[-1]:.2f}"
        print(f"{'resending':10} {call:14} {rounds:6} {median:12.2f} {spread:>12}", flush=True)


if __name__ == "__main__":
    main()
