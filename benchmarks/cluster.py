"""One Clifford+T amplitude on a Dask cluster on loopback: two worker processes against one."""

import logging
import time
from collections.abc import Iterator

from distributed import LocalCluster

import cliff_sim
from benchmarks.circuits import dense
from benchmarks.magic import doped
from benchmarks.measure import table

QUBITS, T_COUNT = 80, 76  # about a minute on one core


def rows() -> Iterator[list[object]]:
    circuit = cliff_sim.loads(doped(dense(QUBITS, 60), T_COUNT).qasm())
    results = []
    for workers in (1, 2):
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
            results.append((time.perf_counter() - start, value.exact))
        assert value.exact and value.exact == results[0][1], "the results differ"
        yield [workers, results[-1][0], results[0][0] / results[-1][0]]


def main() -> None:
    table(f"{QUBITS} qubits and {T_COUNT} T gates on Dask", ["workers", "s", "speed-up"], rows())
