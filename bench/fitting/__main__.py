"""Compares secant.least_squares with SciPy and DFO-LS. See docs/fitting.md."""

import argparse
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..compare.table import aligned
from . import accuracy, cost, nist


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.fitting", description=__doc__)
    parser.add_argument("nist", nargs="?", type=Path, help="the folder of NIST's 27 .dat files")
    parser.add_argument("--only-nist", action="store_true", help="leave out Moré–Wild")
    arguments = parser.parse_args()
    if arguments.nist is None and arguments.only_nist:
        parser.error("--only-nist needs the folder")

    with np.errstate(all="ignore"):  # Solvers try points at which the functions overflow.
        if arguments.nist is None:
            print("NIST's fits are left out, since no folder was given.\n")
        elif missing := [n for n in nist.MODELS if not (arguments.nist / f"{n}.dat").is_file()]:
            parser.error(f"{arguments.nist} lacks {missing[0]}.dat")
        else:
            print(aligned(accuracy.table(arguments.nist)), flush=True)
        if not arguments.only_nist:
            print(aligned(cost.table()))
            print("Each cell: Secant's cost over the peer's (solved by Secant : by the peer).")
    print(f"Measured with SciPy {version('scipy')} and DFO-LS {version('DFO-LS')}.")


if __name__ == "__main__":
    main()
