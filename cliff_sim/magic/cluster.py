"""Evaluates cores on a Dask cluster. Only cores travel, and Dask is imported only here."""

from __future__ import annotations

import logging
import time
import weakref
from contextlib import ExitStack
from typing import Any

from cliff_sim._native.magic import Core
from cliff_sim.errors import InputError
from cliff_sim.magic.number import Number
from cliff_sim.magic.sums import evaluate_here
from cliff_sim.runtime import Runtime, Stage

_CONNECT_SECONDS = 4
_IDLE_SECONDS = 30  # how long a job waits on a cluster without workers
_POLL_SECONDS = 0.1
_TASK_COST = 1e8  # a task's own overhead is a few milliseconds
_MAX_TASKS = 512
_MAX_LOCAL_WORKERS = 8
_LOOPBACK = "127.0.0.1"


def _evaluate_task(cores: list[Core]) -> list[Number]:
    # A worker runs as many tasks as it has threads, so each task keeps to one.
    with Runtime(threads=1).stage("terms") as stage:
        return evaluate_here(cores, 0, stage)


class Cluster:
    """A connection to a scheduler, which lasts until `close`, or as long as this object."""

    def __init__(self, scheduler: str, threads: int) -> None:
        """`scheduler` is an address, or `local` for new worker processes with that many threads in all."""
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'cliff-sim[dask]'") from None
        self._name = scheduler
        self._dask: Any = distributed
        resources = ExitStack()
        self.close = weakref.finalize(self, resources.close)
        try:
            target = (
                resources.enter_context(self._start_local(threads)) if scheduler == "local" else scheduler
            )
            self._client = self._dask.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            self.close()
            raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        resources.callback(self._client.close)

    def _start_local(self, threads: int) -> Any:
        workers = min(threads, _MAX_LOCAL_WORKERS)
        return self._dask.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads // workers,
            host=_LOOPBACK,
            dashboard_address=None,
            # Without a dashboard the scheduler still serves its health pages, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
        )

    def evaluate(self, cores: list[Core], cost: float, stage: Stage) -> list[Number]:
        """An Evaluator. The scheduler gives a lost worker's tasks to the others, and the results are put
        back in order, so they do not depend on who computed what.
        """
        count = int(min(cost / _TASK_COST, _MAX_TASKS, len(cores)))
        if count < 2:
            return evaluate_here(cores, cost, stage)
        try:
            futures = self._client.map(_evaluate_task, [cores[k::count] for k in range(count)], pure=False)
            self._wait(futures, stage)
            batches = self._client.gather(futures)
        except InputError:
            raise
        except Exception as error:  # whatever a worker raised comes back as itself
            raise InputError(
                f"the Dask cluster at {self._name} failed ({type(error).__name__}: {error}); "
                "its workers need the same version of cliff-sim"
            ) from None
        return [batches[k % count][k // count] for k in range(len(cores))]

    def _wait(self, futures: list[Any], stage: Stage) -> None:
        """Returns when all have finished, or one has failed."""
        staffed = time.monotonic()
        while (finished := sum(future.status == "finished" for future in futures)) < len(futures):
            if self._client.status != "running":
                raise InputError(f"lost the connection to the Dask scheduler at {self._name}")
            if any(future.status in ("error", "cancelled") for future in futures):
                return
            if self._client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > _IDLE_SECONDS:
                raise InputError(
                    f"the Dask scheduler at {self._name} has had no workers for {_IDLE_SECONDS} s"
                )
            stage.report(finished / len(futures))
            time.sleep(_POLL_SECONDS)
