"""Chooses where evaluations run. Each kind of pool is imported only when it is used."""

import sys
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from secant._arguments import whole_number
from secant._engines.base import Engine, Policy
from secant._engines.executor import ExecutorPool
from secant._engines.inline import InlineEngine
from secant._engines.pooled import Pool, PooledEngine
from secant._objective import Objective
from secant._shards import Sharded, send_arguments

if TYPE_CHECKING:
    from distributed import Client

Workers: TypeAlias = Union[int, Executor, "Client", None]


def choose_engine(objective: Objective, workers: Workers, policy: Policy) -> Engine:
    pool = _choose_pool(objective, 1 if workers is None else workers, policy)
    return PooledEngine(objective, pool, policy) if pool else InlineEngine(objective, policy)


def _choose_pool(objective: Objective, workers: Any, policy: Policy) -> Pool | None:
    if isinstance(objective.fun, Sharded):
        if workers != 1 and workers is not objective.fun.client:
            raise ValueError("a sharded function already runs on its cluster; leave workers unset")
        # Each call only waits for the cluster, so threads are enough to overlap them.
        waiters = ThreadPoolExecutor(policy.parallelism or objective.fun.threads())
        return ExecutorPool(send_arguments(objective), waiters, policy, owned=True)

    if "distributed" in sys.modules:
        from distributed import Client

        from secant._engines.dask import DaskPool

        if isinstance(workers, Client):
            return DaskPool(objective, workers, policy)

    if hasattr(workers, "submit"):
        return ExecutorPool(objective, workers, policy)
    if not hasattr(workers, "__index__"):
        raise TypeError(
            f"workers must be a number of processes, an Executor or a Dask client, not {workers!r}"
        )
    # Only another process can be stopped when its time is up, or survived when it crashes.
    if workers == 1 and policy.timeout is None:
        return None

    from loky import cpu_count

    from secant._engines.processes import ProcessPool

    size = cpu_count() if workers == -1 else whole_number(workers, "workers", 1)
    return ProcessPool(objective, size)
