"""The connection to a Dask cluster, and the evaluation of cores on it. `rate/remote.py` draws shots there."""

from __future__ import annotations

import logging
import math
import pickle
import re
import signal
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from cliff_sim._native.magic import Core
from cliff_sim.engines.stabilizer_rank.sums import evaluate_here
from cliff_sim.support.errors import CliffSimError, CliffSimWarning, InputError, quoted
from cliff_sim.support.runtime import Runtime, Stage
from cliff_sim.values.amplitude import Amplitude

POLL_SECONDS = 0.1

_CONNECT_SECONDS = 4
_IDLE_SECONDS = 30  # how long a job waits on a cluster without workers
_ROLL_CALL_SECONDS = 1  # between asking for the workers, which takes the scheduler milliseconds
_TASK_COST = 1e8  # a task's own overhead is a few milliseconds
_MAX_TASKS = 512
_TASKS_PER_THREAD, _LEAST_THREADS = 32, 4  # enough to even out the load, also if workers join later
_MAX_LOCAL_WORKERS = 8
_LOGGERS = ("distributed", "distributed.client")
_LOOPBACK = "127.0.0.1"


def _evaluate_task(pickled_cores: bytes) -> list[Amplitude]:
    # A worker runs as many tasks as it has threads, so each task keeps to one.
    with Runtime(threads=1).stage("terms") as stage:
        return evaluate_here(pickle.loads(pickled_cores), 0, stage)


def _block_interrupts() -> None:
    """Ctrl-C reaches the whole process group. The main thread answers it, and closes the workers. They inherit this
    thread's mask, which covers their imports too.
    """
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # its first start lifts the mask of the thread that asks
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


class DaskCluster:
    """A scheduler that was reached once. A local one lasts as long as this object."""

    def __init__(self, scheduler: str, threads: int) -> None:
        """`scheduler` is an address, or `local` for new worker processes with that many threads in all."""
        if scheduler != "local" and not re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}(/\S*)?", scheduler):
            raise InputError(
                f"a scheduler is `local`, or an address such as tcp://HOST:8786, not {quoted(scheduler)}"
            )
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'cliff-sim[dask]'") from None
        self.name = self._address = scheduler
        self._dask: Any = distributed
        if scheduler == "local":
            try:
                # Dask cannot close a cluster that is half started, so on Ctrl-C the pool waits for the start to end.
                with ThreadPoolExecutor(1, initializer=_block_interrupts) as pool:
                    self._address = pool.submit(self._start_local, threads).result()
            except (OSError, RuntimeError) as error:
                raise InputError(f"cannot start a local Dask scheduler: {error}") from None
        with self._connected():
            pass

    @contextmanager
    def job(self) -> Iterator[Any]:
        """A client, whose tasks are cancelled when the block ends. What goes wrong on the cluster is an InputError."""
        try:
            with self._connected() as client:
                yield client
        except (CliffSimError, CliffSimWarning, MemoryError):
            raise
        except OSError:
            raise InputError(f"lost the connection to the Dask scheduler at {self.name}") from None
        except Exception as error:  # whatever a worker raised comes back as itself
            raise InputError(
                f"the Dask cluster at {self.name} failed ({type(error).__name__}: {error}); "
                "its workers need the same version of cliff-sim"
            ) from None

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        """Dask logs its troubles with tracebacks; here they become errors instead."""
        loggers = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
        with ExitStack() as resources:
            for logger, level in loggers.items():
                logger.setLevel(logging.CRITICAL + 1)
                resources.callback(logger.setLevel, level)
            try:
                client = self._dask.Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError, OverflowError) as error:
                raise InputError(f"cannot reach a Dask scheduler at {self.name}: {error}") from None
            resources.callback(client.close)
            yield client

    def _start_local(self, threads: int) -> str:
        """Returns the scheduler's address."""
        workers = min(threads, _MAX_LOCAL_WORKERS)
        local = self._dask.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads // workers,
            host=_LOOPBACK,
            dashboard_address=None,
            # Without a dashboard the scheduler still serves its health pages, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
            preload="import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)",  # where there are no masks
        )
        weakref.finalize(self, local.close)
        return str(local.scheduler_address)

    def evaluate(self, cores: list[Core], cost: float, stage: Stage) -> list[Amplitude]:
        """An Evaluator. The scheduler gives a lost worker's tasks to the others, and the results are put
        back in order, so they do not depend on who computed what.
        """
        count = int(min(cost / _TASK_COST, _MAX_TASKS, len(cores)))
        if count < 2:
            return evaluate_here(cores, cost, stage)
        with self.job() as client:
            count = min(count, _TASKS_PER_THREAD * max(sum(client.nthreads().values()), _LEAST_THREADS))
            # Dask would copy the cores several times over, and start no task before the last was ready.
            futures = [
                client.submit(_evaluate_task, pickle.dumps(cores[k::count]), pure=False) for k in range(count)
            ]
            self._wait(client, futures, stage)
            batches = client.gather(futures)
        return [batches[k % count][k // count] for k in range(len(cores))]

    def _wait(self, client: Any, futures: list[Any], stage: Stage) -> None:
        """Returns when all have finished, or one has failed."""
        roll = Roll(client, self.name)
        while (finished := sum(future.status == "finished" for future in futures)) < len(futures):
            roll.workers()
            if any(future.status in ("error", "cancelled") for future in futures):
                return
            stage.report(finished / len(futures))
            time.sleep(POLL_SECONDS)


class Roll:
    """Keeps track of a cluster's workers during a job."""

    def __init__(self, client: Any, name: str) -> None:
        self._client, self._name = client, name
        self._workers: list[str] = []
        self._called, self._staffed = -math.inf, time.monotonic()

    def workers(self) -> list[str]:
        """Their addresses, as of a moment ago. Raises if the scheduler is gone, or has long had no workers."""
        if self._client.status != "running":
            raise ConnectionError
        if (now := time.monotonic()) - self._called > _ROLL_CALL_SECONDS:
            self._workers, self._called = list(self._client.nthreads()), now
            if self._workers:
                self._staffed = now
            elif now - self._staffed > _IDLE_SECONDS:
                raise InputError(
                    f"the Dask scheduler at {self._name} has had no workers for {_IDLE_SECONDS} s"
                )
        return self._workers
