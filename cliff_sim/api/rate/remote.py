"""Spreads the chunks of a rate over a Dask cluster, and takes their counts back in order.

Only a few tasks for each worker exist at a time, so a job of any length takes constant memory here and on the scheduler.
If a worker is lost, the scheduler gives its tasks to the others, which draw the same shots from the same seeds.
"""

from __future__ import annotations

import asyncio
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import wait
from typing import Any, NamedTuple

import cliff_sim
from cliff_sim.api.cluster import POLL_SECONDS, Roll
from cliff_sim.api.rate.chunks import Chunk
from cliff_sim.api.rate.worker import compiled_for, count_task
from cliff_sim.planning.options import Cluster
from cliff_sim.values.rate import Counts

_LEAST_TASK_COST = 1e8  # a task's own overhead is a few milliseconds
_MOST_TASK_COST = 5e9  # some seconds on one core, so that a scheduler can keep a thousand workers busy
_TASKS_PER_WORKER = 3  # that are not finished: one runs, and the others hide the time that messages take
_HELD_PER_WORKER = 32  # with those that are finished, and wait for an earlier one
_SHARE = 16  # a task is at most a worker's share of the shots so far, or of those left, divided by this


class _Task(NamedTuple):
    future: Any
    worker: str  # the one that it was meant for


def count_on(
    cluster: Cluster,
    recipe: bytes,
    chunks: Iterator[Chunk],
    shots: int,
    shot_cost: float,
    report: Callable[[], None],
) -> Generator[Counts, None, None]:
    """The counts of each chunk. Closing the generator cancels the tasks that are left."""
    with cluster.job() as client:
        # A task, unlike scattered data, is made again if every worker that has its result is lost.
        compiled = client.submit(compiled_for, uuid.uuid4().hex, cliff_sim.__version__, recipe, pure=False)
        roll, changed = Roll(client, cluster.name), threading.Event()
        tasks: deque[_Task] = deque()
        given = 0
        while given < shots or tasks:
            changed.clear()
            workers = roll.workers()
            for worker in _vacancies(workers, tasks):
                if given == shots:
                    break
                even = min(given, shots - given) / (_SHARE * len(workers))
                group = _take(
                    chunks, min(max(even * shot_cost, _LEAST_TASK_COST), _MOST_TASK_COST) / shot_cost
                )
                # Left to itself, Dask would favour the workers that already have the circuit.
                future = client.submit(
                    count_task, compiled, group, pure=False, workers=[worker], allow_other_workers=True
                )
                future.add_done_callback(lambda _: changed.set())
                tasks.append(_Task(future, worker))
                given += sum(chunk.shots for chunk in group)
            ready = _leading_results(client, tasks, roll.workers)
            for counts in ready:
                yield from counts
            if not ready:
                report()
                changed.wait(POLL_SECONDS)


def _vacancies(workers: list[str], tasks: deque[_Task]) -> list[str]:
    """A worker for each task that may be added now. The least busy come first."""
    load = dict.fromkeys(workers, 0)
    for task in tasks:
        if task.worker in load and not task.future.done():
            load[task.worker] += 1
    places = [worker for level in range(_TASKS_PER_WORKER) for worker in workers if load[worker] <= level]
    return places[: max(_HELD_PER_WORKER * len(workers) - len(tasks), 0)]


def _take(chunks: Iterator[Chunk], shots: float) -> list[Chunk]:
    """The next chunks, until they have this many shots. How they are grouped has no effect on the counts."""
    group = []
    for chunk in chunks:
        group.append(chunk)
        if (shots := shots - chunk.shots) <= 0:
            break
    return group


def _leading_results(client: Any, tasks: deque[_Task], waiting: Callable[[], object]) -> list[list[Counts]]:
    """Removes the first tasks, as far as they are done. Raises what one of them raised."""
    done = []
    while tasks and tasks[0].future.done():
        done.append(tasks.popleft().future)
    if not done:
        return []
    # A result that is lost with its worker is computed again, which a plain `gather` would await without end.
    fetch = asyncio.run_coroutine_threadsafe(client.gather(done, asynchronous=True), client.loop.asyncio_loop)
    try:
        while not wait([fetch], POLL_SECONDS).done:
            waiting()
    finally:
        fetch.cancel()
    return list(fetch.result())
