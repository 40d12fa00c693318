"""Clifford circuits beside their peers, as whole processes on one core, with their answers compared."""

import cmath
import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import stim

import cliff_sim
from benchmarks.circuits import Gates, chain, cluster, dense, grid, surface
from benchmarks.measure import LONG_SECONDS, Run, one_core, run, table

PEER = [sys.executable, "-m", "benchmarks.peers"]
STAGES = {
    "read": ["open", "reading"],
    "reduce": ["reduce"],
    "decompose": ["decompose"],
}
STAGES |= {"solve": ["factor", "tableau", "reference run"], "sample": ["prepare shots", "sample", "write"]}


class Row(NamedTuple):
    name: str
    make: Callable[[], Gates]
    shots: int
    # Stim takes minutes to count the random outcomes of thousands of qubits, so answers are compared on this.
    smaller: Callable[[], Gates] | None = None
    stim_fits: bool = True


ROWS = [
    Row("grid-128", partial(grid, 128), 10_000, partial(grid, 32)),
    Row("cluster-128", partial(cluster, 128), 10_000, partial(cluster, 32)),
    Row("deep-200", partial(dense, 200, 3000), 1_000_000),
    Row("dense-4000", partial(dense, 4000, 40), 10_000, partial(dense, 1000, 40)),
    Row("dense-8000", partial(dense, 8000, 40), 10_000, partial(dense, 500, 40)),
    Row("deep-4000", partial(dense, 4000, 400), 10_000, partial(dense, 500, 400)),
    Row("surface-31", partial(surface, 31), 100_000),
    Row("chain-200k", partial(chain, 200_000), 10_000, partial(chain, 1500), stim_fits=False),
    Row("cluster-1000", partial(cluster, 1000), 1000, partial(cluster, 40), stim_fits=False),
]


def sample(path: Path, shots: int, *options: object, long: float = LONG_SECONDS) -> Run:
    return run("cliffsim", "sample", path, "-n", shots, "--format", "b8", "--verbose", *options, long=long)


def sample_by_stim(path: Path, shots: int) -> Run:
    return run("stim", "sample", "--shots", shots, "--out_format", "b8", "--in", path)


def assert_same_support(gates: Gates, others: list[str]) -> None:
    """Stim's shots, ours and the others all have the probability that Stim's count of random outcomes gives."""
    simulator, reference = cliff_sim.Simulator(cliff_sim.loads(gates.qasm())), stim.Circuit(gates.stim())
    rank = reference.num_measurements - reference.count_determined_measurements()
    shots = [*reference.compile_sampler().sample(16), *simulator.sample(4)]
    for shot in others[:16] + ["".join("01"[int(bit)] for bit in shot) for shot in shots]:
        assert simulator.log2_probability(shot) == -rank, "the simulators disagree"


def beside_stim(folder: str, details: list[list[object]]) -> Iterator[list[object]]:
    for row in ROWS:
        gates = row.make()
        assert_same_support(row.smaller() if row.smaller else gates, [])
        qasm, theirs = gates.save(folder)
        ours = sample(qasm, row.shots)
        plan = json.loads(
            run("cliffsim", "info", qasm, "-n", row.shots, "--format", "json", keep=True).output
        )
        times = [round(1000 * sum(ours.stages.get(part, 0) for part in parts)) for parts in STAGES.values()]
        memory = plan["estimated_bytes"] / 2**20 / ours.megabytes
        details.append(
            [
                row.name,
                plan["method"].split(",")[0],
                plan["vertices"],
                plan["decomposition"],
                plan["width"],
                *times,
                memory,
            ]
        )
        cells = [row.name, gates.qubits, len(gates.steps), row.shots, ours.seconds, ours.megabytes]
        if row.stim_fits:
            peer = sample_by_stim(theirs, row.shots)
            yield [*cells, peer.seconds, peer.megabytes, peer.seconds / ours.seconds]
        else:
            yield [*cells, "not run", "", ""]


def shots_with_stim(gates: Gates, shots: int, folder: str, smaller: Gates | None = None) -> tuple[Run, Run]:
    assert_same_support(smaller or gates, [])
    qasm, theirs = gates.save(folder)
    return sample(qasm, shots), sample_by_stim(theirs, shots)


def shots_with_aer(gates: Gates, shots: int, folder: str) -> tuple[Run, Run]:
    qasm, _ = gates.save(folder)
    ours, peer = sample(qasm, shots), run(*PEER, "aer", qasm, shots, keep=True)
    assert_same_support(gates, peer.output.split())
    return ours, peer


def amplitude_with_cirq(gates: Gates, folder: str) -> tuple[Run, Run]:
    qasm, theirs = gates.save(folder)
    bits = run("cliffsim", "sample", qasm, "--seed", 1, keep=True).output.strip()
    ours, peer = run("cliffsim", "amp", qasm, bits, keep=True), run(*PEER, "cirq", theirs, bits, keep=True)
    assert cmath.isclose(complex(ours.output.split()[1]), complex(peer.output)), "the simulators disagree"
    return ours, peer


def main() -> None:
    details: list[list[object]] = []
    with TemporaryDirectory() as folder, one_core():
        columns = [
            "circuit",
            "qubits",
            "operations",
            "shots",
            "cliffsim s",
            "MiB",
            "Stim s",
            "MiB",
            "speed-up",
        ]
        table("Shots, beside Stim", columns, beside_stim(folder, details))
        columns = ["circuit", "method", "vertices", "ordering", "width", *STAGES, "estimate/memory"]
        table("Milliseconds in each stage", columns, details)
