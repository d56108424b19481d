"""Compares Secant's intervals and errors with lmfit's and iminuit's. See docs/fitting.md."""

import argparse
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..compare.table import aligned
from . import ends, errors, problems


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.intervals", description=__doc__)
    add = parser.add_argument
    add("nist", nargs="?", type=Path, help="the folder of NIST's 27 .dat files")
    add("--row", action="append", choices=["nist", "curves", "minos", "hesse"], help="only this")
    add("--seeds", type=int, default=3, help="the number of data sets for each model")
    add("--details", action="store_true", help="print a line for each problem as well")
    arguments = parser.parse_args()
    rows = arguments.row or ["nist"] * bool(arguments.nist) + ["curves", "minos", "hesse"]
    if arguments.seeds < 1:
        parser.error("--seeds must be positive")
    if "nist" in rows and arguments.nist is None:
        parser.error("NIST's fits need their folder")
    try:
        certified = problems.certified(arguments.nist) if "nist" in rows else []
    except (ValueError, OSError) as error:
        parser.error(str(error))
    likelihoods = problems.likelihoods(arguments.seeds)

    lines = [["95% intervals", *ends.HEADING]]
    with np.errstate(all="ignore"):  # Solvers try points at which the functions overflow.
        for row, title, score, chosen in (
            ("nist", "NIST, lmfit", ends.score_fit, certified),
            ("curves", "Noisy curves, lmfit", ends.score_fit, problems.curves(arguments.seeds)),
            ("minos", "Likelihoods, MINOS", ends.score_likelihood, likelihoods),
        ):
            if row in rows:
                scores = [score(problem) for problem in chosen]
                lines += [ends.line(s.name, [s]) for s in scores if arguments.details]
                lines.append(ends.line(title, scores))
        if len(lines) > 1:
            print(aligned(lines), flush=True)
        if "hesse" in rows:
            heading = [f"Errors, {len(likelihoods)} likelihoods", *errors.HEADING]
            print(aligned([heading, *(errors.line(c, likelihoods) for c in errors.CONDITIONS)]))
    print(f"Measured with lmfit {version('lmfit')} and iminuit {version('iminuit')}.")


if __name__ == "__main__":
    main()
