"""Wall time of a fit with a 50 ms objective, n = 7 and 15 workers, over rounds × 50 ms.

Start-up is left out: timing begins at the end of the first iteration in which every worker ran.
"""

import argparse
import os
import statistics
import tempfile
import threading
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


def objective(x: NDArray[np.float64], roll: Path) -> float:
    (roll / f"{os.getpid()}-{threading.get_ident()}").touch()
    time.sleep(SECONDS)
    return float(100 * np.sum((x[1:] - x[:-1] ** 2) ** 2) + np.sum((1 - x[:-1]) ** 2))


def measure(workers: Any, method: str) -> tuple[int, float]:
    """Returns the rounds that were timed, and their seconds."""
    marks: list[tuple[int, float]] = []
    with tempfile.TemporaryDirectory() as folder:

        def mark(intermediate_result: Any) -> None:
            # A round of differences has 2n points, so one worker may never be needed.
            if marks or len(os.listdir(folder)) >= 2 * N:
                marks.append((intermediate_result.rounds, time.perf_counter()))

        x0 = np.resize([-1.2, 1.0], N)
        secant.minimize(objective, x0, (Path(folder),), method, callback=mark, workers=workers)
    if len(marks) < 2:
        raise SystemExit("the run ended before all of its workers had started")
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
    parser.add_argument("--method", default="auto")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    print(f"{'workers':10} {'rounds':>6} {'median ratio':>12} {'range':>12}")
    for kind in ("threads", "processes", "dask"):
        with pool(kind) as workers:
            runs = [measure(workers, arguments.method) for _ in range(arguments.repeats)]
        ratios = sorted(seconds / (rounds * SECONDS) for rounds, seconds in runs)
        spread = f"{ratios[0]:.2f}–{ratios[-1]:.2f}"
        print(f"{kind:10} {runs[0][0]:6} {statistics.median(ratios):12.2f} {spread:>12}")


if __name__ == "__main__":
    main()
