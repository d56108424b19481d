"""Interrupts fast runs at seeded moments. Usage: python interrupted.py COUNT"""

import os
import random
import signal
import sys
import threading
import time
import warnings
from queue import SimpleQueue

import numpy as np

import secant

CURVATURES = np.logspace(0, 12, 10)
delays = SimpleQueue()


def interrupt():
    while True:
        time.sleep(delays.get())
        os.kill(os.getpid(), signal.SIGINT)


def run(delay):
    values = []

    def fun(x):
        values.append(CURVATURES @ x**2 / 2)
        if len(values) == 3:
            delays.put(delay)
        return values[-1], CURVATURES * x

    options = {"memory": 1, "max_evaluations": 10**7}
    result = secant.minimize(fun, np.ones(10), method="lbfgs", jac=True, tol=0, options=options)
    assert result.status == "stopped"
    # Only the evaluation that was interrupted may be missing.
    assert len(values) - 1 <= result.nfev <= len(values)
    assert result.fun == CURVATURES @ result.x**2 / 2 <= min(values[:-1])


# A background job inherits SIGINT as ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore")
# The signal should find the run anywhere, and not only where it waits.
sys.setswitchinterval(1e-5)
threading.Thread(target=interrupt, daemon=True).start()
chance = random.Random(1)
for _ in range(int(sys.argv[1])):
    run(chance.uniform(0, 0.003))
print("done")
