"""Compares the global search with lq-CMA-ES, restarts and dual annealing. See docs/global.md."""

import argparse
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..compare.cache import DEFAULT_FOLDER
from ..compare.table import aligned
from .rows import PEERS, ROWS, Settings


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.global", description=__doc__)
    add = parser.add_argument
    add("--row", action="append", choices=ROWS, help="run only this row; may be repeated")
    add("--instances", type=int, default=2, help="the number of BBOB's instances, from the first")
    add("--petab", type=Path, help="the folder of a PEtab problem, or a folder of them")
    add("--starts", type=int, default=4, help="the number of starts for each PEtab problem")
    add("--cache", type=Path, default=DEFAULT_FOLDER, help="folder for the peers' traces")
    arguments = parser.parse_args()
    if min(arguments.instances, arguments.starts) < 1:
        parser.error("--instances and --starts must be positive")
    if arguments.petab and not any(arguments.petab.glob("**/*.yaml")):
        parser.error(f"{arguments.petab} holds no PEtab problem")
    instances = range(1, arguments.instances + 1)
    settings = Settings(instances, arguments.starts, arguments.cache, arguments.petab)
    with np.errstate(all="ignore"):  # Solvers try points at which the functions overflow.
        lines = [line for row in arguments.row or ROWS for line in ROWS[row](settings)]
    print(aligned([["Global search", "Secant", *(peer.name for peer in PEERS)], *lines]))
    print("Measured with", ", ".join(f"{p} {version(p)}" for p in ("ioh", "cma", "scipy")) + ".")


if __name__ == "__main__":
    main()
