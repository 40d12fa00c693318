"""A thousand queries beside one, as whole processes on one thread."""

import random
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import stim

from benchmarks.circuits import Gates, chain, dense
from benchmarks.measure import run, table

COUNT = 1000


def local_paulis(gates: Gates, rng: random.Random) -> list[str]:
    firsts = rng.sample(range(gates.qubits - 3), COUNT)
    return ["*".join(f"{rng.choice('XYZ')}{first + k}" for k in range(3)) for first in firsts]


def stabilizers(gates: Gates, rng: random.Random) -> list[str]:
    tableau = stim.Circuit(gates.stim()).to_tableau(ignore_measurement=True)
    return [
        str(tableau.z_output(qubit)).replace("_", "I") for qubit in rng.sample(range(gates.qubits), COUNT)
    ]


def patterns(gates: Gates, rng: random.Random) -> list[str]:
    firsts = rng.sample(range(gates.qubits - 5), COUNT)
    return [",".join(f"{first + k}={rng.getrandbits(1)}" for k in range(5)) for first in firsts]


def clifford_rows(folder: str) -> Iterator[list[object]]:
    local, marginals = (
        ("expect", "Paulis on 3 qubits", local_paulis),
        ("prob", "patterns of 5 bits", patterns),
    )
    whole = ("expect", "stabilizers", stabilizers)
    for name, gates, jobs in [
        ("chain-200k", chain(200_000), [local, marginals]),
        ("dense-2000", dense(2000, 20), [whole, marginals]),
        ("deep-4000", dense(4000, 400), [local, marginals]),
    ]:
        qasm, _ = gates.save(folder)
        for command, what, make in jobs:
            queries = make(gates, random.Random(1))
            for noise in ([], ["--noise", "1e-7"]):
                times = []
                for count in (1, COUNT):
                    (listed := Path(folder, "queries")).write_text("\n".join(queries[:count]))
                    times.append(
                        run("cliffsim", command, qasm, "--from", listed, "--threads", 1, *noise).seconds
                    )
                yield [name + ", noisy" * bool(noise), command, what, *times, times[1] / times[0]]


def main() -> None:
    with TemporaryDirectory() as folder:
        columns = ["circuit", "command", "queries", "one s", f"{COUNT:,} s", "ratio"]
        table("Batches on Clifford circuits", columns, clifford_rows(folder))
