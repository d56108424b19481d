"""Compares Secant's default method with other optimizers. See docs/benchmarks.md."""

import argparse
import sys
from pathlib import Path

import numpy as np
from tqdm import tqdm

from . import table
from .cache import DEFAULT_FOLDER, Cache, versions
from .measure import ERROR, Results, measure
from .rows import ROWS
from .sets import DEFAULT_SETS, SETS, problems

_ROOT = Path(__file__).resolve().parents[2]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.compare", description=__doc__)
    add = parser.add_argument
    add("--set", action="append", choices=SETS, help="run only this set; may be repeated")
    add("--row", action="append", choices=ROWS, help="run only this row; may be repeated")
    add("--details", action="store_true", help="print each problem's costs as well")
    add("--cache", type=Path, default=DEFAULT_FOLDER, help="folder for the peers' traces")
    add("--write-docs", action="store_true", help="put the table and the profiles into docs/")
    arguments = parser.parse_args()
    if arguments.write_docs and (arguments.set or arguments.row):
        parser.error("--write-docs needs the whole table: leave out --set and --row")
    return arguments


def _run(rows: list[str], sets: list[str], cache: Cache, details: bool) -> Results:
    results: Results = {}
    for row_name in rows:
        row = ROWS[row_name]
        results[row] = {}
        for name in sets:
            shown = tqdm(problems(name), f"{row_name}, {name}", leave=False, disable=None)
            outcomes = [measure(row, problem, row.tolerance.on(name), cache) for problem in shown]
            results[row][name] = outcomes
            if details:
                print(table.details(row, outcomes), flush=True)
    return results


def _errors(results: Results) -> list[str]:
    return [
        f"{row.title}, {outcome.problem.name}: {outcome.ending}"
        for row, by_set in results.items()
        for outcomes in by_set.values()
        for outcome in outcomes
        if outcome.ending.startswith(ERROR)
    ]


def main() -> None:
    arguments = _arguments()
    with np.errstate(all="ignore"):  # Solvers try points at which the functions overflow.
        results = _run(
            arguments.row or list(ROWS),
            arguments.set or list(DEFAULT_SETS),
            Cache(arguments.cache),
            arguments.details,
        )
    text = f"{table.summary(results)}Measured with {versions()}.\n"
    print(text, end="")
    if errors := _errors(results):
        sys.exit(f"{len(errors)} of Secant's runs ended in an error. The first:\n{errors[0]}")
    if arguments.write_docs:
        from . import profiles  # Importing matplotlib is slow.

        pictures = profiles.draw(results, _ROOT / "docs")
        table.write_into(_ROOT / "docs/benchmarks.md", text + pictures)


if __name__ == "__main__":
    main()
