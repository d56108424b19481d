"""Compares Secant with SciPy's optimizers on constrained problems. See README.md."""

import argparse
import sys
from pathlib import Path

import numpy as np
from tqdm import tqdm

from bench.compare.cache import DEFAULT_FOLDER

from . import table
from .judge import Verdict
from .measure import VERSIONS, measure
from .rows import ROWS
from .sets import SETS


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.constrained", description=__doc__)
    add = parser.add_argument
    add("--set", action="append", choices=SETS, help="run only this set; may be repeated")
    add("--row", action="append", choices=ROWS, help="run only this row; may be repeated")
    add("--problem", action="append", help="run only this problem, such as HS71; may be repeated")
    add("--details", action="store_true", help="print each problem's costs as well")
    add("--cache", type=Path, default=DEFAULT_FOLDER, help="folder for the peers' traces")
    return parser.parse_args()


def _run(arguments: argparse.Namespace) -> table.Results:
    sets = {name: SETS[name]() for name in arguments.set or SETS}
    if wanted := set(arguments.problem or ()):
        sets = {name: [p for p in sets[name] if p.name in wanted] for name in sets}
        if unknown := wanted - {p.name for problems in sets.values() for p in problems}:
            sys.exit(f"There is no problem named {', '.join(sorted(unknown))}.")
    results: table.Results = {}
    for row_name in arguments.row or ROWS:
        row = ROWS[row_name]
        results[row] = {}
        for name in filter(sets.get, sets):
            shown = tqdm(sets[name], f"{row_name}, {name}", leave=False, disable=None)
            results[row][name] = [measure(row, problem, arguments.cache) for problem in shown]
            if arguments.details:
                print(table.details(row, results[row][name]), flush=True)
    return results


def main() -> None:
    with np.errstate(all="ignore"):  # Solvers try points at which the functions overflow.
        results = _run(_arguments())
    print(f"{table.summary(results)}Measured with {VERSIONS}.")
    errors = [
        f"{row.title}, {outcome.problem.name}: {outcome.ending}"
        for row, by_set in results.items()
        for outcomes in by_set.values()
        for outcome in outcomes
        if outcome.verdict is Verdict.ERROR
    ]
    if errors:
        sys.exit(f"{len(errors)} of Secant's runs ended in an error. The first:\n{errors[0]}")


if __name__ == "__main__":
    main()
