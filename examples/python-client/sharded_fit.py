"""Fits one outbreak model to the counts of several towns, which stay on their Dask workers."""

import argparse
from typing import NamedTuple

from distributed import Client
from matplotlib.figure import Figure

import epidemic
import secant

POPULATIONS = (4_000, 7_000, 10_000, 16_000)


class Town(NamedTuple):
    population: int
    counts: epidemic.Array


def load(population: int) -> Town:
    """Runs on a worker, where a real fit would read a file."""
    return Town(population, epidemic.observe(population, seed=population))


def errors(parameters: epidemic.Array, town: Town) -> epidemic.Array:
    return epidemic.simulate(parameters, town.population) - town.counts


def plot(towns: list[Town], fit: secant.FitResult, path: str) -> None:
    figure = Figure(figsize=(8, 6), layout="constrained")
    curves, residuals = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    for i, (town, error) in enumerate(zip(towns, fit.fun.reshape(len(towns), -1), strict=True)):
        curves.plot(town.counts, f"C{i}.", markersize=4, label=f"town of {town.population:,}")
        curves.plot(town.counts + error, f"C{i}-", linewidth=1)
        residuals.plot(error, f"C{i}.", markersize=4)
    curves.set(title="Daily counts (dots) and the fitted model (lines)", ylabel="infectious people")
    curves.legend()
    residuals.axhline(0, color="black", linewidth=0.5)
    residuals.set(xlabel="day", ylabel="model − count")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler", nargs="?", help="its address; the default is a LocalCluster")
    parser.add_argument("--plot", default="sharded_fit.png", help="where to save the plot")
    arguments = parser.parse_args()

    local = {} if arguments.scheduler else {"n_workers": 2, "dashboard_address": None}
    with Client(arguments.scheduler, **local) as client:
        client.upload_file(epidemic.__file__)
        towns = client.map(load, POPULATIONS)
        residuals = secant.sharded_residuals(client, errors, towns)
        fit = secant.least_squares(residuals, epidemic.GUESS, names=epidemic.NAMES)
        plot(client.gather(towns), fit, arguments.plot)

    print(fit.message)
    for (name, value), error in zip(fit.parameters.items(), fit.stderr, strict=True):
        print(f"{name:16} {value:8.4f} ± {error:.4f}")
    print(f"The plot is in {arguments.plot}")


if __name__ == "__main__":
    main()
