"""Gonum's test functions, called through a shared library built from gonum/."""

import ctypes
import json
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from .problem import Array, Problem

_SOURCE = Path(__file__).resolve().parent / "gonum"
_LIBRARY = _SOURCE.parents[2] / ".tools" / "gonum.so"


def gonum_version() -> str:
    command = ["go", "list", "-m", "-f", "{{.Version}}", "gonum.org/v1/gonum"]
    return subprocess.check_output(command, cwd=_SOURCE, text=True).strip().removeprefix("v")


def gonum() -> list[Problem]:
    build = ["go", "build", "-buildmode=c-shared", "-buildvcs=false", "-o", str(_LIBRARY)]
    subprocess.run(build, cwd=_SOURCE, check=True)
    library = ctypes.CDLL(str(_LIBRARY))
    library.catalogue.restype = ctypes.c_char_p
    library.evaluate.restype = ctypes.c_double
    library.evaluate.argtypes = [ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p]

    def value(index: int, x: Array) -> float:
        return float(library.evaluate(index, x.tobytes(), None))

    def gradient(index: int, x: Array) -> Array:
        result = np.full(x.size, np.nan)
        library.evaluate(index, x.tobytes(), result.ctypes.data)
        return result

    return [
        Problem(
            f"gonum_{entry['Name']}",
            partial(value, index),
            partial(gradient, index),
            np.array(entry["Start"], np.float64),
        )
        for index, entry in enumerate(json.loads(library.catalogue()))
    ]
