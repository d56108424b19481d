"""Fits an ODE simulator's parameters to noisy counts, over gRPC to the Go server."""

import sys
from typing import Any

import numpy as np

import epidemic
import secant

POPULATION = 10_000
observed = epidemic.observe(POPULATION, seed=1)


def misfit(parameters: epidemic.Array) -> float:
    errors = epidemic.simulate(parameters, POPULATION) - observed
    with np.errstate(over="ignore"):  # An infinite misfit marks a failed point.
        return float(errors @ errors) / errors.size


def show(intermediate_result: Any) -> None:
    step = intermediate_result
    print(f"{step.nit:9} {step.nfev:12} {step.fun**0.5:10.4f}  ", *(f"{v:8.4f}" for v in step.x))


print(f"Fitting an SEIR outbreak model to {epidemic.DAYS} daily counts.\n")
print("iteration  evaluations  RMS error   parameters")
result = secant.minimize(
    misfit, epidemic.GUESS, method="ngocssr1", names=epidemic.NAMES, callback=show, progress=False
)

print(f"\n{result.message}")
print(f"{result.nfev} evaluations in {result.rounds} rounds\n")
print(f"{'parameter':16} {'fitted':>8} {'true':>8}")
for (name, fitted), true in zip(result.parameters.items(), epidemic.TRUTH, strict=True):
    print(f"{name:16} {fitted:8.4f} {true:8.4f}")
sys.exit(0 if result.success else 1)
