"""Many queries on one circuit that is not Clifford, beside one such query, as whole processes."""

import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.circuits import Gates, chain, dense
from benchmarks.magic import doped, pauli_rotations, rotations, save
from benchmarks.measure import run, table

QUERIES = 1000
QUBITS, T_GATES = 19, 38

_COMMAND = [sys.executable, "-m", "cliff_sim"]
_ALL_AMPLITUDES = """
import sys, numpy, cliff_sim
circuit = cliff_sim.load(sys.argv[1])
indices = numpy.arange(2**circuit.num_qubits, dtype="<u4").view(numpy.uint8).reshape(-1, 4)
strings = numpy.unpackbits(indices, axis=1, count=circuit.num_qubits, bitorder="little")
numpy.asarray(cliff_sim.Simulator(circuit).amplitudes(strings))
"""

Row = Sequence[object]


def listed(lines: Sequence[str], folder: str) -> Path:
    path = Path(folder, "queries.txt")
    path.write_text("\n".join(lines))
    return path


def one_against_many() -> Iterator[Row]:
    """The circuit, the command, the seconds for one query and for all, and their ratio."""
    jobs: list[tuple[str, Gates, list[str]]] = [
        ("20 qubits, all to all", rotations(dense(20, 10)), []),
        ("100 qubits on a line", rotations(chain(100, 10)), []),
        ("8 qubits with noise", rotations(dense(8, 6)), ["--noise", "0.01"]),
    ]
    for name, gates, flags in jobs:
        rng, span = random.Random(1), min(gates.qubits, 8)
        starts = [rng.randint(0, gates.qubits - span) for _ in range(QUERIES)]
        supports = [rng.sample(range(start, start + span), 3) for start in starts]
        queries = {
            "expect": ["*".join(f"{rng.choice('XYZ')}{qubit}" for qubit in each) for each in supports],
            "prob": [",".join(f"{qubit}={rng.getrandbits(1)}" for qubit in each) for each in supports],
        }
        for command, lines in queries.items():
            with TemporaryDirectory() as folder:
                start = [*_COMMAND, command, save(gates, folder), *flags]
                one, many = (
                    run(*start, lines[0]).seconds,
                    run(*start, "--from", listed(lines, folder)).seconds,
                )
            yield name, command, one, many, many / one


def all_amplitudes() -> Iterator[Row]:
    """The circuit, and the seconds for one amplitude by a dense state, for all as an array, and for all as text."""
    strings = [f"{k:0{QUBITS}b}" for k in range(2**QUBITS)]
    for name, gates in [
        ("doped", doped(dense(QUBITS, 60), T_GATES)),
        ("Pauli rotations", pauli_rotations(QUBITS, T_GATES)),
    ]:
        with TemporaryDirectory() as folder:
            path = save(gates, folder)
            one = run(*_COMMAND, "amp", path, strings[0], "--method", "dense")
            as_array = run(sys.executable, "-c", _ALL_AMPLITUDES, path)
            as_text = run(*_COMMAND, "amp", path, "--from", listed(strings, folder))
        yield name, one.seconds, as_array.seconds, as_text.seconds


def main() -> None:
    columns = ["circuit", "command", "one (s)", f"{QUERIES:,} (s)", "ratio"]
    table("Batches on one state", columns, one_against_many())
    columns = ["circuit", "one, by `dense` (s)", "all, as an array (s)", "all, as text (s)"]
    table(f"All amplitudes of {QUBITS} qubits with {T_GATES} T gates", columns, all_amplitudes())
