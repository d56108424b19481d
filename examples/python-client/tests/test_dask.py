"""Fits on a real scheduler and workers, started from the command line on loopback."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import dask.array
import numpy as np
import pytest
from distributed import Client, get_worker
from scipy import optimize, sparse
from support import EXAMPLES, START, assert_same_run, bowl, first_time, wait_until

import secant

T = np.linspace(0, 4, 60)
DATA = np.column_stack([T, 3 * np.exp(-0.7 * T) + np.random.default_rng(1).normal(0, 0.05, 60)])
SHARDS = np.split(DATA, 4)
THREADS = 4


def make_errors(marker=None):
    """With a marker, the worker that first gets near the answer is killed."""

    def errors(p, shard):
        if marker and p[0] > 2 and first_time(marker):
            os.kill(os.getpid(), signal.SIGKILL)
        return p[0] * np.exp(-p[1] * shard[:, 0]) - shard[:, 1]

    return errors


def local_fit():
    def residuals(p):
        return np.concatenate([make_errors()(p, shard) for shard in SHARDS])

    return secant.least_squares(residuals, START, parallelism=THREADS)


@contextmanager
def cluster(folder):
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(folder / "scheduler.json")]
    worker = ["worker", "--no-nanny", "--nthreads", "2", "--local-directory", str(folder)]
    # Stealing would in the end even out tasks that were placed badly, and so hide them.
    environment = {**os.environ, "DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING": "False"}
    with ExitStack() as stack:
        for role in (["scheduler", "--port", "0"], worker, worker):
            command = [sys.executable, "-m", "dask", *role, *shared]
            process = stack.enter_context(
                subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment)
            )
            stack.callback(process.kill)
        client = stack.enter_context(Client(scheduler_file=shared[-1], timeout=120))
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("dask")) as client:
        yield client


@pytest.mark.parametrize("spread", ["points", "shards"])
def test_killing_a_worker_changes_no_bit(tmp_path, spread):
    errors = make_errors(tmp_path / "killed")
    with cluster(tmp_path) as client:
        if spread == "points":
            fit = secant.least_squares(
                lambda p: np.concatenate([errors(p, shard) for shard in SHARDS]),
                START,
                workers=client,
            )
        else:
            fit = secant.least_squares(secant.sharded_residuals(client, errors, SHARDS), START)
        assert len(client.nthreads()) == 1
    assert fit.success
    assert_same_run(fit, local_fit())


@pytest.mark.parametrize("sharded", [False, True])
def test_the_function_and_its_data_travel_once(client, tmp_path, sharded):
    log = tmp_path / "arrivals"

    def arrive():
        with log.open("a") as file:
            file.write(f"{os.getpid()}\n")

    class Data:
        def __reduce__(self):
            return arrive, ()

    def fun(x, *_):
        return bowl(x)

    if sharded:
        fun = secant.sharded_sum(client, fun, [1, 2])
    result = secant.minimize(fun, START, (Data(),), workers=client)
    assert result.nfev > 2 * THREADS
    assert len(log.read_text().split()) <= 2


@pytest.mark.parametrize("sharded", [False, True])
def test_an_argument_that_is_a_future_stands_for_its_data(client, sharded):
    errors = make_errors()

    def fun(p, *args, shard):
        return errors(p, shard) * args[-1]

    if sharded:
        fun = secant.sharded_residuals(client, fun, [None])
    data = {"shard": client.scatter(DATA)}
    fit = secant.least_squares(fun, START, args=(1.0,), kwargs=data, workers=client)
    assert_same_run(fit, local_fit())


def test_a_round_uses_every_thread_at_once(client, tmp_path):
    def fun(x):
        if list(x) != [1] * 4:
            (tmp_path / f"{os.getpid()}-{threading.get_ident()}").touch()
            wait_until(lambda: len(list(tmp_path.iterdir())) >= THREADS)
        return x @ x

    result = secant.minimize(fun, [1] * 4, method="ngocssr1", workers=client, max_evaluations=9)
    assert result.nfev == 9


def test_shards_stay_on_their_workers(client):
    shards = client.map(np.copy, SHARDS)
    residuals = secant.sharded_residuals(client, make_errors(), shards)
    homes = dict(client.who_has(shards))
    assert_same_run(secant.least_squares(residuals, START), local_fit())
    assert dict(client.who_has(shards)) == homes


def test_a_sum_is_taken_in_order_with_its_gradient(client):
    def term(x, shard, power):
        return shard["weight"] * (x[0] - shard["at"]) ** power, 2 * shard["weight"] * (
            x - shard["at"]
        )

    shards = [{"weight": 10.0**-i, "at": i} for i in range(5)]
    total = secant.sharded_sum(client, term, shards)
    x = np.array([0.3])
    assert total(x, 2)[0] == sum((term(x, shard, 2)[0] for shard in shards), np.float64(0))
    result = secant.minimize(total, x, (2,), jac=True)
    assert result.x == pytest.approx([0.1234 / 1.1111])
    assert result.njev > 0


def combined(client, helper, answers, x=(0.0, 0.0)):
    return helper(client, lambda _, answer: answer, answers)(np.array(x))


ROWS = np.array([[1.0, 2.0], [3.0, 4.0]])


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ([(1, 2), 3], [1, 2, 3]),
        ([np.ma.array([1, 999], mask=[0, 1]), [3]], [1, np.nan, 3]),
        ([[1, 2], np.nan], [np.nan]),
        ([ROWS.tolist(), ROWS], [*ROWS, *ROWS]),
        ([(5, ROWS[0]), (6, ROWS[1])], ([5, 6], ROWS)),
        ([[[5], ROWS[:1]], ([6], sparse.csr_array(ROWS[1:]))], ([5, 6], ROWS)),
        ([([5], ROWS[:1]), ([6], None)], ([5, 6], None)),
    ],
)
def test_shards_may_answer_as_any_residual_function(client, answers, expected):
    np.testing.assert_equal(combined(client, secant.sharded_residuals, answers), expected)


def test_vectorized_shards_keep_a_row_for_each_point(client):
    joined = combined(client, secant.sharded_residuals, [ROWS, ROWS[:, :1]], x=ROWS)
    np.testing.assert_equal(joined, [[1, 2, 1], [3, 4, 3]])


def test_terms_may_answer_as_any_function_but_are_never_broadcast(client):
    assert combined(client, secant.sharded_sum, [(1, 2), [3, [4]]]) == (4, 6)
    assert combined(client, secant.sharded_sum, [(1, ROWS[0]), (3, None)]) == (4, None)
    with pytest.raises(ValueError, match="one shape"):
        combined(client, secant.sharded_sum, [(1, ROWS[0]), (3, [1])])


def test_misused_shards_are_refused(client):
    for whole in ({"a": DATA}, "data.csv", dask.array.from_array(DATA)):
        with pytest.raises(TypeError, match="list of the pieces"):
            secant.sharded_sum(client, np.sum, whole)
    total = secant.sharded_sum(client, np.dot, [START])
    with pytest.raises(TypeError, match="already runs on its cluster"):
        secant.minimize(lambda x: total(x) + 1, START, workers=client)


@pytest.mark.parametrize("sharded", [False, True])
def test_failures_and_exceptions_come_back(client, sharded):
    def run(error):
        def fun(x, shard=None):
            raise error

        if sharded:
            return secant.minimize(secant.sharded_sum(client, fun, [1, 2]), START)
        return secant.minimize(fun, START, workers=client)

    assert "no licence" in run(secant.EvaluationFailed("no licence")).message
    with pytest.raises(TimeoutError, match="mesh"):
        run(TimeoutError("mesh"))


def test_the_example_fits_and_plots(client, tmp_path):
    plot = tmp_path / "fit.png"
    command = [sys.executable, EXAMPLES / "sharded_fit.py", client.scheduler.address]
    output = subprocess.check_output([*command, "--plot", plot], text=True)
    fitted = [float(line.split()[1]) for line in output.splitlines()[-4:-1]]
    assert fitted == pytest.approx([0.6, 4, 6], rel=0.03)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_constraints_run_on_the_workers_with_the_function(client):
    def rate(p):
        get_worker()
        return p[1]

    def fit(constraint, **where):
        limited = optimize.NonlinearConstraint(constraint, 0.8, np.inf)
        errors = make_errors()
        return secant.least_squares(errors, START, args=(DATA,), constraints=limited, **where)

    spread = fit(rate, workers=client)
    assert_same_run(spread, fit(lambda p: p[1], parallelism=THREADS))
    assert spread.x[1] == pytest.approx(0.8)


@pytest.mark.parametrize("jac", [False, True])
def test_the_shards_outputs_are_combined_as_their_values_are(client, jac):
    errors = make_errors()

    def slopes(p, shard):
        decay = np.exp(-p[1] * shard[:, 0])
        return np.column_stack([decay, -p[0] * shard[:, 0] * decay])

    def with_first_error(p, shard):
        residuals, jacobian = errors(p, shard), slopes(p, shard)
        values = residuals, residuals[0]
        return (values, (jacobian, jacobian[0])) if jac else values

    def with_total(p, shard):
        residuals, jacobian = errors(p, shard), slopes(p, shard)
        values = residuals @ residuals, residuals.sum()
        return (values, (2 * residuals @ jacobian, jacobian.sum(axis=0))) if jac else values

    joined = secant.sharded_residuals(client, with_first_error, SHARDS)
    fit = secant.least_squares(joined, START, jac=jac, constraints=secant.Outputs(lower=0))
    assert fit.success
    assert [c.value for c in fit.constraints] == fit.fun[:: len(SHARDS[0])].tolist()

    summed = secant.sharded_sum(client, with_total, SHARDS)
    result = secant.minimize(summed, [3, 0.7], jac=jac, constraints=secant.Outputs(1, 1))
    assert result.success
    assert errors(result.x, DATA).sum() == pytest.approx(1, abs=1e-5)
