"""Compares Secant's default method with other optimizers. See docs/benchmarks.md."""

import argparse
import sys
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
from tqdm import tqdm

from . import table
from .cache import DEFAULT_FOLDER, Cache, versions
from .measure import ERROR, Outcome, Results, measure
from .plan import race
from .rows import ROWS, Row
from .sets import CARTIS_ROBERTS, DEFAULT_SETS, MORE_WILD, SETS, problems

_ROOT = Path(__file__).resolve().parents[2]


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.compare", description=__doc__)
    add = parser.add_argument
    add("--set", action="append", choices=SETS, help="run only this set; may be repeated")
    add("--row", action="append", choices=ROWS, help="run only this row; may be repeated")
    add("--details", action="store_true", help="print each problem's costs as well")
    add("--cache", type=Path, default=DEFAULT_FOLDER, help="folder for the traces")
    add(
        "--every", type=_positive, default=1, metavar="K", help="thin the sets other than more-wild"
    )
    add("--budget", type=_positive, metavar="B", help="allow B(n+1) evaluations, not 200(n+1)")
    add("--thorough", action="store_true", help="run every peer on every problem, to the end")
    add("--write-docs", action="store_true", help="put the table and the profiles into docs/")
    arguments = parser.parse_args()
    narrowed = arguments.set or arguments.row or arguments.budget
    if arguments.write_docs and narrowed:
        parser.error("--write-docs takes no --set, --row or --budget")
    return arguments


def _run(arguments: argparse.Namespace) -> Results:
    cache = Cache(arguments.cache)

    def run_set(row: Row, name: str) -> list[Outcome]:
        outcomes = []
        chosen = list(enumerate(problems(name)))[:: 1 if name == MORE_WILD else arguments.every]
        for place, problem in tqdm(chosen, f"{row.title}, {name}", leave=False, disable=None):
            plan = race(row, name, place, problem, arguments.thorough)
            limited = replace(problem, gradients=arguments.budget or problem.gradients)
            outcomes.append(measure(row, limited, plan, cache))
        if arguments.details:
            print(table.details(row, outcomes), flush=True)
        return outcomes

    rows = [ROWS[name] for name in arguments.row or ROWS]
    return {r: {name: run_set(r, name) for name in arguments.set or DEFAULT_SETS} for r in rows}


def _pooled(results: Results) -> Results:
    """Joins the small sets, to fit a page."""
    columns = {MORE_WILD: "Moré–Wild", CARTIS_ROBERTS: "Cartis–Roberts"}
    pooled: Results = {row: {} for row in results}
    for row, by_set in results.items():
        for name in sorted(by_set, key=lambda name: name not in columns):
            pooled[row].setdefault(columns.get(name, "Others"), []).extend(by_set[name])
    return pooled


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
        results = _run(arguments)
    footing = f"{table.LEGEND}Measured with {versions()}, Py-BOBYQA {version('Py-BOBYQA')}.\n"
    if arguments.every > 1:
        footing += f"The sets other than Moré–Wild are sampled with `--every {arguments.every}`.\n"
    print(f"{table.aligned(table.summary(results))}\n{footing}", end="")
    if errors := _errors(results):
        sys.exit(f"{len(errors)} of Secant's runs ended in an error. The first:\n{errors[0]}")
    if arguments.write_docs:
        from . import profiles  # Importing matplotlib is slow.

        pictures = profiles.draw(results, _ROOT / "docs")
        pooled = table.compact(table.summary(_pooled(results)))
        table.write_into(_ROOT / "docs/benchmarks.md", f"{pooled}\n{footing}{pictures}")


if __name__ == "__main__":
    main()
