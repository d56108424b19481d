"""Compares secant.least_squares with SciPy, DFO-LS and tranquilo. See docs/fitting.md."""

import argparse
from pathlib import Path

import numpy as np

from ..compare.cache import DEFAULT_FOLDER
from ..compare.table import aligned
from . import accuracy, cost, nist, outcomes, petab, petab_cost
from .solvers import versions

_NIST_ROW = "nist"
_PETAB_ROWS = {"petab-log": petab_cost.LOGARITHMS, "petab-raw": petab_cost.RAW}
_ROWS = [_NIST_ROW, *cost.ROWS, *_PETAB_ROWS]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench.fitting", description=__doc__)
    add = parser.add_argument
    add("nist", nargs="?", type=Path, help="the folder of NIST's 27 .dat files")
    add("--petab", type=Path, help="the folder of a PEtab problem, or a folder of them")
    add("--row", action="append", choices=_ROWS, help="run only this row; may be repeated")
    add("--starts", type=int, default=5, help="the number of starts for each PEtab problem")
    add("--method", default="auto", help="Secant's method")
    add("--details", action="store_true", help="print each problem's costs as well")
    add("--cache", type=Path, default=DEFAULT_FOLDER, help="folder for the peers' traces")
    return parser


def _chosen_rows(arguments: argparse.Namespace) -> list[str]:
    """Leaves out the rows that lack their folder, unless they were asked for by name."""
    rows = arguments.row or _ROWS
    for title, folder, needy in (
        ("NIST's fits", arguments.nist, [_NIST_ROW]),
        ("PEtab's fits", arguments.petab, _PETAB_ROWS),
    ):
        if folder is None and any(row in needy for row in rows):
            if arguments.row:
                raise ValueError(f"{title} need their folder")
            print(f"{title} are left out, since no folder was given.\n")
            rows = [row for row in rows if row not in needy]
    return rows


def _check_nist(folder: Path) -> None:
    if missing := [name for name in nist.MODELS if not (folder / f"{name}.dat").is_file()]:
        raise ValueError(f"{folder} lacks {missing[0]}.dat")


def main() -> None:
    parser = _parser()
    arguments = parser.parse_args()
    settings = outcomes.Settings(arguments.method, arguments.cache, arguments.details)
    try:
        rows = _chosen_rows(arguments)
        if _NIST_ROW in rows:
            _check_nist(arguments.nist)
        variables = [_PETAB_ROWS[row] for row in rows if row in _PETAB_ROWS]
        models = petab.load(arguments.petab) if variables else []
    except (ValueError, OSError) as error:
        parser.error(str(error))
    if variables and not models:
        parser.error(f"{arguments.petab} holds no PEtab problem")
    if arguments.starts < 1:
        parser.error("--starts must be positive")

    with np.errstate(all="ignore"):  # Solvers try points at which the functions overflow.
        if _NIST_ROW in rows:
            print(aligned(accuracy.table(arguments.nist, settings.method)), flush=True)
        if more_wild := [cost.ROWS[row] for row in rows if row in cost.ROWS]:
            print(aligned(cost.table(more_wild, settings)), flush=True)
        if variables:
            print(aligned(petab_cost.table(models, variables, arguments.starts, settings)))
            print(petab_cost.LEGEND, end="")
    if more_wild or variables:
        print(outcomes.LEGEND, end="")
    print(f"Measured with {versions('scipy', 'DFO-LS', 'tranquilo', 'libroadrunner')}.")


if __name__ == "__main__":
    main()
