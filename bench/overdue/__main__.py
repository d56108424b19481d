"""Wall time of `secant run` when 3% of attempts are 30 times slower, over that when none is.

The objective takes 100 ms, with n = 7 on 18 jobs: three more than its differences can use.
"""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

SECONDS = 0.1
SLOWDOWN = 30
SLOW_PERCENT = 3
JOBS = 18
X0 = "-1.2,1,-1.2,1,-1.2,1,-1.2"
BUDGET = 400
RESEND = ("--resend-after", "1.2")
SIMULATOR = Path(__file__).with_name("simulator.sh")


def measure(secant: str, answer: str, slow_percent: int, *flags: str) -> tuple[Any, float]:
    """Returns a run's result and its seconds."""
    command: list[object] = [secant, "run", "--quiet", "--json", "--no-journal", *flags]
    command += ["--x0", X0, "--answer", answer, "--jobs", JOBS, "--max-evaluations", BUDGET]
    command += ["--", "bash", SIMULATOR, answer, SECONDS, SECONDS * SLOWDOWN, slow_percent]
    began = time.perf_counter()
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE)
    return json.loads(done.stdout), time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("secant", help="the binary")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()

    print(f"{'answer':10} {'flags':20} {'rounds':>6} {'median ratio':>12} {'range':>12}")
    for answer in ("residuals", "value"):
        # Without the flag a run is long, and one shows enough.
        for flags, repeats in (((), 1), (RESEND, arguments.repeats)):
            ratios = []
            for _ in range(repeats):
                expected, undisturbed = measure(arguments.secant, answer, 0)
                result, seconds = measure(arguments.secant, answer, SLOW_PERCENT, *flags)
                if any(result[key] != expected[key] for key in ("x", "f", "evaluations")):
                    raise SystemExit(f"the result changed from {expected} to {result}")
                ratios.append(seconds / undisturbed)
            label, spread = " ".join(flags) or "none", f"{min(ratios):.2f}–{max(ratios):.2f}"
            median, rounds = statistics.median(ratios), result["rounds"]
            print(f"{answer:10} {label:20} {rounds:6} {median:12.2f} {spread:>12}", flush=True)


if __name__ == "__main__":
    main()
