"""One Clifford+T amplitude on a Dask cluster on loopback: two worker processes against one."""

import logging
import time
from collections.abc import Iterator

from distributed import LocalCluster

import cliff_sim
from benchmarks.circuits import dense
from benchmarks.magic import doped
from benchmarks.measure import REPEATS, table

QUBITS, T_COUNT = 80, 74  # about a minute on one core


def timed(circuit: cliff_sim.Circuit, workers: int) -> tuple[float, str | None]:
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    ) as cluster:
        start = time.perf_counter()
        value = cliff_sim.Simulator(circuit, scheduler=cluster.scheduler_address).amplitude("0" * QUBITS)
        return time.perf_counter() - start, value.exact


def rows() -> Iterator[list[object]]:
    """Three pairs of runs, since a machine's speed can drift within the minutes that a pair takes."""
    circuit = cliff_sim.loads(doped(dense(QUBITS, 60), T_COUNT).qasm())
    for _ in range(REPEATS):
        (one, first), (two, second) = timed(circuit, 1), timed(circuit, 2)
        assert first and first == second, "the results differ"
        yield [one, two, one / two]


def main() -> None:
    table(
        f"{QUBITS} qubits and {T_COUNT} T gates on Dask",
        ["one worker s", "two workers s", "speed-up"],
        rows(),
    )
