"""Has the audit judge SciPy's verdicts beside Secant's. The arguments are the audit's flags.

The cases, the simulators and the oracle all stay in bench/audit, whose serve.go gives the protocol.
"""

import subprocess
import sys
import warnings
from pathlib import Path
from typing import IO

import numpy as np
import scipy
from scipy import optimize

from ..compare.problem import Array

_ROOT = Path(__file__).resolve().parents[2]


class Audit:
    def __init__(self, requests: IO[str], replies: IO[str]) -> None:
        self._requests, self._replies = requests, replies

    def send(self, word: str, x: Array) -> None:
        self._requests.write(f"{word} {' '.join(map(repr, x.tolist()))}\n")
        self._requests.flush()

    def receive(self) -> tuple[str, Array]:
        if not (line := self._replies.readline()):
            sys.exit("The audit ended without a table.")
        word, *numbers = line.split()
        return word, np.array(list(map(float, numbers)))

    def evaluate(self, x: Array) -> Array:
        self.send("evaluate", x)
        return self.receive()[1]


def solve(audit: Audit, row: str, start: Array, lower: Array, upper: Array) -> tuple[bool, Array]:
    """Gives SciPy the function, the start and any bounds, and leaves all else at its default."""
    bounds = optimize.Bounds(lower, upper)
    try:
        if row == "least_squares":
            result = optimize.least_squares(audit.evaluate, start, bounds=bounds)
        else:
            # Infinite bounds would switch it from BFGS to L-BFGS-B.
            given = bounds if np.isfinite([lower, upper]).any() else None
            result = optimize.minimize(lambda x: audit.evaluate(x)[0], start, bounds=given)
    except ValueError as error:  # As when a Jacobian is not finite. It claims no success.
        print(f"SciPy's {row} raised: {error}", file=sys.stderr)
        return False, start
    return result.success, result.x


def main() -> None:
    warnings.simplefilter("ignore")
    command = ["go", "run", "./bench/audit", "-serve", "-rows", "least_squares,minimize"]
    with subprocess.Popen(
        command + sys.argv[1:], cwd=_ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdin and process.stdout
        audit = Audit(process.stdin, process.stdout)
        while (message := audit.receive())[0] != "table":
            row, numbers = message
            success, x = solve(audit, row, *numbers.reshape(3, -1))
            audit.send("success" if success else "failure", x)
        print(f"{process.stdout.read()}\nThe peer is SciPy {scipy.__version__}, at its defaults.")
    sys.exit(process.returncode)


if __name__ == "__main__":
    main()
